from dataclasses import replace

import geopandas as gpd
import numpy as np
import pytest
import shapely

from geo import Area
from geo.log import Log
from planning import Study, plan
from planning.evaluation.evaluator import evaluate_allocation
from planning.evaluation.limits import broken_limits
from planning.methods.causes import missed_targets
from planning.methods.choice import propose
from planning.scenario.build import build_scenario

TOWN = {"radius_km": 1.2, "years": 3}


def scenario_of(**settings):
    return build_scenario(Study(method="paper", **settings))


def planned(scenario, log=None, **changes):
    """Plan, hold the plan to every hard limit, and return its evaluation and the required budget."""
    scenario = replace(scenario, study=scenario.study.replace(**changes))
    proposal = propose(scenario, log or Log())
    result = evaluate_allocation(scenario, proposal.allocation)
    assert broken_limits(result) == []
    built = proposal.allocation
    assert (np.diff([built.chargers, built.units, built.dg_kw, built.upgrade_kw], axis=1) >= 0).all()
    assert not proposal.allocation.chargers[
        scenario.first_step > np.arange(len(scenario.years))[:, None]
    ].any()
    return result, proposal.required_budget


def missed(result):
    return {miss.target for miss in missed_targets(result, "paper")} - {"utilisation"}


def with_lines(scenario, **factors):
    lines = scenario.grid.lines.assign(
        **{name: scenario.grid.lines[name] * by for name, by in factors.items()}
    )
    return replace(scenario, grid=replace(scenario.grid, lines=lines))


@pytest.fixture(scope="module")
def town():
    return scenario_of(**TOWN, evs=900)


@pytest.mark.parametrize("settings", [{"preset": "paper"}, {"preset": "dc"}, {"preset": "ac", **TOWN}])
def test_every_preset_meets_rejection_and_access_at_the_required_budget(settings):
    scenario = scenario_of(**settings)
    result, required = planned(scenario)
    assert missed(result) == set()
    assert required == pytest.approx(result.costs.total)
    assert missed(planned(scenario, budget=required)[0]) == set()
    short, still_required = planned(scenario, budget=required / 2)
    assert missed(short)
    assert still_required == required


def test_dg_stands_exactly_where_a_bus_holds_more_than_one_unit(town):
    crowded = scenario_of(preset="paper", buses=12, new_buses_per_year=1)
    for scenario in (town, crowded):
        built = planned(scenario)[0].allocation
        assert {1, 2} <= set(built.units.ravel())
        assert ((built.dg_kw > 0) == (built.units > 1)).all()
        fed, headroom = scenario.grid.headroom_kw // scenario.study.charger_kw, scenario.grid.headroom_kw
        assert (built.chargers == built.units * np.minimum(fed, scenario.study.max_chargers or np.inf)).all()
        assert built.dg_kw == pytest.approx(np.maximum(built.units - 1, 0) * headroom)


def test_the_papers_trends_hold_over_seeds():
    def stations(scenario, **changes):
        return planned(scenario, **changes)[0].allocation.units[-1].sum()

    rows = []
    for seed in range(6):
        fleets = [scenario_of(preset="paper", years=3, seed=seed, evs=evs) for evs in (50, 100, 150)]
        rows.append([
            [stations(fleets[1], max_rejection=most) for most in (0.4, 0.1, 0.01)],
            [stations(fleet) for fleet in fleets],
            [stations(fleets[1], budget=budget) for budget in (30_000, 70_000, 200_000)],
        ])  # fmt: skip
    assert (np.diff(np.mean(rows, axis=0)) > 0).all()


@pytest.mark.parametrize(
    "limit",
    [
        {"budget": 0},
        {"budget": 400_000},
        {"yearly_budgets": (0, 300_000, 50_000)},
        {"yearly_budgets": 200_000, "budget": 450_000},
        {"max_chargers": 1},
        {"max_dg_kw": 0},
        {"max_dg_kw": 20},
    ],
)
def test_a_limit_that_binds_is_kept_and_named(town, limit):
    result, required = planned(town, **limit)
    assert {miss.cause for miss in missed_targets(result, "paper", required)} & set(limit)
    assert (result.costs.total > 0) == (limit != {"budget": 0})


