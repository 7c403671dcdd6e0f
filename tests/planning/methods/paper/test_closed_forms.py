from math import factorial

import numpy as np
import pytest
import shapely
from scipy.spatial import KDTree

from geo import Area, InputError, poisson_lines
from geo.spread import Spread
from planning.methods.paper.closed_forms import (
    busy_chargers,
    mean_evs_in_cluster,
    mean_evs_per_bus,
    mean_region_area,
)
from planning.station.chain import build_chain
from planning.station.queue import solve_queue

ROAD_KM_PER_KM2, BUSES_PER_KM, EVS_PER_KM = 8.0, 1.5, 6.0
BUS_DENSITY, EV_DENSITY = ROAD_KM_PER_KM2 * BUSES_PER_KM, ROAD_KM_PER_KM2 * EVS_PER_KM


@pytest.fixture(scope="module")
def simulated():
    """Sums over random cities, for a central cluster, whose cells the city's edge does not cut."""
    area, rng, rows = Area.disk(4), np.random.default_rng(1), []
    cluster = area.shape.centroid.buffer(2500)
    for seed in range(150):
        roads = poisson_lines(area, km_per_km2=ROAD_KM_PER_KM2, seed=seed).geometry.to_numpy()
        spread, km = Spread.over(roads, shapely.length(roads)), shapely.length(roads).sum() / 1000
        buses, evs = (spread.sample(rng.poisson(km * per_km), rng) for per_km in (BUSES_PER_KM, EVS_PER_KM))
        inside = shapely.contains_xy(cluster, buses)
        cells = shapely.get_parts(shapely.voronoi_polygons(shapely.multipoints(buses), ordered=True))
        own_km = shapely.length(shapely.intersection(roads, cluster)) / 1000
        rows.append((
            inside.sum(), shapely.area(cells[inside]).sum() / 1e6, inside[KDTree(buses).query(evs)[1]].sum(),
            mean_evs_in_cluster(BUS_DENSITY, EV_DENSITY, BUSES_PER_KM, own_km),
        ))  # fmt: skip
    return dict(zip(("buses", "km2", "evs", "theorem_1"), np.sum(rows, axis=0), strict=True))


def test_lemma_1_is_the_mean_area_of_simulated_regions(simulated):
    measured = simulated["km2"] / simulated["buses"]
    assert mean_region_area(BUS_DENSITY) == pytest.approx(measured, rel=0.04)
    assert 1 / (2 * np.sqrt(BUS_DENSITY)) > 1.5 * measured  # as printed


def test_eq_5_and_theorem_1_are_the_simulated_evs(simulated):
    per_bus = simulated["evs"] / simulated["buses"]
    assert mean_evs_per_bus(BUS_DENSITY, EV_DENSITY) == pytest.approx(per_bus, rel=0.02)
    assert simulated["theorem_1"] == pytest.approx(simulated["evs"], rel=0.02)


@pytest.mark.parametrize(
    ("chargers", "cutoff", "high", "low"),
    [(6, 4, 2, 1), (5, 5, 1, 2), (8, 1, 0.3, 0.3), (4, 3, 0, 1.5), (4, 2, 2, 0)],
)
def test_the_cut_off_queue_is_the_exact_chain_with_long_queues(chargers, cutoff, high, low):
    chain = build_chain(chargers, cutoff, 40, 120, alike=True)
    is_busy = (chain.measures[:, 4:5] == np.arange(chargers + 1)).astype(float)
    exact = type(chain)(chain.source, chain.target, chain.kind, chain.times, is_busy)
    expected = exact.means(np.array([[high, low, 1.0, 1.0]]))[0]
    assert busy_chargers(chargers, cutoff, high, low) == pytest.approx(expected, abs=1e-7)


def test_with_no_cut_off_all_are_busy_as_often_as_erlang_c_says():
    chargers, load, erlang_b = 400, 380.0, 1.0
    for count in range(1, chargers + 1):
        erlang_b = load * erlang_b / (count + load * erlang_b)
    erlang_c = erlang_b / (1 - load / chargers * (1 - erlang_b))
    assert busy_chargers(chargers, chargers, 200, 180)[-1] == pytest.approx(erlang_c)


def test_the_printed_exponent_gives_no_distribution():
    g, cut, high, low, load = 6, 4, 2, 1, 3
    tail = high**g / factorial(g) * g / (g - high)
    t = high**-cut * factorial(cut) * (sum(high**-i / factorial(i) for i in range(cut, g)) + tail)
    empty = 1 / (
        sum(load**i / factorial(i) for i in range(cut)) + load**cut / factorial(cut - 1) * t / (cut - low * t)
    )
    shares = busy_chargers(g, cut, high, low)
    right_t = high**-cut * factorial(cut) * (sum(high**i / factorial(i) for i in range(cut, g)) + tail)
    printed = shares / shares[0] * empty * np.where(np.arange(g + 1) >= cut, (cut - right_t) / (cut - t), 1)
    assert printed.sum() == pytest.approx(1.36, abs=0.005)


def test_all_chargers_being_busy_is_not_rejection():
    rejected = solve_queue(6, 4, 5, 5, 2, 1, 1, 1).rejection_high[0]
    assert busy_chargers(6, 4, 2, 1)[-1] > 100 * rejected


@pytest.mark.parametrize(
    "arguments", [(6, 4, 6, 0), (6, 4, 2, 3), (6, 7, 1, 1), (6, 4, -1, 1), (6, 4, np.nan, 1)]
)
def test_unstable_or_impossible_queues_are_refused(arguments):
    with pytest.raises(InputError):
        busy_chargers(*arguments)
