import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from street import erlang_b

from geo import InputError
from planning import Study
from planning.station import solving
from planning.station.chain import build_chain
from planning.station.levels import steady_means
from planning.station.pricing import congestion_price
from planning.station.queue import Queue, solve_queue
from planning.station.rules import Station

RATES = st.sampled_from([0.0, 1e-4, 1e7]) | st.floats(0.01, 5)


@pytest.fixture(params=["the quicker way", "by levels"])
def either_solver(request, monkeypatch):
    if request.param == "by levels":
        monkeypatch.setattr(solving, "_work_by_states", lambda station: math.inf)


def test_matches_the_reference_values(shared, either_solver):
    table = pd.read_csv(shared / "reference" / "queue.csv")
    assert len(table)
    for row in table.itertuples(index=False):
        for name, value in vars(solve_queue(*row[:8])).items():
            assert value[0] == pytest.approx(getattr(row, name), abs=1e-8), (row, name)


@pytest.mark.parametrize(("chargers", "load"), [(1, 0.5), (10, 7), (24, 30), (120, 100), (300, 310)])
def test_is_erlang_b_with_no_cutoff_and_no_waiting(chargers, load):
    """Erlang's formula holds for any mix of stays, so the classes may differ."""
    result = solve_queue(chargers, chargers, 0, 0, 0.4 * load * 2.0, 0.6 * load * 0.25, 2.0, 0.25)
    blocking = erlang_b(chargers, load)
    assert result.rejection[0] == pytest.approx(blocking, abs=1e-9)
    assert result.utilisation[0] == pytest.approx(load * (1 - blocking) / chargers, abs=1e-9)


@pytest.mark.parametrize("high", [True, False])
@pytest.mark.parametrize(("chargers", "places", "arrivals"), [(1, 4, 0.8), (4, 3, 5.0), (9, 20, 30.0)])
def test_is_mmck_with_one_class(chargers, places, arrivals, high, either_solver):
    rate, load = 2.0, arrivals / 2.0
    present = np.arange(chargers + places + 1)
    weights = np.array(
        [
            load**n / math.factorial(min(n, chargers)) / chargers ** max(n - chargers, 0)
            for n in range(len(present))
        ]
    )
    shares = weights / weights.sum()
    wait = shares @ np.maximum(present - chargers, 0) / (arrivals * (1 - shares[-1]))
    if high:
        result = solve_queue(chargers, 1, places, 2, arrivals, 0, rate, 0.3)
    else:
        result = solve_queue(chargers, chargers, 2, places, 0, arrivals, 0.3, rate)
    assert result.rejection[0] == pytest.approx(shares[-1], abs=1e-12)
    assert (result.wait_high if high else result.wait_low)[0] == pytest.approx(wait, rel=1e-10)


@given(
    st.integers(1, 12),
    st.floats(0, 1),
    st.integers(0, 3),
    st.integers(0, 3),
    st.floats(0, 40),
    st.sampled_from([1.0, 0.3]),
)
def test_chargers_work_as_fast_as_evs_are_served(size, share, high, low, arrivals, rate):
    station = (size, max(1, round(share * size)), high, low, arrivals, arrivals / 2, 1.0, rate)
    result = solve_queue(*station)
    busy = arrivals * (1 - result.rejection_high) + arrivals / 2 * (1 - result.rejection_low) / rate
    assert result.utilisation * size == pytest.approx(busy, abs=1e-9)


@pytest.mark.parametrize("preset", ["ac", "paper"])
def test_is_stable_with_no_arrivals_and_under_heavy_overload(preset, either_solver):
    result = Queue.of(Study(preset=preset)).solve([1, 200, 1, 200], [0, 0, 1e9, 1e9])
    assert result.rejection == pytest.approx([0, 0, 1, 1], abs=1e-5)
    assert result.utilisation == pytest.approx([0, 0, 1, 1], abs=1e-5)


@settings(max_examples=150)
@given(
    st.integers(1, 9) | st.just(40), st.floats(0, 1), st.integers(0, 3), st.sampled_from([0, 1, 2, 30]),
    RATES, RATES, st.sampled_from([1.0, 0.3, 20.0]),
)  # fmt: skip
def test_levels_agree_with_the_listed_states(size, share, high, low, arrivals_high, arrivals_low, rate):
    station = Station(size, max(1, round(share * size)), high, low if size < 40 else low % 2, alike=rate == 1)
    rates = np.array([arrivals_high * size, arrivals_low * size, 1.0, rate])
    listed = build_chain(*station[:4], alike=station.alike).means(rates[None])[0]
    assert steady_means(station, rates) == pytest.approx(listed, rel=1e-10, abs=1e-13)


@pytest.mark.parametrize(("high", "low"), [(0.5, 1.5), (3, 3), (9, 1), (1e5, 1e5), (1e5, 0), (0, 1e5)])
def test_the_longest_queues_let_out_as_many_evs_as_they_let_in(high, low):
    result = solve_queue(8, 6, 200, 200, high, low, 0.7, 0.3)
    busy = high * (1 - result.rejection_high) / 0.7 + low * (1 - result.rejection_low) / 0.3
    assert result.utilisation * 8 == pytest.approx(busy, rel=1e-6)


def test_a_chain_too_large_to_solve_is_refused():
    with pytest.raises(InputError, match="waiting places"):
        solve_queue(500, 450, 200, 200, 1, 1, 1, 2)


@pytest.mark.parametrize(
    ("share", "chargers", "cutoff"),
    [(0.9, 1, 1), (0.9, 5, 5), (0.9, 6, 5), (0.9, 15, 14), (0.7, 45, 32), (0, 9, 1)],
)
def test_the_cutoff_rounds_half_up(share, chargers, cutoff):
    assert Queue.of(Study(cutoff_share=share)).cutoff(chargers) == cutoff


@pytest.mark.parametrize("preset", ["ac", "dc", "paper"])
@pytest.mark.parametrize("target", [0.001, 0.1, 0.6])
def test_capacity_is_the_highest_rate_within_the_target(preset, target):
    rules, sizes = Queue.of(Study(preset=preset)), np.array([1, 2, 7, 24])
    capacity = rules.capacity(sizes, target)
    assert (rules.solve(sizes, capacity).rejection <= target).all()
    assert (rules.solve(sizes, capacity * (1 + 1e-7)).rejection > target).all()


@given(st.integers(1, 15), st.floats(0, 1), st.floats(0, 1), st.floats(0.01, 100), st.floats(1e-6, 0.99))
def test_capacity_is_found_however_unlike_the_classes_are(size, cutoff_share, high_share, rate, target):
    rules = Queue(cutoff_share, 1, 2, high_share, 1.0, rate)
    at, above = rules.solve(size, rules.capacity([size], target) * [1, 1 + 1e-8]).rejection
    assert at <= target < above


def test_the_price_rises_only_above_capacity():
    requests, capacity = np.array([0, 2, 2 * math.e, 2 * math.e**9]), np.full(4, 2.0)
    price, staying = congestion_price(Study(), requests, capacity)
    assert price == pytest.approx([0.3, 0.3, 0.45, 0.75])
    assert staying == pytest.approx([1, 1, 1 - 0.75**2, 0])
    price, staying = congestion_price(Study(pricing=False), requests, capacity)
    assert (price.tolist(), staying.tolist()) == ([0.3] * 4, [1] * 4)
