from dataclasses import replace

import ciw
import numpy as np
import pandas as pd
import pytest
from scipy import stats

from geo.arrays import stacked
from geo.errors import InputError
from planning import Study, evaluate, plan, simulate
from planning.station.events import start_times
from planning.whatif.simulation.days import Days, sums_and_sessions
from planning.whatif.simulation.estimates import ratio_interval

FIGURES = ("requests", "rejection", "wait_high", "wait_low", "price", "kw", "utilisation")
CLASSES = ("high", "low")


@pytest.fixture(scope="module")
def crowded(town):
    """Stations of unequal load, with queues, a cut-off, raised prices and diversion."""
    study = town.replace(
        years=1, sessions_per_week=3, waiting_high=2, waiting_low=3, cutoff_share=0.7, high_priority_share=0.4
    )
    planned = plan(study)
    stations = planned.stations(2030)[["chargers", "geometry"]]
    stations.loc[::2, "chargers"] = stations["chargers"][::2] * 3 // 4
    return evaluate(planned, stations)


def test_steady_days_agree_with_the_exact_chain(crowded):
    result = simulate(crowded, steady=True, days=200, runs=30, workers=1)
    stations, day, table = crowded.stations(2030), result.day, result.table
    assert 0 < (stations["price"] > 0.3).sum() < len(stations)
    assert (stations["arrivals_high"] + stations["arrivals_low"] > stations["requests"] + 1e-6).any()
    for name in ("rejection", "utilisation", "requests"):
        assert day[f"{name}_planned"] == pytest.approx(crowded.summary["years"][0][name])
    for name in FIGURES:
        half = day[f"{name}_upper"] - day[name]
        assert half < 0.03 * day[name]
        assert abs(day[name] - day[f"{name}_planned"]) < 1.4 * half  # 95% for the seven together
    inside = [table[f"{n}_planned"].between(table[f"{n}_lower"], table[f"{n}_upper"]) for n in FIGURES]
    assert np.mean(inside) > 0.88
    assert list(result.stations["utilisation"]) == pytest.approx(list(stations["utilisation"]), abs=0.01)
    assert list(result.stations["rejection"]) == pytest.approx(result.stations["rejection_planned"], abs=0.01)


def test_pooled_drivers_agree_with_the_exact_chain():
    planned = plan(Study(preset="paper", method="paper", years=1, evs=20, max_chargers=6))
    day = simulate(planned, steady=True, days=2, runs=10, workers=1).day
    for name in ("rejection", "wait_low", "kw"):
        assert abs(day[name] - day[f"{name}_planned"]) < 1.3 * (day[f"{name}_upper"] - day[name])


def in_ciw(arrivals, stays, chargers, cutoff, places, until):
    """Baulking gives ciw waiting places for each class, and a cut-off if no low EV may wait."""

    def baulks(kind):
        def chance(n, Q, next_ind, next_node):
            waiting = sum(not ev.server and ev.customer_class == kind for ev in next_node.all_individuals)
            busy = sum(server.busy for server in next_node.servers)
            return float(busy >= (chargers if kind == "high" else cutoff) and waiting >= places[kind])

        return chance

    network = ciw.create_network(
        arrival_distributions={kind: [arrivals[kind]] for kind in CLASSES},
        service_distributions={kind: [stays[kind]] for kind in CLASSES},
        baulking_functions={kind: [baulks(kind)] for kind in CLASSES},
        priority_classes={"high": 0, "low": 1},
        number_of_servers=[chargers],
    )
    simulation = ciw.Simulation(network)
    simulation.simulate_until_max_time(until)
    return pd.DataFrame(simulation.get_all_records()).sort_values("arrival_date")


class ByEv(ciw.dists.Distribution):
    def __init__(self, stays):
        self.stays = stays

    def sample(self, t=None, ind=None):
        return float(self.stays[ind.id_number - 1])


