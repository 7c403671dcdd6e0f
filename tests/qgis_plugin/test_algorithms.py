"""The algorithms, from the toolbox, a model and qgis_process."""

import json
import tomllib

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
from shapely import box

from planning import Study, plan, read_plan

SMALL = {"radius_km": 0.6, "years": 1, "start_year": 2030, "effort": 0.02}


def study_in(folder):
    return tomllib.loads((folder / "study.toml").read_text())


def plan_from_layers(folder):
    from inside_qgis import run
    from qgis.core import (
        QgsFeature,
        QgsField,
        QgsGeometry,
        QgsProcessingFeatureSourceDefinition,
        QgsProject,
        QgsVectorLayer,
    )
    from qgis.PyQt.QtCore import QVariant

    def memory(definition, *rows):
        layer = QgsProject.instance().addMapLayer(QgsVectorLayer(definition, "scratch", "memory"))
        for shape, *values in rows:
            feature = QgsFeature()
            feature.setGeometry(QgsGeometry.fromWkt(shape))
            feature.setAttributes(values)
            assert layer.dataProvider().addFeature(feature)
        return layer

    wards = QgsProject.instance().addMapLayer(QgsVectorLayer(f"{folder}/wards.gpkg", "wards"))
    wards.selectByExpression("name = 'west'")
    people = QgsVectorLayer(f"{folder}/wards.gpkg|layername=wards", "people")
    people.setSubsetString("name = 'west'")
    people.addExpressionField("people * 2", QgsField("twice ö", QVariant.Double))
    existing = memory(
        "Point?crs=EPSG:32639&field=fid:string&field=geom:string&field=plugs:integer",
        ("POINT (548500 2795500)", "a", "x", 3),
        ("POINT (549500 2796500)", "a", "y", 4),
    )
    existing.startEditing()
    existing.changeAttributeValue(2, 2, 5)  # and not saved
    bow_tie = "POLYGON ((548000 2795000, 548300 2795300, 548300 2795000, 548000 2795300, 548000 2795000))"
    curve = "CURVEPOLYGON (CIRCULARSTRING (549000 2796000, 549100 2796000, 549000 2796000))"
    run(
        "plan", BOUNDARY=QgsProcessingFeatureSourceDefinition(wards.id(), True), DEMAND=people,
        DEMAND_FIELD="twice ö", EXISTING=existing, EXISTING_FIELD="plugs", CRS="EPSG:32639",
        EXCLUDE=memory("CurvePolygon?crs=", (bow_tie,), (curve,)), STUDY=f"{folder}/study.toml", SEED=0,
        TITLE="--years=9 $(x) 'ö'", OUTPUT=f"{folder}/out",
    )  # fmt: skip


def test_layers_arrive_as_seen_and_unset_parameters_leave_the_study_alone(qgis, tmp_path):
    shapes = [box(548000, 2795000, 550000, 2797000), box(550000, 2795000, 553000, 2797000)]
    wards = gpd.GeoDataFrame({"name": ["west", "east"], "people": [10, 20]}, geometry=shapes, crs=32639)
    wards.to_file(tmp_path / "wards.gpkg", VERSION="1.2")
    kept = {"years": 2, "budget": 3e6, "preset": "dc", "effort": 0.02, "min_access": 0.5}
    (tmp_path / "study.toml").write_text("".join(f"{k} = {v!r}\n" for k, v in (kept | {"seed": 7}).items()))
    qgis.call(plan_from_layers, folder=tmp_path)

    out = tmp_path / "out"
    result, study = read_plan(out), study_in(out)
    assert {name: study[name] for name in kept} == kept
    assert (study["seed"], study["title"]) == (0, "--years=9 $(x) 'ö'")
    assert result.summary["area_km2"] == pytest.approx(4)
    assert sorted(result.buses.query("existing > 0")["existing"]) == [3, 5]
    assert gpd.read_file(out / "inputs.gpkg", layer="demand")["twice ö"].tolist() == [20]
    assert len(gpd.read_file(out / "inputs.gpkg", layer="exclude")) == 2
    assert plan(result.study).total_cost == result.total_cost  # with QGIS and its layers gone


