import math

import pytest

from planning import Study, plan, stress

TOWN = Study(radius_km=1.2, years=3, effort=0.01, access_m=600)
LUCK = 2 * math.sqrt(0.9 * 0.1 / 500)  # two standard errors of a share of 500 futures


@pytest.fixture(scope="module")
def sized():
    return plan(TOWN.replace(confidence=0.9))


def chances(result):
    return stress(result, runs=500, seed=123, workers=1).table["chance_all"]


def test_a_plan_for_90_percent_holds_in_about_90_percent_of_fresh_futures(sized):
    plain = plan(TOWN)
    assert sized.targets_met
    assert sized.summary["warnings"] == []
    assert chances(sized).min() >= 0.9 - LUCK
    assert chances(plain).min() < 0.7
    assert plain.total_cost < sized.total_cost < 2 * plain.total_cost
    assert list(sized.regions(sized.years[-1])["evs"]) == list(plain.regions(plain.years[-1])["evs"])


def test_the_papers_method_can_be_sized_too():
    result = plan(Study(preset="paper", method="paper", years=2, min_utilisation=0, confidence=0.9))
    assert result.targets_met
    assert chances(result).min() >= 0.9 - LUCK


def test_a_small_budget_holds_and_the_real_scenario_comes_first():
    study = TOWN.replace(years=1)
    budget = math.ceil(plan(study).total_cost)
    result = plan(study.replace(confidence=0.9, budget=budget))
    assert result.targets_met
    assert result.total_cost <= budget < result.summary["required_budget"]
    (warning,) = result.summary["warnings"]
    assert "does not reach 90% confidence" in warning
    assert f"{math.ceil(result.summary['required_budget']):,}" in warning


def test_limits_that_forbid_the_confidence_get_a_warning():
    result = plan(TOWN.replace(years=1, confidence=0.9, max_chargers=1, sessions_per_week=5))
    assert "loosen max_chargers" in result.summary["warnings"][0]


def test_a_city_with_no_evs_needs_nothing():
    assert plan(TOWN.replace(years=1, evs=0, confidence=0.9)).total_cost == 0