@pytest.mark.parametrize(("chargers", "cutoff", "high", "low"), [(1, 1, 0, 0), (4, 4, 2, 3), (5, 3, 2, 0)])
def test_ciw_starts_every_ev_at_the_same_time(chargers, cutoff, high, low):
    rng = np.random.default_rng(chargers)
    times, priority = np.sort(rng.uniform(0, 200, 1000)), rng.integers(2, size=1000)
    stays = rng.lognormal(-0.3, 0.8, 1000)
    gaps = {
        kind: ciw.dists.Sequential([*np.diff(times[priority == number], prepend=0).tolist(), 1e9])
        for number, kind in enumerate(CLASSES)
    }
    records = in_ciw(
        gaps, dict.fromkeys(CLASSES, ByEv(stays)), chargers, cutoff, {"high": high, "low": low}, 1e4
    )
    starts = start_times(times, priority, stays, np.array([chargers, cutoff]), np.array([high, low]))
    assert 0.05 < np.isnan(starts).mean() < 0.95
    np.testing.assert_allclose(starts, records["service_start_date"], atol=1e-9)


def test_ciw_confirms_a_day_with_a_profile_and_lognormal_stays():
    study = Study(waiting_high=1, waiting_low=2, cutoff_share=1, high_priority_share=0.3)
    study = study.replace(stay_high_h=1.5, stay_low_h=2)
    rates, ones, cv = 0.5 * np.array(study.hourly_shares), np.ones((24, 1)), 0.5
    days = Days(study, 100, ones, cv, np.array([5]), np.array([-1]), rates[:, None], np.zeros(24), ones, ones)
    ours = stacked([sums_and_sessions(days, run)[0] for run in range(20)])

    ciw.seed(0)
    sigma, count = np.sqrt(np.log(1 + cv**2)), 400
    arrivals = {
        kind: ciw.dists.PoissonIntervals((share * rates).tolist(), list(range(1, 25)), 24 * count)
        for kind, share in zip(CLASSES, (0.3, 0.7), strict=True)
    }
    stays = {
        kind: ciw.dists.Lognormal(np.log(mean) - sigma**2 / 2, sigma)
        for kind, mean in zip(CLASSES, (1.5, 2), strict=True)
    }
    records = in_ciw(arrivals, stays, 5, 5, {"high": 1, "low": 2}, 24 * count - 1)
    evening = records[records["arrival_date"] % 24 >= 15]
    lost, low = evening["record_type"] == "baulk", evening["customer_class"] == "low"
    batch = evening["arrival_date"] // (24 * 20)
    for part, whole, theirs in (
        ("lost", "requests", lost),
        ("waited_low", "served_low", evening["waiting_time"][low & ~lost]),
    ):
        value, half = ratio_interval(ours[part][:, 15:].sum(axis=1), ours[whole][:, 15:].sum(axis=1))
        error = np.hypot(theirs.groupby(batch).mean().sem(), half / 2)
        assert abs(value - theirs.mean()) < 3 * error < 0.25 * value


def test_the_load_lags_the_requests_as_the_closed_form_says(town_plan):
    """With room for all and stays of exactly 2 h, an hour's load comes from its own and two earlier hours."""
    roomy = evaluate(town_plan, town_plan.stations(2030)[["geometry"]].assign(chargers=24))
    roomy.study = roomy.study.replace(stay_high_h=2, stay_low_h=2, stays_by_arrival=None)
    table = simulate(roomy, year=2031, stays="lognormal", stay_cv=0, days=100, workers=1).table
    shares = np.array(roomy.study.hourly_shares)
    rates = roomy.summary["years"][1]["evs"] * 0.5 / 7 * shares / shares.sum()
    assert list(table["requests_planned"]) == pytest.approx(rates)
    expected = 11 * (rates / 2 + np.roll(rates, 1) + np.roll(rates, 2) / 2)
    assert (np.abs(table["kw"] - expected) < 1.7 * (table["kw_upper"] - table["kw"])).all()


