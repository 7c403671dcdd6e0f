"""The stored styles and project, as the real QGIS reads them."""

import math
import shutil
import subprocess
import sys
import zipfile

import geopandas as gpd
import numpy as np
import pytest
from PIL import Image, ImageColor
from real_qgis import Qgis
from shapely import box

from planning import read_plan
from planning.look.colours import EARLIER, ENLARGED, GREY, NEAR_TO_FAR, NEW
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
        assert iface.addProject(
            f"{folder}/plan.qgz" if name == "plan" else f"geopackage:{folder}/{name}.gpkg?projectName={name}"
        )
        canvas, layers = iface.mapCanvas(), QgsProject.instance().mapLayers().values()
        assert all(layer.isValid() and layer.source().startswith(folder) for layer in layers)
        controller, frames = canvas.temporalController(), []
        for frame in range(controller.totalFrameCount()):
            controller.setCurrentFrameNumber(frame)
            canvas.refresh()
            canvas.waitWhileRendering()
            frames.append(shown(canvas))
        heading = QgsProject.instance().readEntry("TitleLabel", "/Label")[0]
        caveat = QgsProject.instance().readEntry("CopyrightLabel", "/Label")[0]
        return {
            "outline": outline(),
            "frames": frames,
            "heading": QgsExpression.replaceExpressionText(heading, canvas.createExpressionContext()),
            "caveat": QgsExpression.replaceExpressionText(caveat, canvas.createExpressionContext()),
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

    def printed():
        from qgis.core import QgsLayoutExporter, QgsLayoutItemLabel

        layout = QgsProject.instance().layoutManager().layoutByName("Plan")
        QgsLayoutExporter(layout).renderPageToImage(0, dpi=100).save(f"{folder}/printed.png")
        return {
            "words": [item.currentText() for item in layout.items() if isinstance(item, QgsLayoutItemLabel)],
            "legend": [node.name() for node in layout.itemById("Legend").model().rootGroup().findLayers()],
        }

    def stacked(order, picture):
        """Draw the file's layers with their default styles, and return where each bus is."""
        from qgis.core import QgsExpressionContext, QgsMapRendererSequentialJob, QgsMapSettings
        from qgis.core import QgsExpressionContextUtils as Scopes
        from qgis.PyQt.QtCore import QSize

        layers = {name: QgsVectorLayer(f"{folder}/plan.gpkg|layername={name}", name) for name in order}
        view = QgsMapSettings()
        view.setLayers(list(layers.values()))
        view.setDestinationCrs(layers["buses"].crs())
        view.setOutputSize(QSize(900, 900))
        view.setExtent(layers["boundary"].extent().buffered(200))
        context = QgsExpressionContext()
        context.appendScope(Scopes.mapSettingsScope(view))
        view.setExpressionContext(context)
        job = QgsMapRendererSequentialJob(view)
        job.start()
        job.waitForFinished()
        job.renderedImage().save(f"{folder}/{picture}.png")
        places = {bus["bus_id"]: bus.geometry().asPoint() for bus in layers["buses"].getFeatures()}
        pixels = map(view.mapToPixel().transform, places.values())
        return {bus: [pixel.x(), pixel.y()] for bus, pixel in zip(places, pixels, strict=True)}

    def in_form(layer):
        from qgis.core import QgsApplication

        row, texts = next(layer.getFeatures()), []
        for index in layer.attributeList():
            setup = layer.editorWidgetSetup(index)
            formatter = QgsApplication.fieldFormatterRegistry().fieldFormatter(setup.type())
            texts += [formatter.representValue(layer, index, setup.config(), None, row[index])] * isinstance(
                row[index], float
            )
        return texts

    fields = {
        "stations": ["chargers", "bus_id"],
        "dg": ["kw"],
        "regions": ["distance_m"],
        "coverage": ["year_served"],
    }
    listed = QgsProviderRegistry.instance().querySublayers(f"{folder}/plan.gpkg")
    names = {layer.name() for layer in listed} - {"layer_styles", "solar"}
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
        "in_form": in_form(stations),
        "dropped": stacked(sorted(names), "dropped"),
        "no_stations": stacked(
            sorted(name for name in names if not name.startswith(("stations", "demand", "supply"))),
            "no_stations",
        ),
        "plan": stepped("plan"),
        "printed": printed(),
        "folder": folder,
        "grid": stepped("grid"),
    }


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    """A folder with a plan, and with the grid of the same study."""
    folder = tmp_path_factory.mktemp("written")
    (folder / "existing.csv").write_text("lon,lat,chargers\n51.48001,25.27001,20\n")
    gpd.GeoSeries([box(51.46, 25.25, 51.5, 25.29)], crs=4326).to_file(folder / "demand.geojson")
    halves = [box(51.4, 25.2, 51.48, 25.3), box(51.48, 25.2, 51.6, 25.3)]
    gpd.GeoDataFrame({"name": ["West", "East"]}, geometry=halves, crs=4326).to_file(
        folder / "districts.geojson"
    )
    flags = [
        f"--title={TITLE}\x07", "--radius-km=1.5", "--years=3", "--start-year=2030", "--effort=0.02",
        "--evs=300,900,2500", "--min-access=0.5", "--access-m=600", "--bus-growth=0.2", "--load-share=0.9",
        "--existing=existing.csv", "--districts=districts.geojson",
        "--demand=demand.geojson", "--out=.",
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
        fitting = ("No road to a station" if metres is None else name for most, name in classes.items()
                   if metres is None or metres <= most)  # fmt: skip
        assert label == next(fitting)
    assert len({row[0] for row in rows}) > 2


def test_streets_are_classed_by_their_first_year_in_reach(seen):
    rows = seen["layers"]["coverage"]["drawn"]
    assert all(label == (f"In reach from {year}" if year else "Out of reach") for label, _, year in rows)
    assert len({row[0] for row in rows}) > 1


def picture(seen, name):
    return np.asarray(Image.open(f"{seen['folder']}/{name}.png").convert("RGB"))


def share_of(pixels, colours):
    return sum((pixels == ImageColor.getrgb(colour)).all(axis=2).mean() for colour in colours)


def test_a_dropped_file_shows_the_last_years_stations_over_all_else(seen):
    dropped = picture(seen, "dropped")
    colours = {"New": NEW, "Enlarged": ENLARGED, "Built": EARLIER, "Stood": GREY}
    for label, _, _, bus in seen["layers"]["stations_2032"]["drawn"]:
        x, y = map(round, seen["dropped"][bus])
        assert tuple(dropped[y + 1, x - 2]) == ImageColor.getrgb(colours[label.split()[0]]), bus
    assert share_of(dropped, NEAR_TO_FAR) < 0.002
    assert share_of(picture(seen, "no_stations"), NEAR_TO_FAR) > 0.4  # in their exact colours, so opaque


def test_the_print_layout_has_the_last_year_with_its_legend_and_words(made, seen):
    words = " ".join(seen["printed"]["words"])
    assert TITLE in words
    assert f"In 2032: {made.summary['years'][-1]['stations']} stations" in words
    assert "roads are synthetic" in words
    assert {"Stations", "Districts", "Streets within 600 m"} <= set(seen["printed"]["legend"])
    assert share_of(picture(seen, "printed")[:, :850], [NEW, ENLARGED, EARLIER]) > 0.001


def test_forms_show_few_decimals(seen):
    assert max(len(text.partition(".")[2]) for text in seen["in_form"]) == 3


def test_a_project_saved_by_a_person_is_kept_when_the_plan_is_written_again(made, tmp_path):
    made.write(tmp_path)
    made.write(tmp_path)
    assert [path.name for path in tmp_path.glob("*.qgz")] == ["plan.qgz"]
    with zipfile.ZipFile(tmp_path / "plan.qgz", "w") as saved:
        saved.writestr("plan.qgs", "<qgis/>")
    own = (tmp_path / "plan.qgz").read_bytes()
    made.write(tmp_path)
    assert (tmp_path / "plan_edited_1.qgz").read_bytes() == own != (tmp_path / "plan.qgz").read_bytes()


def test_a_new_station_asks_only_for_its_name_chargers_and_year(seen):
    assert seen["added"] == [2, 2031]
    assert set(seen["editable"]) - {"fid"} == {"name", "chargers", "year_opened"}


def test_the_temporal_controller_shows_one_years_group_at_a_time(made, seen):
    project = seen["plan"]
    assert [node[0] for node in project["outline"] if node[0].isdigit()] == ["2032", "2031", "2030"]
    for year, frame in zip(YEARS, project["frames"], strict=True):
        names = ["boundary", "roads", "coverage", f"stations_{year}", f"dg_{year}"]
        assert frame == {name: len(made.layers[name]) for name in names} | {"districts": 2}
    assert project["crs"] == made.boundary.crs.to_string()
    assert project["in_view"]


def test_the_grid_grows_frame_by_frame(made, seen):
    counts = [int((made.buses["year_added"] <= year).sum()) for year in YEARS]
    assert [frame["buses"] for frame in seen["grid"]["frames"]] == counts
    assert counts[0] < counts[-1]


def test_the_map_shows_the_title_as_text_and_says_what_is_synthetic(seen):
    assert seen["plan"]["heading"] == f"{TITLE} , 2032"
    assert "built-in example city" in seen["plan"]["caveat"]
    assert "grid is synthetic" in seen["plan"]["caveat"]
    assert "roads are synthetic" in seen["plan"]["caveat"]


def test_any_polygon_layer_can_be_shaded(seen):
    assert [row[0] for row in seen["other"]["drawn"]] == ["0% to 20%", "20% to 40%", "80% to 100%"]
    assert seen["other"]["aliases"] == {'how "often"': "Share <of> runs"}
