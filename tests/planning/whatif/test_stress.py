from dataclasses import replace

import numpy as np
import pytest
import shapely

from geo.arrays import stream
from planning import plan, stress
from planning.evaluation import futures
from planning.evaluation.evaluator import evaluate_allocation
from planning.evaluation.futures import draw_evs
from planning.record.restore import restore_allocation, restore_scenario


def draws(town_plan, count, **settings):
    scenario = replace(restore_scenario(town_plan), study=town_plan.study.replace(**settings))
    rng = np.random.default_rng(1)
    return np.array([draw_evs(scenario, rng) for _ in range(count)])


@pytest.mark.parametrize("uncertainty", [0, 0.4])
def test_growth_has_the_mean_and_variance_of_a_mixed_poisson_law(town_plan, uncertainty):
    fleets = draws(town_plan, 600, evs=200, ev_growth=0.5, growth_uncertainty=uncertainty).sum(axis=2)
    added, variance = fleets[:, 1] - fleets[:, 0], 100 + (100 * uncertainty) ** 2
    assert fleets[:, 0] == pytest.approx(200)
    assert (np.diff(fleets) >= -1e-9).all()
    assert added.mean() == pytest.approx(100, abs=3 * np.sqrt(variance / 600))
    assert added.var() == pytest.approx(variance, rel=0.2)


@pytest.mark.parametrize("demand_at", ["streets", "buses"])
def test_a_region_gets_evs_in_proportion_to_its_roads(town, demand_at):
    town_plan = plan(town.replace(demand_at=demand_at))
    regions, roads = town_plan.regions(2032), town_plan.roads
    metres = shapely.length(regions.intersection(roads[roads["can_host"]].union_all()).to_numpy())
    evs = draws(town_plan, 5, evs=20_000, demand_uncertainty=0)[:, -1].sum(axis=0)
    evs = restore_scenario(town_plan).by_region(2, evs)
    expected = metres / metres.sum() * evs.sum()
    assert (np.abs(evs - expected) < 4 * np.sqrt(expected)).all()


def test_a_huge_fleet_keeps_its_size(town_plan, monkeypatch):
    monkeypatch.setattr(futures, "MAX_POINTS", 1000)
    fleets = draws(town_plan, 1, evs=10**6, ev_growth=1, growth_uncertainty=0)[0].sum(axis=1)
    assert fleets == pytest.approx([1e6, 2e6, 4e6], rel=0.01)


def test_the_tables_are_the_evaluators_scores_of_each_future(town_plan):
    result, scenario = stress(town_plan, runs=10, workers=1), restore_scenario(town_plan)
    services = [
        evaluate_allocation(scenario.with_evs(evs), restore_allocation(town_plan)).service
        for evs in (draw_evs(scenario, stream(0, f"future {run}")) for run in range(10))
    ]
    rejection, access = (
        [[getattr(y, n) for y in years] for years in services] for n in ("rejection", "access")
    )
    holds = np.less_equal(rejection, 0.1), np.greater_equal(access, 0.9)
    assert 0 < np.mean(holds) < 1
    assert list(result.table["chance_rejection"]) == list(holds[0].mean(axis=0))
    assert list(result.table["chance_access"]) == list(holds[1].mean(axis=0))
    assert list(result.table["chance_all"]) == list((holds[0] & holds[1]).mean(axis=0))
    assert list(result.table["rejection_p90"]) == pytest.approx(np.percentile(rejection, 90, axis=0))
    assert list(result.table["access_p10"]) == pytest.approx(np.percentile(access, 10, axis=0))
    failed = np.mean([years[0].stations.overloaded for years in services], axis=0)
    chances = result.stations.set_index("bus_id")["chance_2030"]
    assert list(chances[town_plan.stations(2030)["bus_id"]]) == list(failed)


def test_stations_that_fail_sooner_come_first(town_plan):
    stations = stress(town_plan, runs=60, workers=1).stations
    assert stations["first_year"].notna().any()
    assert stations["first_year"].fillna(9999).is_monotonic_increasing
    assert ((stations["chance_ever"] >= 0.5) == stations["first_year"].notna()).all()


def test_a_city_with_no_evs_always_meets_its_targets(town, tmp_path):
    result = stress(plan(town.replace(evs=0, years=1, min_utilisation=0.5)), runs=3, workers=1)
    assert list(result.table["chance_all"]) == [1]
    result.write(tmp_path)
    assert "No station fails" in (tmp_path / "stress.html").read_text(encoding="utf-8")
