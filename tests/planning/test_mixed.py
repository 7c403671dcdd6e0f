"""AC and DC chargers in one plan, from a study to its files."""

import cases
import geopandas as gpd
import numpy as np
import pandapower
import pandas as pd
import pytest
import shapely

from geo import Area, InputError
from geo.log import Log
from planning import Study, evaluate, plan, read_plan, read_study
from planning.cli.main import main
from planning.scenario.build import populate
from planning.scenario.city import read_city

AREA = Area.disk(1.0)
X, Y = AREA.shape.centroid.coords[0]
TOWN = Study(preset="mixed", radius_km=1.0, years=2, start_year=2030, effort=0.05, evs=600)


def points(*offsets, **columns):
    return gpd.GeoDataFrame(columns, geometry=[shapely.Point(X + x, Y + y) for x, y in offsets], crs=AREA.crs)


def scenarios_of(study, log=None):
    return populate(study, read_city(study, log or Log()), Log())


@pytest.fixture(scope="module")
def sites():
    return cases.random_sites(AREA, 30, np.random.default_rng(2)).assign(
        name=[f"Car park {n}" for n in range(30)], bays=14, kind=["AC", "DC fast", "both"] * 10
    )


@pytest.fixture(scope="module")
def mixed(sites):
    return plan(
        TOWN.replace(
            sites=sites,
            existing=points((0, 0), (0, 0), (300, 300), chargers=[2, 1, 3], power_kw=[7, 150, 22]),
            committed=points((-400, 0), (-400, 0), chargers=[2, 1], kind=["ac", "dc"], name="Town hall"),
            dc={"demand": points((500, 0), (-500, 100), cars=[3, 1]), "demand_field": "cars", "evs": 900},
        )
    )


@pytest.fixture(scope="module")
def folder(mixed, tmp_path_factory):
    mixed.write(path := tmp_path_factory.mktemp("mixed"))
    return path


def test_each_kind_stands_where_it_may(mixed, sites):
    stations = mixed.stations(2031)
    allowed = stations["name"].map(sites.set_index("name")["kind"])
    assert mixed.targets_met
    assert not ((stations["kind"] == "ac") & (allowed == "DC fast")).any()
    assert not ((stations["kind"] == "dc") & (allowed == "AC")).any()
    assert stations.groupby("kind")["chargers_existing"].sum().to_dict() == {"ac": 5, "dc": 1}
    hall = stations[stations["name"] == "Town hall"]
    assert (hall["bus_id"].nunique(), hall["kind"].tolist()) == (1, ["ac", "dc"])


def test_one_schedule_has_both_kinds_and_all_the_money(mixed):
    spent = mixed.schedule.groupby("kind")["cost"].sum()
    assert spent.to_dict() == pytest.approx({k: v["total_cost"] for k, v in mixed.summary["by_kind"].items()})
    assert spent.sum() == pytest.approx(mixed.total_cost)
    assert mixed.schedule["year"].is_monotonic_increasing
    assert [mixed.summary["years"][0]["kinds"][kind]["evs"] for kind in ("ac", "dc")] == [600, 900]


def test_the_checker_finds_no_fault(folder, check_plan):
    check_plan(folder)


def test_the_folder_repeats_and_scores_the_same(mixed, folder):
    assert evaluate(folder, folder / "plan.gpkg").summary["years"] == mixed.summary["years"]
    pd.testing.assert_frame_equal(read_plan(folder).schedule, mixed.schedule, check_dtype=False)
    assert plan(read_study(folder / "study.toml")).summary["years"] == mixed.summary["years"]


def test_the_export_has_the_load_of_both_kinds(mixed):
    pandapower.runpp(net := mixed.to_pandapower(2031), numba=False)
    stations = mixed.stations(2031)
    new_kw = (stations["chargers"] - stations["chargers_existing"]) @ stations["kind"].map(
        {"ac": 11, "dc": 150}
    )
    assert 1000 * net.load.query("name == 'chargers'")["p_mw"].sum() == pytest.approx(new_kw)
    assert net.res_bus["vm_pu"].min() == pytest.approx(mixed.summary["years"][1]["min_voltage_pu"], abs=1e-4)


