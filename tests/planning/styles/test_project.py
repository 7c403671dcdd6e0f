"""The stored styles and project, as the real QGIS reads them."""

import math
import shutil
import subprocess
import sys

import geopandas as gpd
import pytest
from real_qgis import Qgis
from shapely import box

from planning import read_plan
from planning.styles.style import add_graduated_style

TITLE = '<b>Tom & "Jerry\'s"</b> [% 7*7 %] ]]> Zürich'
YEARS = [2030, 2031, 2032]


def read_everything(folder):
    from inside_qgis import drawn, outline
    from qgis.core import QgsExpression, QgsProject, QgsProviderRegistry, QgsVectorLayer, QgsVectorLayerUtils
    from qgis.utils import iface

    def described(source, *fields):
        layer = QgsVectorLayer(f"{folder}/{source}")
        aliases = {field.name(): field.alias() for field in layer.fields() if field.name() != "fid"}
        styled = layer.listStylesInDatabase()[0] == 1 and layer.loadDefaultStyle()[1]
        return {"styled": styled, "aliases": aliases, "drawn": drawn(layer, *fields)}

    def stepped(name):
        assert iface.addProject(f"geopackage:{folder}/{name}.gpkg?projectName={name}")
        canvas, layers = iface.mapCanvas(), QgsProject.instance().mapLayers().values()
        assert all(layer.isValid() and layer.source().startswith(folder) for layer in layers)
        controller, frames = canvas.temporalController(), []
        for frame in range(controller.totalFrameCount()):
            controller.setCurrentFrameNumber(frame)
            canvas.refresh()
            canvas.waitWhileRendering()
            frames.append(shown(canvas))
        heading = QgsProject.instance().readEntry("TitleLabel", "/Label")[0]
        return {
            "outline": outline(),
            "frames": frames,
            "heading": QgsExpression.replaceExpressionText(heading, canvas.createExpressionContext()),
            "caveat": QgsProject.instance().readEntry("CopyrightLabel", "/Label")[0],
            "crs": QgsProject.instance().crs().authid(),
            "in_view": all(canvas.extent().contains(one.extent()) for one in layers if one.name() == "Buses"),
        }

    def shown(canvas):
        from qgis.core import QgsFeatureRequest, QgsVectorLayerTemporalContext

        counts = {}
        for layer in canvas.layers():
            times, context = layer.temporalProperties(), QgsVectorLayerTemporalContext()
            context.setLayer(layer)
            if times.isVisibleInTemporalRange(canvas.temporalRange()):
                wanted = times.createFilterString(context, canvas.temporalRange()) or "true"
                features = layer.getFeatures(QgsFeatureRequest().setFilterExpression(wanted))
                counts[layer.source().rpartition("=")[2]] = len(list(features))
        return counts

    fields = {"stations": ["chargers", "bus_id"], "dg": ["kw"], "regions": ["distance_m"]}
    listed = QgsProviderRegistry.instance().querySublayers(f"{folder}/plan.gpkg")
    names = {layer.name() for layer in listed} - {"layer_styles"}
    stations = QgsVectorLayer(f"{folder}/plan.gpkg|layername=stations_2031")
    added, form = QgsVectorLayerUtils.createFeature(stations), stations.editFormConfig()
    return {
        "layers": {
            name: described(f"plan.gpkg|layername={name}", *fields.get(name.partition("_")[0], []))
            for name in names
        },
        "added": [added["chargers"], added["year_opened"]],
        "editable": [one.name() for index, one in enumerate(stations.fields()) if not form.readOnly(index)],
        "other": described("other.gpkg|layername=cells", 'how "often"'),
        "plan": stepped("plan"),
        "grid": stepped("grid"),
    }


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    """A folder with a plan, and with the grid of the same study."""
    folder = tmp_path_factory.mktemp("written")
    (folder / "existing.csv").write_text("lon,lat,chargers\n51.48001,25.27001,20\n")
    gpd.GeoSeries([box(51.46, 25.25, 51.5, 25.29)], crs=4326).to_file(folder / "demand.geojson")
    flags = [
        f"--title={TITLE}\x07", "--radius-km=1.5", "--years=3", "--start-year=2030", "--effort=0.02",
        "--evs=300,900,2500", "--min-access=0.5", "--access-m=600", "--bus-growth=0.2", "--load-share=0.9",
        "--existing=existing.csv", "--demand=demand.geojson", "--out=.",
    ]  # fmt: skip
    for command in ("plan", "grid"):
        subprocess.run([sys.executable, "-m", "planning", command, *flags], cwd=folder, check=True)
    return folder


