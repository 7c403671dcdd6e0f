import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from geo.errors import InputError
from geo.words import money
from planning import plan, sweep
from planning.whatif.sweep.sweep import best_affordable


@pytest.mark.parametrize("method", ["optimized", "paper"])
def test_the_smallest_budget_meets_the_targets_and_less_does_not(town, method):
    study = town.replace(method=method, years=2)
    cost = plan(study).total_cost
    result = sweep(study, vary="budget", values=[2 * cost, 0, 0.3 * cost, 0.7 * cost], workers=1)
    table = result.table.sort_values("value")
    assert list(result.table["value"]) == [2 * cost, 0, 0.3 * cost, 0.7 * cost]
    assert table["shortfall"].is_monotonic_decreasing
    assert table["shortfall"].iloc[0] > table["shortfall"].iloc[1] > 0
    assert (table["total_cost"] <= table["value"] + 1e-4).all()
    assert list(table["targets_met"]) == list(table["value"] >= result.required_budget)
    assert plan(study.replace(budget=result.required_budget)).targets_met
    assert money(result.required_budget, "USD", up=True) in result.finding


@given(st.lists(st.tuples(st.integers(0, 50), st.floats(0, 1), st.integers(0, 5)), min_size=1, max_size=8))
def test_more_budget_never_gives_a_larger_shortfall_however_the_search_does(runs):
    budget, spent, shortfall = np.array(runs).T
    plans = pd.DataFrame({"value": budget, "total_cost": budget * spent, "shortfall": shortfall})
    best = best_affordable(plans.assign(targets_met=shortfall == 0, present_cost=budget * spent))
    assert best.sort_values("value")["shortfall"].is_monotonic_decreasing
    assert (best["total_cost"] <= best["value"] + 1e-4).all()
    assert (best["shortfall"] <= shortfall).all()
    assert (best["planned_for"] == budget)[best["shortfall"] == shortfall].all()


@pytest.mark.parametrize(("vary", "value"), [("evs", 900), ("max_rejection", 0.02), ("min_utilisation", 0.9)])
def test_a_row_is_the_plan_for_that_value(town, vary, value):
    (row,) = sweep(town, vary=vary, values=np.array([value]), workers=1).table.to_dict("records")
    single = plan(town.replace(**{vary: value}))
    years = pd.DataFrame(single.summary["years"])
    assert (row["total_cost"], row["targets_met"]) == (single.total_cost, single.targets_met)
    assert row["chargers"] == single.stations(2032)["chargers"].sum()
    assert row["rejection"] == pytest.approx(np.average(years["rejection"], weights=years["requests"]))
    assert row["access"] == pytest.approx(np.average(years["access"], weights=years["evs"]))


def test_yearly_counts_of_evs_keep_their_proportions(town):
    table = sweep(town.replace(evs=[100, 150, 400]), vary="evs", values=[200], workers=1).table
    assert table["total_cost"].item() == plan(town.replace(evs=[200, 300, 800])).total_cost


def test_it_says_when_no_budget_is_enough(town):
    result = sweep(
        town.replace(years=1, access_m=0, max_dg_kw=0, charger_kw=5000),
        vary="budget",
        values=[1e9],
        workers=1,
    )
    assert result.required_budget is None
    assert "No budget meets" in result.finding


@pytest.mark.parametrize(
    ("vary", "values", "message"),
    [
        ("seed", [1], "cannot be swept"),
        ("budget", [], "number of values"),
        ("budget", [5, -1], "budget is -1"),
        ("budget", [None], "must be numbers"),
        ("max_rejection", [10], "max_rejection is 10"),
        ("evs", [1.5], "evs is 1.5"),
    ],
)
def test_bad_values_are_refused(town, vary, values, message):
    with pytest.raises(InputError, match=message):
        sweep(town, vary=vary, values=values)