def test_an_edit_to_one_kind_leaves_the_other_at_the_same_bus(mixed):
    edited = mixed.stations(2031)
    edited.loc[(edited["name"] == "Town hall") & (edited["kind"] == "dc"), "chargers"] += 1
    before, after = (one.summary["years"][1]["kinds"] for one in (mixed, evaluate(mixed, edited)))
    assert [after[kind]["chargers"] - before[kind]["chargers"] for kind in ("ac", "dc")] == [0, 1]


def test_given_stations_of_both_kinds_share_a_new_place(mixed, tmp_path, check_plan):
    given = points((200, -500), (200, -500), (-300, 500), chargers=[4, 2, 6], kind=["ac", "dc", "ac"])
    scored = evaluate(mixed, given)
    new = scored.stations(2030).query("chargers_added > 0")
    assert (new["bus_id"].nunique(), new.groupby("kind")["chargers"].sum().tolist()) == (2, [10, 2])
    assert {miss["kind"] for miss in scored.summary["unmet"]} <= {"ac", "dc"}
    scored.write(tmp_path)
    check_plan(tmp_path)
    with pytest.raises(InputError, match="must each be AC or DC: row 1"):
        evaluate(mixed, given.drop(columns="kind"))


def test_kinds_that_do_not_compete_cost_what_they_cost_apart():
    apart = [plan(own).present_cost for own in TOWN.kinds.values()]
    assert plan(TOWN).present_cost == pytest.approx(sum(apart), rel=0.02)


def test_chargers_of_no_stated_kind_count_once_and_as_ac():
    ac, dc = scenarios_of(TOWN.replace(existing=points((0, 0), chargers=[4])), log := Log())
    assert (ac.existing.sum(), dc.existing.sum()) == (4, 0)
    assert any("so they count as AC" in warning for warning in log.warnings)
    own = scenarios_of(TOWN.replace(dc={"existing": points((0, 0), chargers=[4])}))
    assert [one.existing.sum() for one in own] == [0, 4]


def test_a_study_of_one_kind_leaves_out_the_others_sites(sites):
    (ac,) = scenarios_of(TOWN.replace(preset="ac", sites=sites))
    assert set(ac.grid.buses["name"][ac.candidate]) == set(sites["name"][sites["kind"] != "DC fast"])
    (ac,) = scenarios_of(TOWN.replace(preset="ac", sites=sites.assign(kind="surface")))
    assert ac.candidate.sum() == len(sites)


def test_a_committed_station_must_say_its_kind():
    with pytest.raises(InputError, match="Committed stations in a mixed study must each be AC or DC"):
        plan(TOWN.replace(committed=points((0, 0), chargers=[2])))


def test_fast_chargers_keep_to_three_phases(tmp_path):
    (tmp_path / "xy.csv").write_text("source,0,0\ntrunk,500,0\nlateral,1000,0\n")
    (tmp_path / "master.dss").write_text(
        "new circuit.c basekv=12.47 bus1=source\n"
        "new line.a bus1=source bus2=trunk phases=3 length=0.5 units=km\n"
        "new line.b bus1=trunk.1 bus2=lateral.1 phases=1 length=0.5 units=km\n"
        "new load.l bus1=lateral.1 phases=1 kv=7.2 kw=20\n"
        "set voltagebases=[12.47]\ncalcvoltagebases\nbuscoords xy.csv\n"
    )
    study = TOWN.replace(network=tmp_path / "master.dss", network_origin=(8, 50), road_km_per_km2=30)
    ac, dc = scenarios_of(study)
    ids = ac.grid.buses["bus_id"]
    assert (set(ids[ac.candidate]), set(ids[dc.candidate])) == ({"trunk", "lateral"}, {"trunk"})
    end = ac.grid.buses[ids == "lateral"].translate(-20, 0).to_frame("geometry")
    for kind, host in (("ac", "lateral"), ("dc", "trunk")):
        buses = scenarios_of(study.replace(sites=end.assign(kind=kind)))[0].grid.buses
        assert buses["host_bus"].dropna().tolist() == [host]


@pytest.mark.long
def test_seattle_plans_for_residents_and_traffic_around_its_ports(shared, tmp_path, check_plan):
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in cases.seattle(shared).items()]
    assert main(["plan", *flags, "--effort=0.2", f"--out={tmp_path}"]) == 0
    stations = (seattle := read_plan(tmp_path)).stations(seattle.years[0])
    assert stations.groupby("kind")["chargers_existing"].sum().to_dict() == {"ac": 1119, "dc": 104}
    check_plan(tmp_path)
