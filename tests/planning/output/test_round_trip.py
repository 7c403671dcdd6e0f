import json
import shutil
import sqlite3
import zipfile
from contextlib import closing
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pyogrio
import pytest
import shapely
from geopandas.testing import assert_geodataframe_equal

from geo import InputError
from planning import Study, evaluate, plan, read_plan, read_study, stress
from planning.evaluation.evaluator import evaluate_allocation
from planning.output.tables import write_csv
from planning.record.restore import restore_allocation, restore_scenario

RELEASED = sorted(Path(__file__).parent.glob("format_*.zip"))
FIELDS = {
    "buses": "bus_id year_added cluster is_source kv capacity_kw load_kw load_kvar",
    "lines": "from_bus to_bus year_added length_m r_ohm x_ohm max_a",
    "regions_2030": "bus_id cluster evs requests impact_factor station_bus distance_m",
    "clusters_2030": "cluster evs stations chargers rejection utilisation access",
    "stations_2030": "bus_id year_opened units chargers chargers_added chargers_existing upgrade_kw cutoff "
    "requests arrivals_high arrivals_low price rejection utilisation wait_high wait_low cost",
    "dg_2030": "bus_id kw kw_added cost",
}


def test_a_plan_reads_back_as_it_was_written(village, tmp_path):
    village.write(tmp_path)
    again = read_plan(tmp_path)
    assert (again.summary, dict(again.study)) == (village.summary, dict(village.study))
    assert set(again.layers) == set(village.layers)
    for name, frame in village.layers.items():
        assert shapely.equals(again.layers[name].geometry.to_numpy(), frame.geometry.to_numpy()).all()
        pd.testing.assert_frame_equal(
            *(pd.DataFrame(one).drop(columns="geometry") for one in (again.layers[name], frame)),
            check_dtype=False,
        )
    scores = evaluate_allocation(restore_scenario(again), restore_allocation(again))
    assert scores.present_cost == village.present_cost
    assert [year.rejection for year in scores.service] == [
        year["rejection"] for year in village.summary["years"]
    ]
    with pytest.raises(InputError, match="covers 2030 to 2031"):
        again.stations(2040)


@pytest.mark.parametrize("settings", [{}, {"evs": 0}, {"budget": 0}])
def test_every_layer_has_its_fields_and_type_even_when_empty(tmp_path, settings):
    plan(Study(radius_km=0.5, years=1, start_year=2030, effort=0.02, **settings)).write(tmp_path)
    for name, fields in FIELDS.items():
        info = pyogrio.read_info(tmp_path / "plan.gpkg", layer=name)
        kinds = dict(zip(info["fields"], info["ogr_types"], strict=True))
        assert set(fields.split()) <= set(kinds)
        assert {field for field in fields.split() if kinds[field] == "OFTString"} == set(kinds) & {
            "bus_id",
            "cluster",
            "station_bus",
            "from_bus",
            "to_bus",
        }
        assert info["geometry_type"] in ("Point", "LineString", "MultiPolygon")
        assert info["layer_metadata"]["format_version"] == "2"


def test_frames_are_saved_so_that_the_study_repeats_from_anywhere(village, tmp_path):
    demand = (
        village.regions(2030)[["evs", "geometry"]]
        .to_crs(4326)
        .assign(fid="a", EVS=lambda rows: [[1]] * len(rows))
    )
    first = plan(village.study.replace(boundary=village.boundary.geometry, demand=demand, demand_field="evs"))
    first.write(tmp_path / "a")
    shutil.move(tmp_path / "a", tmp_path / "b")
    plan(read_study(tmp_path / "b" / "study.toml")).write(tmp_path / "c")
    shutil.rmtree(tmp_path / "b")
    again = plan(read_study(tmp_path / "c" / "study.toml"))
    assert_geodataframe_equal(again.stations(2031), first.stations(2031))