@pytest.fixture(scope="module")
def made(written):
    return read_plan(written)


@pytest.fixture(scope="module")
def seen(made, written, tmp_path_factory, need):
    """What QGIS shows of a plan, a grid and another layer, after their folder has been moved."""
    qgis = Qgis(tmp_path_factory.mktemp("qgis"), need)
    cells = gpd.GeoDataFrame({'how "often"': [0, 0.3, 1]}, geometry=[box(0, 0, 1, 1)] * 3, crs=32639)
    cells.to_file(written / "other.gpkg", layer="cells", VERSION="1.2")
    add_graduated_style(
        written / "other.gpkg", "cells", 'how "often"', [0, 0.2, 0.4, 0.6, 0.8, 1],
        aliases={'how "often"': "Share <of> runs"}, label="{:.0%} to {:.0%}",
    )  # fmt: skip
    return qgis.call(read_everything, folder=shutil.move(written, qgis.folder / "moved Straße"))


def test_every_layer_opens_styled_with_an_alias_for_every_field(made, seen):
    assert set(seen["layers"]) == set(made.layers)
    for name, layer in seen["layers"].items():
        assert layer["styled"], name
        assert len(layer["drawn"]) == len(made.layers[name])
        assert [field for field, alias in layer["aliases"].items() if not alias] == []


def test_stations_are_classed_by_what_happened_to_them(made, seen):
    before, labels = {}, set()
    existing = dict(zip(made.buses["bus_id"], made.buses["existing"], strict=True))
    for year in YEARS:
        rows = seen["layers"][f"stations_{year}"]["drawn"]
        for label, _, chargers, bus in rows:
            had = before.get(bus, existing[bus])
            if chargers > had:
                assert label == (f"Enlarged in {year}" if had else f"New in {year}")
            else:
                assert label == ("Stood before the plan" if had == existing[bus] else "Built earlier")
            labels.add(label.split()[0])
        before = {bus: chargers for _, _, chargers, bus in rows}
    assert labels >= {"New", "Enlarged", "Stood"}


@pytest.mark.parametrize("kind", ["stations", "dg"])
def test_a_markers_area_follows_its_value_alike_in_all_years(seen, kind):
    marks = {(row[1], row[2]) for year in YEARS for row in seen["layers"][f"{kind}_{year}"]["drawn"]}
    widest, largest = max(marks)
    assert len({size for size, _ in marks}) > 2
    for size, value in marks:
        assert size == pytest.approx(max(widest * math.sqrt(value / largest), 1.8))


def test_regions_are_shaded_by_multiples_of_the_access_distance(seen):
    classes = {300: "Up to 300 m", 600: "300 m to 600 m", 900: "600 m to 900 m", math.inf: "Over 900 m"}
    rows = seen["layers"]["regions_2030"]["drawn"]
    for label, _, metres in rows:
        fitting = ("No station in reach" if metres is None else name for most, name in classes.items()
                   if metres is None or metres <= most)  # fmt: skip
        assert label == next(fitting)
    assert len({row[0] for row in rows}) > 2


def test_a_new_station_asks_only_for_its_chargers_and_year(seen):
    assert seen["added"] == [2, 2031]
    assert set(seen["editable"]) - {"fid"} == {"chargers", "year_opened"}


def test_the_temporal_controller_shows_one_years_group_at_a_time(made, seen):
    project = seen["plan"]
    assert [node[0] for node in project["outline"] if node[0].isdigit()] == ["2032", "2031", "2030"]
    for year, frame in zip(YEARS, project["frames"], strict=True):
        names = ["boundary", "roads", *(name for name in made.layers if name.endswith(str(year)))]
        assert frame == {name: len(made.layers[name]) for name in names}
    assert project["crs"] == made.boundary.crs.to_string()
    assert project["in_view"]


def test_the_grid_grows_frame_by_frame(made, seen):
    counts = [int((made.buses["year_added"] <= year).sum()) for year in YEARS]
    assert [frame["buses"] for frame in seen["grid"]["frames"]] == counts
    assert counts[0] < counts[-1]


def test_the_map_shows_the_title_as_text_and_says_what_is_synthetic(seen):
    assert seen["plan"]["heading"] == f"{TITLE} , 2032"
    assert "grid is synthetic" in seen["plan"]["caveat"]
    assert "roads are synthetic" in seen["plan"]["caveat"]


def test_any_polygon_layer_can_be_shaded(seen):
    assert [row[0] for row in seen["other"]["drawn"]] == ["0% to 20%", "20% to 40%", "80% to 100%"]
    assert seen["other"]["aliases"] == {'how "often"': "Share <of> runs"}