NIGHTS = {"hourly_shares": [1] * 7 + [3] * 9 + [7, 11, 14, 12, 9, 6, 4, 2], "stay_high_h": 9, "stay_low_h": 9}


def planned_and_worst(study):
    planned = plan(study.replace(years=1, evs_per_km2=200))
    table = simulate(planned, days=500, runs=8, workers=1).table
    rejection = planned.summary["years"][0]["rejection"]
    assert table["rejection_planned"].max() == pytest.approx(rejection)
    assert rejection > 0.05
    return rejection, table["rejection"].max()


@pytest.mark.parametrize("habits", [{}, NIGHTS])
def test_the_worst_simulated_hour_is_the_plans(town, habits):
    planned, worst = planned_and_worst(town.replace(**habits))
    assert worst == pytest.approx(planned, abs=0.01)


def test_stations_that_fill_until_dawn_are_sized_on_the_safe_side(town):
    """Here the plan overstates the worst hour by about a point."""
    stays = "5,6,7,8; 1,2,3,6; 1,2,3,5; 10,11,12,14"
    planned, worst = planned_and_worst(town.replace(**NIGHTS, stays_by_arrival=stays))
    assert planned - 0.02 < worst < planned


@pytest.mark.parametrize("stays", ["study", "exponential"])
def test_simulated_stays_depend_on_the_hour_of_arrival(town_plan, stays):
    """All come at 6:00 for one or three hours, or at 18:00 for ten."""
    roomy = evaluate(town_plan, town_plan.stations(2030)[["geometry"]].assign(chargers=24))
    hours = [1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0] * 2
    habits = {"stays_by_arrival": "1,3; 10,10", "hourly_shares": np.roll(hours, 6).tolist()}
    roomy.study = roomy.study.replace(stay_high_h=6, stay_low_h=6, **habits)
    table = simulate(roomy, year=2030, stays=stays, days=100, workers=1).table
    present = table["kw"] / 11 / table["requests_planned"][6]
    hour = np.array([8, 12, 23])
    tails = sum(
        np.exp(-((hour - come) % 24) / mean) / (1 - np.exp(-24 / mean)) for come, mean in ((6, 2), (18, 10))
    )
    assert list(present[hour]) == pytest.approx([0.5, 0, 1] if stays == "study" else tails, abs=0.03)


def test_requests_that_reach_no_station_are_lost(town_plan, tmp_path):
    nothing = evaluate(town_plan, town_plan.stations(2030)[["geometry"]].assign(chargers=0))
    result = simulate(nothing, days=2, runs=2, workers=1)
    assert result.day["rejection"] == result.day["rejection_planned"] == 1
    result.write(tmp_path)
    assert ">nan" not in (tmp_path / "simulation.html").read_text(encoding="utf-8")


def test_the_interval_is_students_when_the_denominator_is_fixed():
    values = np.array([3.0, 5, 4, 9, 1])
    estimate, half = ratio_interval(values, np.ones(5))
    assert [estimate - half, estimate + half] == pytest.approx(
        stats.ttest_1samp(values, 0).confidence_interval()
    )


def test_long_stays_get_a_longer_warm_up(crowded):
    days = simulate(crowded, days=1, runs=2, workers=1)._days
    assert 24 * replace(days, study=days.study.replace(stay_low_h=100)).margin >= 1000


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"year": 2040}, "no year 2040"),
        ({"runs": 1}, "runs is 1"),
        ({"days": 0}, "days is 0"),
        ({"days": 100_000}, "Lower days"),
        ({"stays": "normal"}, "study, exponential or lognormal"),
        ({"stay_cv": 1}, "Set stays to lognormal"),
        ({"stays": "lognormal", "stay_cv": float("nan")}, "stay_cv is nan"),
    ],
)
def test_bad_options_are_refused(crowded, options, message):
    with pytest.raises(InputError, match=message):
        simulate(crowded, **options)
