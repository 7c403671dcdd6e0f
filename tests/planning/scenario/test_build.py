import geopandas as gpd
import numpy as np
import pytest
import shapely
from scipy import stats

from geo import Area, InputError, service_regions
from planning import Study
from planning.scenario import growth
from planning.scenario.build import build_scenario

SMALL = {"radius_km": 1.2, "years": 3}
DISK = Area.disk(1.2)
X, Y = DISK.shape.centroid.coords[0]
EAST = shapely.box(X, Y - 2000, X + 2000, Y + 2000)


def frame(*shapes, **columns):
    return gpd.GeoDataFrame(columns, geometry=list(shapes), crs=DISK.crs).to_crs(4326)


def test_the_budget_and_the_method_leave_the_scenario_as_it_was():
    one, other = (
        build_scenario(Study(**SMALL, demand_at="streets", **more))
        for more in ({}, {"budget": 5, "method": "paper", "effort": 3})
    )
    assert one.grid.buses.equals(other.grid.buses)
    assert np.array_equal(one.evs, other.evs)
    assert not np.array_equal(one.grid.xy[0], build_scenario(Study(**SMALL, seed=1)).grid.xy[0])


def test_given_counts_are_kept_and_requests_follow_the_peak_hour():
    scenario = build_scenario(Study(**SMALL, buses=40, evs=[100, 150, 150], demand_at="buses", peak="steady"))
    assert scenario.grid.bus_count(scenario.years[0]) == 40
    assert scenario.evs.sum(axis=1).tolist() == [100, 150, 150]
    assert scenario.requests == pytest.approx(scenario.evs * 0.5 / 7 * 9.59 / 99.99)
    fed = np.floor(scenario.grid.headroom_kw / 11)
    assert scenario.impact_factor(1) == pytest.approx(0.4 * fed + 0.6 * scenario.evs[1])


def test_the_papers_requests_follow_eq_8():
    scenario = build_scenario(Study(preset="paper", years=1))
    in_cluster = np.bincount(scenario.cluster, scenario.evs[0])[scenario.cluster]
    assert scenario.requests[0] == pytest.approx(scenario.evs[0] * 2 * (8 + in_cluster / 30))


def test_growth_has_the_presets_means():
    evs = np.array([growth.ev_counts(Study(seed=seed), 10) for seed in range(400)])
    buses = np.array([growth.bus_counts(Study(seed=seed), 10) for seed in range(400)])
    assert evs.mean(axis=0) == pytest.approx(1000 * 1.3 ** np.arange(5), rel=0.01)
    assert buses.mean(axis=0) == pytest.approx(120 + 6 * np.arange(5), rel=0.02)
    assert evs[:, 0].var() == pytest.approx(1000, rel=0.25)
    assert growth.mean_ev_additions(Study(preset="paper"), np.pi * 1.8**2) == pytest.approx(
        [75, 30, 30, 30, 30], rel=1e-4
    )


@pytest.mark.parametrize(
    ("settings", "words"), [({"ev_growth": 5, "years": 30}, "EVs"), ({"buses": 999_999}, "buses")]
)
def test_growth_beyond_the_limits_is_refused(settings, words):
    with pytest.raises(InputError, match=f"{words}, above the limit"):
        build_scenario(Study(**settings))


def test_evs_at_buses_follow_the_demand_layers_weights():
    west = shapely.box(X - 2000, Y - 2000, X, Y + 2000)
    demand = {"demand": frame(west, EAST, people=[1, 3]), "demand_field": "people", "demand_at": "buses"}
    scenario = build_scenario(Study(**SMALL, buses=400, evs=20_000, **demand))
    cells = service_regions(scenario.grid.buses.iloc[:400], scenario.area)
    weights = cells.area + 2 * cells.intersection(EAST).area
    assert stats.chisquare(scenario.evs[0, :400], 20_000 * weights / weights.sum()).pvalue > 0.001


def test_exclusions_and_candidates_find_their_buses():
    free = build_scenario(Study(**SMALL))
    xy = free.grid.xy
    assert np.array_equal(build_scenario(Study(**SMALL, exclude=frame(EAST))).candidate, xy[:, 0] < X)
    western = np.flatnonzero(xy[:, 0] < X)[0]
    listed = build_scenario(Study(**SMALL, candidates=frame(EAST, shapely.Point(xy[western] + 0.1))))
    assert np.flatnonzero(listed.candidate ^ (xy[:, 0] > X)).tolist() == [western]