def edit_and_evaluate(folder):
    import gc

    from inside_qgis import Listener, named, outline, run
    from qgis.core import QgsGeometry, QgsProject, QgsVectorLayerUtils

    def plan(feedback=None, **more):
        small = {"RADIUS_KM": 1.2, "YEARS": 2, "START_YEAR": 2030, "EFFORT": 0.02}
        return run("plan", feedback, **small, **more, OUTPUT=f"{folder}/plan")["OUTPUT"]

    plan()
    stations, buses = named("Stations 2031"), named("Buses")
    resized, moved, deleted = list(stations.getFeatures())[:3]
    taken = {feature["bus_id"] for feature in stations.getFeatures()}
    free = [bus for bus in buses.getFeatures("candidate AND has_region") if bus["bus_id"] not in taken]
    stations.startEditing()
    stations.changeAttributeValue(resized.id(), stations.fields().indexOf("chargers"), 20)
    stations.changeGeometry(moved.id(), QgsGeometry(free[0].geometry()))
    stations.deleteFeature(deleted.id())
    stations.addFeature(QgsVectorLayerUtils.createFeature(stations, free[1].geometry()))
    expected = {one["bus_id"]: one["chargers"] for one in stations.getFeatures() if one["bus_id"]}
    expected.update({free[0]["bus_id"]: expected.pop(moved["bus_id"]), free[1]["bus_id"]: 2})

    run("evaluate", STATIONS=stations, OUTPUT=f"{folder}/unsaved")
    groups, heard = [group[:2] for group in outline()], Listener()
    while_open = plan(heard, SEED=1)
    assert stations.commitChanges()
    run("evaluate", STATIONS=stations, OUTPUT=f"{folder}/saved")
    QgsProject.instance().clear()
    gc.collect()
    again = [while_open, plan(SEED=1)]
    return {"expected": expected, "groups": groups, "warnings": heard.warnings, "again": again}


def test_edits_are_scored_saved_or_not_and_outlive_planning_again(qgis, tmp_path):
    seen = qgis.call(edit_and_evaluate, folder=tmp_path)
    for name in ("unsaved", "saved"):
        stations = read_plan(tmp_path / name).stations(2031)
        assert dict(zip(stations["bus_id"], stations["chargers"], strict=True)) == seen["expected"]
    (evaluated, is_shown), (planned, was_shown) = seen["groups"]
    assert evaluated == planned.replace("Plan 1: ", "Plan 2: your stations, for ")
    assert (is_shown, was_shown) == (True, False)

    assert seen["again"] == [str(tmp_path / "plan" / name) for name in ("new-1", "new-2")]
    assert "is open in this project" in seen["warnings"][0]
    assert 20 in gpd.read_file(tmp_path / "plan" / "plan.gpkg", layer="stations_2031")["chargers"].tolist()
    assert [study_in(tmp_path / "plan" / name)["seed"] for name in (".", "new-1", "new-2")] == [0, 1, 1]


def use_other_kinds_of_input(folder):
    from inside_qgis import failure, run, run_in_dialog
    from qgis.core import QgsProject, QgsRasterLayer, QgsVectorLayer

    add, wards = QgsProject.instance().addMapLayer, f"{folder}/wards.gpkg"
    people = add(QgsRasterLayer(f"{folder}/people.tif", "people"))
    census = add(QgsVectorLayer(f"file://{folder}/census.csv?geomType=none", "census", "delimitedtext"))
    logs = [f"{folder}/log {number}.csv" for number in (0, 1)]
    habits = run_in_dialog(
        "calibrate", LOGS=logs, CLASS_VALUES="slow\nlamp post\n", OUTPUT=f"{folder}/habits"
    )
    small = {"BOUNDARY": wards, "YEARS": 1, "EFFORT": 0.02}
    run("plan", **small, STUDY=habits["STUDY"], DEMAND_RASTER=people, OUTPUT=f"{folder}/raster")
    run_in_dialog(
        "plan", **small, DEMAND=wards, DEMAND_TABLE=census, DEMAND_TABLE_FIELD="cars",
        ROADS=f"{folder}/roads.parquet", OUTPUT=f"{folder}/table",
    )  # fmt: skip
    return failure("plan", DEMAND=wards, DEMAND_RASTER=people, OUTPUT=f"{folder}/both")


def test_logs_rasters_tables_and_files_that_qgis_cannot_open_reach_the_engine(qgis, tmp_path):
    shapes = [box(548000, 2795000, 548500, 2796000), box(548500, 2795000, 549000, 2796000)]
    wards = gpd.GeoDataFrame({"ward": ["west", "east"]}, geometry=shapes, crs=32639)
    wards.to_file(tmp_path / "wards.gpkg", VERSION="1.2")
    wards.set_geometry(wards.boundary).to_parquet(tmp_path / "roads.parquet")
    (tmp_path / "census.csv").write_text("ward,cars,people\neast,70,1\nwest,30,1\n")
    cells = {"width": 2, "height": 1, "count": 1, "dtype": "float32", "crs": "EPSG:32639"}
    corner = rasterio.Affine(500, 0, 548000, 0, -1000, 2796000)
    with rasterio.open(tmp_path / "people.tif", "w", **cells, transform=corner) as raster:
        raster.write(np.array([[[40, 60]]]))
    starts = pd.date_range("2024-03-13 08:00", periods=600, freq="5h")
    log = pd.DataFrame({"start": starts, "charger type": ["slow", "lamp post", "rapid"] * 200, "kWh": 8})
    log["end"] = starts + pd.to_timedelta([2, 4, 0.5] * 200, "h")
    for number in (0, 1):
        log[number::2].to_csv(tmp_path / f"log {number}.csv", index=False)
    refusal = qgis.call(use_other_kinds_of_input, folder=tmp_path)

    fitted = json.loads((tmp_path / "habits" / "calibration.json").read_text())
    assert (fitted["sessions"], fitted["mean_stay_h"]) == (400, pytest.approx(3))
    raster, table = study_in(tmp_path / "raster"), study_in(tmp_path / "table")
    assert (raster["demand"], raster["kwh_per_session"]) == (str(tmp_path / "people.tif"), 8)
    assert (table["roads"], table["demand_field"]) == (str(tmp_path / "roads.parquet"), "cars")
    assert gpd.read_file(tmp_path / "table" / "inputs.gpkg", layer="demand_table")["cars"].tolist() == [
        70,
        30,
    ]
    assert refusal == "Give 'Demand' or 'Demand raster', not both."


