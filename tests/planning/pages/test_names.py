"""Names from a city's own files stay text in every file that a command writes."""

import csv
import re
import sqlite3
import zipfile
from contextlib import closing
from xml.etree import ElementTree

import geopandas as gpd
import pytest
import shapely

import geo
from planning import Study, ensemble, plan, simulate, stress

MARKUP = "</script><img src=x onerror=alert(1)> {{ 7*7 }} [% 7*7 %] ]]> $\\x$ \"'\r=2+2\x0b充"


@pytest.fixture(scope="module", params=["Street", "Site"])
def written(request, tmp_path_factory):
    """Stations take their names from the streets, or else from the sites."""
    folder, area = tmp_path_factory.mktemp("names"), geo.Area.disk(0.6)
    west, south, east, north = area.shape.bounds

    def named(kind, shapes):
        names = [f"=1+{number} {kind} {MARKUP}" for number in range(len(shapes))]
        return gpd.GeoDataFrame({"name": names}, geometry=list(shapes), crs=area.crs)

    roads = named("Street", geo.poisson_lines(area).geometry)
    halves = [shapely.box(west, south, west + 600, north), shapely.box(west + 600, south, east, north)]
    study = Study(
        boundary=area.to_frame(), roads=roads, districts=named("District", halves), min_district_access=0.99,
        sites=named("Site", roads.centroid) if request.param == "Site" else None,
        years=1, evs=900, access_m=300, effort=0.02, demand_uncertainty=2,
    )  # fmt: skip
    result = plan(study)
    for one in (
        result,
        stress(result, runs=10, workers=1),
        simulate(result, runs=2, days=1, workers=1),
        ensemble(study, runs=2, workers=1),
    ):
        one.write(folder)
    return request.param, folder


def test_no_page_runs_a_name(written, visit):
    kind, folder = written
    texts = {}
    for path in folder.glob("*.html"):
        tab = visit(path.read_text(encoding="utf-8"))
        if path.stem == "map":
            tab.find(kind)
            assert "onerror=alert(1)" in tab.popup()[0][0]
        assert (tab.page.locator("img[onerror]").count(), tab.errors, tab.requests) == (0, [], []), path.name
        texts[path.stem] = tab.page.locator("body").text_content()
    shown = "</script><img src=x onerror=alert(1)> {{ 7*7 }}"
    assert f"District {shown}" in texts["report"]
    assert all(f"{kind} {shown}" in texts[name] for name in ("report", "stress"))


def test_no_cell_is_a_formula(written):
    kind, folder = written
    cells = []
    for path in folder.glob("*.csv"):
        with path.open(encoding="utf-8-sig", newline="") as file:
            cells += [cell for row in csv.reader(file) for cell in row]
    assert all(any(re.match(rf"'=1\+\d+ {one}", cell) for cell in cells) for one in (kind, "District"))
    assert [cell for cell in cells if cell.startswith("=")] == []


def test_no_style_or_project_holds_a_name_as_an_expression(written):
    _, folder = written
    with zipfile.ZipFile(folder / "plan.qgz") as archive:
        documents = [archive.read("plan.qgs")]
    for path in folder.glob("[pe]*.gpkg"):
        with closing(sqlite3.connect(path)) as database:
            documents += [style for (style,) in database.execute("SELECT styleQML FROM layer_styles")]
    assert len(documents) > 8
    for element in (one for text in documents for one in ElementTree.fromstring(text).iter()):
        assert "7*7" not in f"{element.text} {element.attrib}"