@pytest.mark.parametrize("archive", RELEASED, ids=lambda path: path.stem)
def test_a_folder_of_each_released_format_opens_whole(archive, tmp_path):
    """These archives are never made again: they are what the releases wrote."""
    zipfile.ZipFile(archive).extractall(tmp_path)
    old = read_plan(tmp_path)
    assert old.summary["years"] == json.loads((tmp_path / "summary.json").read_bytes())["years"]
    assert old.schedule["cost"].sum() == pytest.approx(old.total_cost)
    assert len(old.stations(old.years[-1])) == old.summary["years"][-1]["stations"] > 0
    scored = evaluate(old, tmp_path / "plan.gpkg")
    for then, now in zip(old.summary["years"], scored.summary["years"], strict=True):
        then, now = (pd.json_normalize(year).iloc[0].to_dict() for year in (then, now))
        assert {name: now[name] for name in then} == pytest.approx(then, rel=1e-9)
    assert set(stress(old, runs=2, workers=1).table["year"]) == set(old.years)
    old.write(tmp_path / "again")
    assert plan(read_study(tmp_path / "study.toml")).years == old.years


def test_there_is_an_archive_for_every_format(village):
    assert {path.stem for path in RELEASED} >= {
        f"format_{n}" for n in range(1, village.summary["format_version"] + 1)
    }


def newer_summary(folder):
    (folder / "summary.json").write_text('{"format_version": 3}')


def newer_geopackage(folder):
    with closing(sqlite3.connect(folder / "plan.gpkg")) as database, database:
        database.execute(
            """UPDATE gpkg_metadata SET metadata = replace(metadata, 'version">2<', 'version">3<')"""
        )


def test_a_path_may_begin_at_the_home_folder(village, tmp_path, monkeypatch):
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path))
    village.boundary.to_file(tmp_path / "town.gpkg", layer="limits")
    result = plan(village.study.replace(boundary="~/town.gpkg::limits"))
    assert result.study.boundary == f"{tmp_path / 'town.gpkg'}::limits"


def test_editing_the_study_for_a_new_run_leaves_the_old_plan_as_it_was(village, tmp_path):
    village.write(tmp_path)
    text = (tmp_path / "study.toml").read_text(encoding="utf-8")
    text = text.replace("charger_kw = 11.0", "charger_kw = 22").replace("years = 2", "years = 7")
    (tmp_path / "study.toml").write_text(text, encoding="utf-8")
    assert read_study(tmp_path / "study.toml").charger_kw == 22
    assert dict(read_plan(tmp_path).study) == dict(village.study)


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (newer_summary, "format 3.*Upgrade chargegrid"),
        (newer_geopackage, "format 3.*Upgrade chargegrid"),
        (lambda folder: (folder / "summary.json").write_text("{"), "summary.json is damaged"),
        (lambda folder: (folder / "plan.gpkg").write_text("no"), "plan.gpkg cannot be read"),
        (lambda folder: (folder / "plan.gpkg").unlink(), "holds no plan.gpkg"),
        (
            lambda folder: gpd.read_file(folder / "plan.gpkg", layer="buses")[["geometry"]].to_file(
                folder / "plan.gpkg", layer="buses"
            ),
            "buses.*bus_id",
        ),
    ],
)
def test_a_folder_that_cannot_be_opened_says_why(village, tmp_path, spoil, words):
    village.write(tmp_path)
    spoil(tmp_path)
    with pytest.raises(InputError, match=words):
        read_plan(tmp_path)


def test_text_in_a_csv_is_no_formula(tmp_path):
    write_csv(pd.DataFrame({"id": ["=1+1", " @x", "-2", "Ä"], "kw": [-1.5, 0, 1, 2]}), tmp_path / "t.csv")
    assert (tmp_path / "t.csv").read_bytes().decode() == "\ufeffid,kw\n'=1+1,-1.5\n' @x,0.0\n'-2,1.0\nÄ,2.0\n"
