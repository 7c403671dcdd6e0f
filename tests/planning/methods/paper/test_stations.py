import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from planning.methods.paper.stations import Sites, allocate_cs, calc_dg

UNLIMITED = np.full(4, 99)
RANKED = np.array([2, 0, 3, 1])


def algorithm_3(impact, count):
    """allocateCS as the paper words it: the best bus left takes a station, and the set refills when empty."""
    units, left = [0] * len(impact), set()
    for _ in range(count):
        left = left or set(range(len(impact)))
        best = max(left, key=impact.__getitem__)
        units[best] += 1
        left.remove(best)
    return units


@given(st.lists(st.integers(0, 1000), min_size=1, max_size=12, unique=True), st.integers(0, 40))
def test_allocation_from_nothing_is_the_papers(impact, count):
    size = len(impact)
    buses = allocate_cs(np.argsort(impact)[::-1], np.zeros(size, int), np.full(size, 99), count)
    assert np.bincount(buses, minlength=size).tolist() == algorithm_3(impact, count)


def test_a_round_goes_on_where_it_stopped_and_a_new_bus_catches_up():
    assert allocate_cs(RANKED, np.array([1, 1, 2, 0]), UNLIMITED, 5).tolist() == [3, 0, 3, 1, 2]


def test_full_buses_are_passed_over_until_none_is_left():
    assert allocate_cs(RANKED, np.zeros(4, int), np.array([3, 0, 1, 2]), 50).tolist() == [2, 0, 3, 0, 3, 0]


def test_each_station_past_the_first_brings_one_dg_unit():
    sites = Sites(np.ones(4, int), np.full(4, 7.5), np.array([False, False, False, True]), UNLIMITED)
    assert calc_dg(sites, np.array([0, 1, 3, 1])).tolist() == [0, 0, 15, 7.5]
