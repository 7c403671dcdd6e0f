import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

from grid import Flow, Grid
from grid.limits import Limits


def two_feeders(load_kw=(0, 500, 20, 300), **columns):
    """A source s that feeds a and then b, and c on its own."""
    buses = {"bus_id": list("sabc"), "is_source": [True, False, False, False], "load_kw": load_kw}
    lines = pd.DataFrame({"from_bus": list("sac"), "to_bus": list("abs")})
    return Grid(gpd.GeoDataFrame(buses | columns), gpd.GeoDataFrame(lines), synthetic=False)


def flow(voltage_pu=(1, 0.951, 0.9501, 0.951), loading=(0.999, 0.5, 0.999)):
    return Flow(np.array(voltage_pu), np.zeros(4), np.array(loading))


@pytest.mark.parametrize("grid", [None, two_feeders()])
def test_limits_are_exact_on_a_grid_that_starts_within_them(grid):
    limits = Limits.given(flow(), 0.95, grid)
    assert limits.voltage_pu.tolist() == [0.95] * 4
    assert limits.loading.tolist() == [1] * 3
    low, over = limits.broken(flow((1, 0.95, 0.94999, 0.96), (1, 1.0001, 0.2)))
    assert (low.tolist(), over.tolist()) == ([False, False, True, False], [False, True, False])


def test_a_low_bus_eases_the_voltages_of_its_own_feeder_only():
    limits = Limits.given(flow(voltage_pu=(1, 0.951, 0.93, 0.951)), 0.95, two_feeders())
    assert limits.voltage_pu == pytest.approx([0.95, 0.946, 0.925, 0.95])
    assert limits.loading.tolist() == [1] * 3


def test_an_overload_eases_the_ratings_of_its_own_feeder_only():
    limits = Limits.given(flow(loading=(0.6, 1.2, 0.999)), 0.95, two_feeders())
    assert limits.loading == pytest.approx([1, 1.21, 1])
    assert limits.voltage_pu.tolist() == [0.95] * 4


def test_a_feeder_with_most_of_its_load_too_low_may_get_no_worse():
    limits = Limits.given(flow(voltage_pu=(1, 0.951, 0.93, 0.96)), 0.95, two_feeders((0, 20, 500, 9000)))
    assert limits.voltage_pu.tolist() == [0.95, 0.95, 0.93, 0.95]


def test_the_limit_holds_for_the_lowest_phase():
    grid = two_feeders(imbalance_pu=[0, 0.01, 0.03, 0.02])
    limits = Limits.given(flow(voltage_pu=(1, 0.99, 0.97, 0.99)), 0.95, grid)
    assert limits.voltage_pu == pytest.approx([0.95, 0.96, 0.965, 0.97])


def test_what_does_not_stand_yet_is_no_violation():
    limits = Limits.given(flow((1, 0.951, np.nan, 0.96), (0.999, np.nan, 0.5)), 0.95, two_feeders())
    assert (limits.voltage_pu.tolist(), limits.loading.tolist()) == ([0.95] * 4, [1] * 3)
