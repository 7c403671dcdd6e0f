import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.stats import poisson

from geo.errors import InputError
from planning import Study, read_study
from planning.scenario.day import arrival_shares, day_load
from planning.scenario.filling import CHARGERS
from planning.scenario.requests import hourly_rate, peak_requests, sessions_a_day, steady_rate
from planning.station.queue import Queue
from planning.study import habits
from planning.study.file import study_text

EVENING = [0] * 18 + [1] + [0] * 5
EVS, CLUSTER = np.array([[70.0, 140, 0]]), np.array([0, 1, 1])


def test_a_fixed_stay_wraps_round_midnight():
    study = Study(hourly_shares=EVENING, stay_high_h=12, stay_low_h=12, stays_by_arrival=[[1]])
    expected = [1] * 6 + [0.5] + [0] * 11 + [0.5] + [1] * 5
    assert day_load(study, arrival_shares(study)) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("stays", [(0.05, 0.5), (1.5, 3.5), (10, 30)])
def test_exponential_stays_follow_the_infinite_server_equation(stays):
    study = Study(stay_high_h=stays[0], stay_low_h=stays[1], high_priority_share=0.3, stays_by_arrival=None)
    rates, present, means = 100 * arrival_shares(study), np.zeros(2), []
    for rate in np.tile(rates, 1 + int(stays[1] / 1.5) + 1):

        def change(_, state, rate=rate):
            return [*(rate * np.array([0.3, 0.7]) - state[:2] / stays), state[:2].sum()]

        *present, mean = solve_ivp(change, (0, 1), [*present, 0], rtol=1e-8, atol=1e-9).y[:, -1]
        means.append((mean, sum(present)))
    loads = np.column_stack([day_load(study, rates), day_load(study, rates, at_end=True)])
    assert loads == pytest.approx(np.array(means[-24:]), rel=1e-5)


@pytest.mark.parametrize("stay", [0.001, 3.65, 168])
@pytest.mark.parametrize("table", [None, habits.AC_STAYS, [[0.001] * 99 + [1000]]])
def test_the_mean_load_is_littles(stay, table):
    study = Study(stay_high_h=stay, stay_low_h=stay, stays_by_arrival=table)
    assert day_load(study, arrival_shares(study)).sum() == pytest.approx(stay)


def test_requests_are_linear_in_the_evs():
    study, sessions = Study(hourly_shares=EVENING), np.array([[5, 10, 0]])
    assert sessions_a_day(study, EVS, CLUSTER) == pytest.approx(sessions)
    assert peak_requests(study.replace(peak="steady"), EVS, CLUSTER) == pytest.approx(sessions)
    assert peak_requests(study, EVS, CLUSTER) == pytest.approx(EVS * steady_rate(study, np.ones(1)).max())


def test_a_station_that_only_fills_loses_the_excess_of_a_poisson_count():
    study = Study(
        hourly_shares=EVENING, stay_high_h=12, stay_low_h=12, stays_by_arrival=[[1]], cutoff_share=1
    )
    capacity = Queue.of(study).capacity([CHARGERS], 0.1)[0]
    cars = capacity * (sessions_a_day(study, EVS, CLUSTER).sum() / peak_requests(study, EVS, CLUSTER).sum())
    counts = np.arange(100)
    assert poisson.pmf(counts, cars) @ np.maximum(counts - CHARGERS, 0) / cars == pytest.approx(0.1)


@pytest.mark.parametrize("stay", [0.001, 0.5, 168])
@pytest.mark.parametrize("target", [1e-6, 0.1, 0.99])
@pytest.mark.parametrize("table", [None, [[1]], [[0.001], [1000]]])
def test_extreme_days_have_a_rate(stay, target, table):
    study = Study(stay_high_h=stay, stay_low_h=stay, max_rejection=target, stays_by_arrival=table)
    for one in (study, study.replace(hourly_shares=EVENING), study.replace(request_model="paper")):
        load = day_load(one, hourly_rate(one, np.ones(1))).max()
        assert 0.3 < stay * steady_rate(one, np.ones(1)).max() / load < 2


def test_the_two_rules_agree_on_an_even_day():
    study = Study(hourly_shares=[1] * 24, stay_high_h=1, stay_low_h=9)
    steady = peak_requests(study.replace(peak="steady"), EVS, CLUSTER)
    assert peak_requests(study, EVS, CLUSTER) == pytest.approx(steady)


def test_the_papers_preset_and_method_are_steady_unless_told():
    given = (
        {},
        {"preset": "dc"},
        {"preset": "paper"},
        {"method": "paper"},
        {"method": "paper", "peak": "day"},
    )
    assert [Study(**one).peak for one in given] == ["day", "day", "steady", "steady", "day"]


def test_the_measured_stays_go_with_the_measured_hours(tmp_path):
    assert Study(stay_low_h=5).stays_by_arrival == habits.AC_STAYS
    assert Study(hourly_shares=habits.DC_HOURS).stays_by_arrival is None
    for study in (Study(), Study(stays_by_arrival="1,2.125;3,4"), Study(stays_by_arrival="none")):
        (tmp_path / "study.toml").write_text(study_text(study), encoding="utf-8")
        assert read_study(tmp_path / "study.toml").stays_by_arrival == study.stays_by_arrival


@pytest.mark.parametrize("table", [[], [[1], [1, 2]], [[1]] * 5, [[]], [[0]], [[float("nan")]]])
def test_a_table_that_does_not_fit_the_day_is_refused(table):
    with pytest.raises(InputError, match="stays_by_arrival"):
        Study(stays_by_arrival=table)
