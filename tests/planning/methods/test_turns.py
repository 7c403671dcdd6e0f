"""Two kinds of charger on one street, against figures that can be worked out by hand."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from street import ERLANG, erlang_b, street

from geo import InputError
from geo.log import Log
from planning.evaluation.limits import broken_limits
from planning.methods.sharing import evaluate_together
from planning.methods.turns import plan_kinds

FAR_END = [False, True]
AC = {"charger_class": "ac", "charger_kw": 10, "charger_cost": 1000, "site_cost": 2000}
DC = {"charger_class": "dc", "charger_kw": 100, "charger_cost": 5000, "site_cost": 4000}


def kinds(ac_evs, dc_evs, buses=None, **settings):
    """Everyone lives at the far end, which alone can have stations."""
    scenarios = []
    for own, evs in ((AC, ac_evs), (DC, dc_evs)):
        fleet = [[0, count] for count in np.atleast_1d(evs)]
        one = street(fleet, candidate=FAR_END, min_access=0, pricing=False, **ERLANG | own | settings)
        scenarios.append(replace(one, grid=replace(one.grid, buses=one.grid.buses.assign(**buses or {}))))
    return scenarios


def planned(scenarios):
    return plan_kinds(scenarios, Log())[0]


def fewest(load):
    return next(count for count in range(1, 99) if erlang_b(count, load) <= 0.1)


def drawn_kw(evaluations):
    return sum(one.allocation.supply.grid_kw[-1, 1] for one in evaluations)


def test_two_plans_overload_a_feeder_together_and_the_mixed_plan_does_not():
    scenarios = kinds(12, 2, max_a=26)
    line_kw, peak_kw = np.sqrt(3) * 10 * 26, 10 * fewest(12) + 100 * fewest(2)
    apart = [planned([one])[0] for one in scenarios]
    assert not any(map(broken_limits, apart))
    assert drawn_kw(apart) == peak_kw > line_kw
    both = evaluate_together(scenarios, [one.allocation for one in apart])
    assert [miss.target for miss in broken_limits(both[0])] == ["line_current"]

    mixed = planned(scenarios)
    assert [one.allocation.chargers[0, 1] for one in mixed] == [fewest(12), fewest(2)]
    assert not any(map(broken_limits, mixed))
    assert 0.99 * line_kw < drawn_kw(mixed) <= line_kw
    assert sum(one.allocation.dg_kw[0, 1] for one in mixed) == pytest.approx(peak_kw - drawn_kw(mixed))


def test_a_bus_gives_its_headroom_once():
    mixed = planned(kinds(12, 2, headroom_kw=420))
    assert drawn_kw(mixed) == pytest.approx(420)
    assert sum(one.allocation.dg_kw[0, 1] for one in mixed) == pytest.approx(10 * fewest(12) + 400 - 420)


def test_the_limit_on_generators_is_the_buses():
    mixed = planned(kinds(12, 2, headroom_kw=100, max_dg_kw=400))
    assert sum(one.allocation.dg_kw[0, 1] for one in mixed) <= 400
    assert not any(map(broken_limits, mixed))


def test_the_kinds_share_a_sites_bays():
    mixed = planned(kinds(12, 2, {"max_chargers": 16.0}))
    assert fewest(12) + fewest(2) > 16
    assert sum(one.allocation.chargers[0, 1] for one in mixed) == 16
    assert not any(map(broken_limits, mixed))


@pytest.mark.parametrize(("ac_evs", "dc_evs"), [([3, 3], [1, 1]), ([0, 3], [1, 1]), ([3, 3], [0, 1])])
def test_each_kind_pays_for_its_site_and_the_first_for_the_connection(ac_evs, dc_evs):
    mixed = planned(kinds(ac_evs, dc_evs, {"connection_cost": 700.0}))
    opens = [2000 * np.diff(np.sign(ac_evs), prepend=0), 4000 * np.diff(np.sign(dc_evs), prepend=0)]
    assert sum(one.costs.sites.sum(axis=1) for one in mixed).tolist() == np.add(sum(opens), [700, 0]).tolist()


@pytest.mark.parametrize(
    ("ac_evs", "dc_evs", "budget"), [(12, 2, 12_000), (12, 2, 26_000), (2, 9, 32_000), (6, 6, 30_000)]
)
def test_a_tight_budget_goes_where_it_removes_the_most_shortfall(ac_evs, dc_evs, budget):
    def cost(own, count):
        return own["site_cost"] * (count > 0) + own["charger_cost"] * count

    def shortfall(load, count):
        return load * max(erlang_b(count, load) - 0.1, 0)

    least = min(
        shortfall(ac_evs, slow) + shortfall(dc_evs, fast)
        for slow, fast in product(range(25), repeat=2)
        if cost(AC, slow) + cost(DC, fast) <= budget
    )
    mixed, required = plan_kinds(kinds(ac_evs, dc_evs, budget=budget, headroom_kw=5000), Log())
    assert sum(one.costs.total for one in mixed) <= budget
    assert sum(one.shortfall for one in mixed) == pytest.approx(least)
    assert required == cost(AC, fewest(ac_evs)) + cost(DC, fewest(dc_evs))


def test_yearly_budgets_hold_for_both_kinds_together():
    mixed = planned(kinds([6, 12], [2, 3], yearly_budgets=[20_000, 90_000]))
    spent = sum(one.costs.yearly for one in mixed)
    assert 15_000 < spent[0] <= 20_000
    assert [one.allocation.chargers[1, 1] for one in mixed] == [fewest(12), fewest(3)]


def test_commitments_that_only_together_break_the_budget_are_refused():
    scenarios = [
        replace(one, committed=np.array([[0, 2]])) for one in kinds(1, 1, {"name": "End"}, budget=15_000)
    ]
    with pytest.raises(InputError, match="committed stations cost 18,000"):
        planned(scenarios)