def run_model():
    """Buffer a point, grow a grid in the buffer, and pass its buses on to another algorithm."""
    import processing
    from qgis.core import QgsProcessingModelAlgorithm, QgsProcessingModelChildAlgorithm
    from qgis.core import QgsProcessingModelChildParameterSource as Source

    model = QgsProcessingModelAlgorithm("grid in a circle", "tests")

    def add(name, algorithm, **sources):
        child = QgsProcessingModelChildAlgorithm(algorithm)
        child.setChildId(name)
        for parameter, source in sources.items():
            source = source if isinstance(source, Source) else Source.fromStaticValue(source)
            child.addParameterSources(parameter, [source])
        model.addChildAlgorithm(child)

    add("point", "native:pointtolayer", INPUT="548000,2795000 [EPSG:32639]")
    add("disk", "native:buffer", INPUT=Source.fromChildOutput("point", "OUTPUT"), DISTANCE=900)
    add(
        "grid", "chargegrid:grid", BOUNDARY=Source.fromChildOutput("disk", "OUTPUT"), YEARS=1,
        BUSES=Source.fromExpression("6 * 7"), SEED=None,
    )  # fmt: skip
    add(
        "count",
        "qgis:basicstatisticsforfields",
        INPUT_LAYER=Source.fromChildOutput("grid", "GRID_BUSES"),
        FIELD_NAME="bus_id",
    )
    return processing.run(model, {})["CHILD_RESULTS"]["count"]["COUNT"]


def test_a_model_feeds_an_algorithm_and_uses_its_output(qgis):
    assert qgis.call(run_model) == 42


def test_qgis_process_sweeps_plans_over_an_earlier_plan_and_reports_errors(qgis, tmp_path):
    small = [f"{name.upper()}={value}" for name, value in SMALL.items()]
    plan(Study(**SMALL)).write(tmp_path / "out")
    ended = qgis.process("run", "chargegrid:plan", "--json", "--", *small, "PRESET=dc", "OUTPUT=out")
    assert ended.returncode == 0, ended.stderr
    assert json.loads(ended.stdout)["results"]["OUTPUT"] == str(tmp_path / "out")
    assert study_in(tmp_path / "out")["preset"] == "dc"

    sweep = ["STUDY=out/study.toml", "VARY=evs", "VALUES=100,3000", "WORKERS=1", "OUTPUT=sweep"]
    assert qgis.process("run", "chargegrid:sweep", "--", *sweep).returncode == 0
    table = pd.read_csv(tmp_path / "sweep" / "sweep.csv")
    assert table["value"].tolist() == [100, 3000]
    assert table["chargers"].is_monotonic_increasing

    ended = qgis.process("run", "chargegrid:stress", "--", "PLAN=sweep", "OUTPUT=stress")
    assert ended.returncode != 0
    assert "holds no summary.json" in ended.stderr


def plan_both_kinds(folder):
    from inside_qgis import drawn, named, run_in_dialog
    from qgis.core import QgsProject, QgsVectorLayer

    counts = QgsProject.instance().addMapLayer(QgsVectorLayer(f"{folder}/counts.gpkg", "counts"))
    run_in_dialog(
        "plan", PRESET="mixed", RADIUS_KM=0.6, YEARS=1, START_YEAR=2030, EFFORT=0.02, EVS="200",
        DC_DEMAND=counts.id(), DC_DEMAND_FIELD="cars", DC_EVS="500", DC_ACCESS_M=1500, DC_CHARGER_KW=50,
        OUTPUT=f"{folder}/out",
    )  # fmt: skip
    return [row[0] for row in drawn(named("Stations 2030"))]


def test_the_dc_chargers_of_a_mixed_plan_take_their_own_settings(qgis, tmp_path):
    places = gpd.points_from_xy([51.479, 51.482], [25.27, 25.271], crs=4326)
    gpd.GeoDataFrame({"cars": [3, 1]}, geometry=places).to_file(tmp_path / "counts.gpkg", VERSION="1.2")
    assert set(qgis.call(plan_both_kinds, folder=tmp_path)) == {"AC: New in 2030", "DC: New in 2030"}
    ac, dc = read_plan(tmp_path / "out").study.kinds.values()
    assert (ac.demand, ac.evs, ac.access_m, ac.charger_kw) == (None, (200,), 800, 11)
    assert (dc.demand_field, dc.evs, dc.access_m, dc.charger_kw) == ("cars", (500,), 1500, 50)