def test_a_station_dearer_than_any_years_money_does_not_block_its_cluster():
    scenario = scenario_of(preset="paper")
    assert scenario.chargers_fed[scenario.impact_factor(0).argmax()] * 250 > 20_000
    assert planned(scenario, yearly_budgets=20_000)[0].service[-1].clusters.stations.all()


@pytest.mark.parametrize("setting", ["exclude", "candidates"])
def test_nothing_is_built_where_it_may_not_be(setting):
    area = Area.disk(TOWN["radius_km"])
    zone = area.shape.centroid.buffer(800)
    scenario = scenario_of(**TOWN, **{setting: gpd.GeoDataFrame(geometry=[zone], crs=area.crs)})
    built = planned(scenario)[0].allocation.chargers[-1] > 0
    assert set(shapely.contains_xy(zone, scenario.grid.xy[built])) == {setting == "candidates"}


@pytest.mark.parametrize("budget", [None, 300_000])
def test_existing_chargers_count_toward_the_targets_and_cost_nothing(town, budget):
    buses = town.grid.buses.iloc[:40:2]
    stations = gpd.GeoDataFrame({"chargers": [6] * len(buses)}, geometry=buses.geometry.values)
    scenario = scenario_of(**TOWN, evs=900, existing=stations, existing_field="chargers")
    (with_them, required), (without, required_without) = (
        planned(one, budget=budget) for one in (scenario, town)
    )
    assert (with_them.allocation.chargers[0] >= scenario.existing).all()
    assert scenario.existing.sum() == 120
    assert required < required_without / 2
    assert with_them.shortfall <= without.shortfall


@pytest.mark.parametrize("weakened", [{"max_a": 0.2}, {"r_ohm": 4, "x_ohm": 4}])
def test_a_weak_feeder_gets_smaller_stations(town, weakened):
    log, weak = Log(), with_lines(town, **weakened)
    assert broken_limits(evaluate_allocation(weak, planned(town)[0].allocation))
    built = planned(weak, log)[0].allocation
    assert "cannot carry a full station" in log.notes[0]
    assert built.units[-1].sum() > 20


def test_dg_is_cut_where_its_export_would_overload_a_line():
    scenario = scenario_of(radius_km=0.4, buses=2, years=1, evs=1200, clusters=1)
    buses = scenario.grid.buses.assign(
        capacity_kw=[0, 21.9], load_kw=0.0, load_kvar=0.0, is_source=[True, False]
    )
    grid = replace(
        scenario.grid, buses=buses.assign(source_pu=1.02), lines=scenario.grid.lines.assign(max_a=1.0)
    )
    built = planned(replace(scenario, grid=grid))[0].allocation
    assert built.units.max() > 10
    assert built.dg_kw.max() == pytest.approx(11 * (built.units.max() - 1))


def test_a_cluster_with_no_candidate_gets_stations_with_their_own_dg():
    log = Log()
    result, _ = planned(scenario_of(preset="dc", radius_km=1, years=1), log)
    assert missed(result) == set()
    assert result.allocation.dg_kw == pytest.approx(150 * result.allocation.chargers)
    assert "its own DG" in log.warnings[0]


@pytest.mark.parametrize("settings", [{"evs": 0}, {"evs": 0, "budget": 0}])
def test_no_evs_need_nothing(settings):
    result, required = planned(scenario_of(**TOWN, **settings))
    assert result.costs.total == required == 0


@pytest.mark.parametrize("budget", [None, 2e6])
def test_an_imported_grid_keeps_its_limits(shared, budget):
    scenario = scenario_of(network=shared / "data/grids/mv_oberrhein.json", evs=3000, years=3, budget=budget)
    result, required = planned(scenario)
    assert required > 2e6
    assert bool(missed(result)) == (budget is not None)


@pytest.mark.parametrize("city", ["paper", "Pittsburgh"])
@pytest.mark.long
def test_the_independent_checker_finds_no_fault(shared, check_plan, tmp_path, city):
    folder = shared / "data/pittsburgh"
    real = {"boundary": folder / "City_Boundary.shp", "roads": folder / "Pittsburgh_Roads.shp"}
    result = plan(Study(method="paper", **({"preset": "paper"} if city == "paper" else real)))
    result.write(tmp_path)
    check_plan(tmp_path)
    assert result.summary["shortfall"] == 0
