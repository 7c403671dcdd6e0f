"""A plan with AC and DC chargers, as the real QGIS shows it."""

import shutil

import numpy as np
import pytest
from PIL import Image, ImageColor
from real_qgis import Qgis

from planning.cli.main import main
from planning.look.colours import GAP_BAND, NEW, OUT_OF_REACH


def look(folder, hall):
    from inside_qgis import drawn
    from qgis.core import (
        QgsExpressionContext,
        QgsExpressionContextUtils,
        QgsLayoutExporter,
        QgsLayoutItemLabel,
        QgsMapRendererSequentialJob,
        QgsMapSettings,
        QgsProject,
        QgsProviderRegistry,
        QgsRectangle,
        QgsVectorLayer,
        QgsVectorLayerUtils,
    )
    from qgis.PyQt.QtCore import QSize
    from qgis.utils import iface

    def opened(name, file="plan"):
        return QgsVectorLayer(f"{folder}/{file}.gpkg|layername={name}", name)

    def aliases(layer):
        return {field.name(): field.alias() for field in layer.fields() if field.name() != "fid"}

    def around_the_hall(picture, *names):
        layers, view, context = list(map(opened, names)), QgsMapSettings(), QgsExpressionContext()
        view.setLayers(layers)
        view.setDestinationCrs(layers[0].crs())
        view.setOutputSize(QSize(100, 100))
        view.setExtent(QgsRectangle(hall[0] - 400, hall[1] - 400, hall[0] + 400, hall[1] + 400))
        context.appendScope(QgsExpressionContextUtils.mapSettingsScope(view))
        view.setExpressionContext(context)
        job = QgsMapRendererSequentialJob(view)
        job.start()
        job.waitForFinished()
        job.renderedImage().save(f"{folder}/{picture}.png")

    names = {one.name() for one in QgsProviderRegistry.instance().querySublayers(f"{folder}/plan.gpkg")}
    stations = opened("stations_2030")
    kind = stations.fields().indexOf("kind")
    seen = {
        "aliases": {name: aliases(opened(name)) for name in names - {"layer_styles", "solar"}},
        "grid": aliases(opened("buses", "grid")),
        "stations": drawn(stations, "kind"),
        "coverage": drawn(opened("coverage"), "kind", "year_served"),
        "districts": drawn(opened("districts"), "kind", "access", "access_target"),
        "new_kind": QgsVectorLayerUtils.createFeature(stations)["kind"],
        "choices": None
        if stations.editFormConfig().readOnly(kind)
        else stations.editorWidgetSetup(kind).config(),
    }
    around_the_hall("on_top", "stations_2030")
    around_the_hall("buried", "coverage", "stations_2030")
    assert iface.addProject(f"{folder}/plan.qgz")
    project = QgsProject.instance()
    layout = project.layoutManager().layoutByName("Plan")
    QgsLayoutExporter(layout).renderPageToImage(0, dpi=130).save(f"{folder}/printed.png")
    seen["words"] = " ".join(
        one.currentText() for one in layout.items() if isinstance(one, QgsLayoutItemLabel)
    )
    regions = project.mapLayer("chargegrid_regions_2031")
    seen["ac"] = drawn(regions, "distance_m_ac")
    assert regions.styleManager().setCurrentStyle("Distance to a DC station")
    seen["dc"] = drawn(regions, "distance_m_dc")
    iface.mapCanvas().refresh()
    iface.mapCanvas().waitWhileRendering()
    iface.mainWindow().grab().save(f"{folder}/window.png")
    return seen | {"folder": folder}


@pytest.fixture(scope="module")
def seen(two_kinds, two_kinds_folder, tmp_path_factory, need):
    qgis = Qgis(tmp_path_factory.mktemp("qgis"), need)
    folder = shutil.copytree(two_kinds_folder, qgis.folder / "plan")
    assert main(["grid", str(folder / "study.toml"), f"--out={folder}"]) == 0
    hall = two_kinds.stations(2030).query("name.str.startswith('Hall')").geometry.iloc[0]
    return qgis.call(look, folder=folder, hall=[hall.x, hall.y])


def pixels_of(seen, name, colour):
    picture = np.asarray(Image.open(f"{seen['folder']}/{name}.png").convert("RGB"))
    return (picture == ImageColor.getrgb(colour)).all(axis=2)


def test_every_field_has_an_alias_that_says_whose_it_is(seen):
    for name, aliases in (seen["aliases"] | {"grid": seen["grid"]}).items():
        assert [field for field, alias in aliases.items() if not alias] == [], name
    clusters = seen["aliases"]["clusters_2030"]
    assert clusters["access_dc"] == "Share of EVs near a station, DC"
    assert clusters["access"] == "Share of EVs near a station, the worse kind"
    assert seen["grid"]["existing_ac"] == "Existing chargers, AC"


def test_each_row_is_in_a_class_of_its_own_kind(seen):
    for name in ("stations", "coverage", "districts"):
        assert {(label[:3], kind) for label, _, kind, *_ in seen[name]} == {("AC:", "ac"), ("DC:", "dc")}
    assert {label for label, _, kind, year in seen["coverage"] if kind == "dc" and not year} == {
        "DC: Over 900 m away"
    }
    assert "AC: Within 500 m from 2030" in {row[0] for row in seen["coverage"]}


@pytest.mark.parametrize("picture", ["on_top", "buried"])
def test_both_kinds_show_on_a_bus_that_they_share(seen, picture):
    widths = pixels_of(seen, picture, NEW)[30:80, 35:65].sum(axis=1)
    rows = np.flatnonzero(widths) - 20
    assert rows.min() < -2  # the circle
    assert rows.max() > -rows.min() + 3  # and the triangle, below it
    assert widths[20 - 5] > 15  # nothing cuts into the circle's upper half
    assert rows.min() > -15


def test_regions_can_be_shaded_by_either_kinds_distance(seen):
    for kind, near in (("ac", 500), ("dc", 900)):
        within = {
            label for label, _, metres in seen[kind] if metres is not None and near / 2 < metres <= near
        }
        assert within == {f"{kind.upper()}: {near // 2} m to {near} m"}


def test_a_new_station_asks_for_its_kind(seen):
    assert seen["new_kind"] == "ac"
    assert seen["choices"] == {"map": {"AC": "ac", "DC": "dc"}}


def test_the_print_layout_has_both_kinds_reach(two_kinds, seen):
    last = two_kinds.summary["years"][-1]["kinds"]
    for kind, near in (("ac", 500), ("dc", 900)):
        assert f"{last[kind]['access']:.1%} of {last[kind]['evs']:,} EVs within {near} m" in seen["words"]
    for colour in (GAP_BAND, OUT_OF_REACH):
        assert pixels_of(seen, "printed", colour)[:, :1100].sum() > 200
