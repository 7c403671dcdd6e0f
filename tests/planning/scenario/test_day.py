import numpy as np
import pytest
from scipy.integrate import solve_ivp

from geo.errors import InputError
from planning import Study, read_study
from planning.scenario.day import arrival_shares, day_load
from planning.scenario.requests import peak_requests, sessions_a_day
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
        means.append(mean)
    assert day_load(study, rates) == pytest.approx(means[-24:], rel=1e-5)


@pytest.mark.parametrize("stay", [0.001, 3.65, 168])
@pytest.mark.parametrize("table", [None, habits.AC_STAYS, [[0.001] * 99 + [1000]]])
def test_the_mean_load_is_littles(stay, table):
    study = Study(stay_high_h=stay, stay_low_h=stay, stays_by_arrival=table)
    assert day_load(study, arrival_shares(study)).sum() == pytest.approx(stay)


def test_the_peaks_rate_gives_the_peaks_load_and_is_linear_in_the_evs():
    study = Study(hourly_shares=EVENING, stay_high_h=12, stay_low_h=12, stays_by_arrival=[[1]])
    assert sessions_a_day(study, EVS, CLUSTER) == pytest.approx(np.array([[5, 10, 0]]))
    assert 12 * peak_requests(study, EVS, CLUSTER) == pytest.approx(np.array([[5, 10, 0]]))
    assert peak_requests(study.replace(peak="steady"), EVS, CLUSTER) == pytest.approx(np.array([[5, 10, 0]]))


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
        (tmp_path / "study.toml").write_text(study_text(study, {}), encoding="utf-8")
        assert read_study(tmp_path / "study.toml").stays_by_arrival == study.stays_by_arrival


@pytest.mark.parametrize("table", [[], [[1], [1, 2]], [[1]] * 5, [[]], [[0]], [[float("nan")]]])
def test_a_table_that_does_not_fit_the_day_is_refused(table):
    with pytest.raises(InputError, match="stays_by_arrival"):
        Study(stays_by_arrival=table)
