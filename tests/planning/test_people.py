"""What a plan claims of people along the streets, measured another way."""

import numpy as np
import pytest
import shapely
from scipy.sparse import csgraph

from geo import RoadGraph
from geo.spread import Spread
from planning import Study, evaluate, plan, read_plan, stress

TOWN = Study(radius_km=1.3, years=2, start_year=2030, effort=0.05, access_m=600)


def sampled(result, year, count=20_000):
    """Put random people on the streets, and return each one's metres to every station."""
    roads = RoadGraph(result.roads.geometry.to_numpy(), result.roads["can_host"].to_numpy(), result.roads.crs)
    xy = Spread.over(roads.lines, roads.length_m).sample(count, np.random.default_rng(0))
    fine = roads.with_nodes(xy)
    stations = fine.node_at(shapely.get_coordinates(result.stations(year).geometry))
    return csgraph.dijkstra(fine.matrix, indices=stations)[:, fine.node_at(xy)]


@pytest.fixture(scope="module")
def town():
    return plan(TOWN)


def test_access_loads_and_coverage_are_those_of_random_people(town):
    assert town.targets_met
    coverage = town.layers["coverage"]
    for year in town.summary["years"]:
        metres, stations = sampled(town, year["year"]), town.stations(year["year"])
        assert year["access"] == year["street_access"] >= 0.9
        assert (metres.min(axis=0) <= 600).mean() == pytest.approx(year["access"], abs=0.007)
        shares = np.bincount(metres.argmin(axis=0)) / metres.shape[1]
        assert shares == pytest.approx(stations["requests"] / year["requests"], abs=0.009)
        served = coverage[(coverage["year_served"] <= year["year"]).fillna(False)]
        assert served.length.sum() / coverage.length.sum() == pytest.approx(year["access"], abs=1e-4)
        regions = town.regions(year["year"])
        assert (regions["evs"] * regions["access"]).sum() == pytest.approx(year["evs"] * year["access"])


def test_a_plan_at_buses_also_states_its_access_along_the_streets():
    result = plan(TOWN.replace(demand_at="buses", buses=25))
    last = result.summary["years"][-1]
    assert (sampled(result, 2031).min(axis=0) <= 600).mean() == pytest.approx(last["street_access"], abs=0.01)
    assert last["street_access"] < 0.9 <= last["access"]


def test_sparse_buses_are_named_with_the_most_that_they_can_reach():
    result = plan(TOWN.replace(buses=8, years=1))
    (miss,) = (miss for miss in result.summary["unmet"] if miss["target"] == "access")
    assert miss["cause"] == "buses"
    assert "--sites" in miss["message"]
    everywhere = evaluate(result, result.buses[["geometry"]].assign(chargers=1)).summary["years"][0]["access"]
    assert f"reach only {everywhere:.1%}" in miss["message"]
    assert miss["value"] >= 0.99 * everywhere


def test_the_folder_scores_as_the_plan_did(town, tmp_path):
    town.write(tmp_path)
    again = evaluate(read_plan(tmp_path), tmp_path / "plan.gpkg")
    assert again.summary["years"] == town.summary["years"]


def test_other_futures_move_access_as_much_as_the_neighbourhoods_are_uncertain(town):
    def spread(deviation):
        result = plan(TOWN.replace(demand_uncertainty=deviation))
        table = stress(result, runs=100, workers=1).table
        assert table["access_p50"].to_numpy() == pytest.approx(table["access_planned"], abs=0.004)
        return (table["access_p90"] - table["access_p10"]).mean()

    assert spread(0) == pytest.approx(0, abs=1e-12)
    assert spread(0.3) == pytest.approx(3 * spread(0.1), rel=0.3)


def test_the_papers_method_can_plan_for_the_streets():
    study = TOWN.replace(method="paper", demand_at="streets")
    result = plan(study)
    assert min(year["street_access"] for year in result.summary["years"]) >= 0.9
    assert plan(study.replace(budget=result.total_cost / 2)).total_cost <= result.total_cost / 2
