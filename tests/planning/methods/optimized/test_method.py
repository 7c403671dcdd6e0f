import itertools
from dataclasses import replace

import cases
import numpy as np
import pytest
import rivals
from street import ERLANG, erlang_b, street

from geo import Log
from planning import Study
from planning.evaluation.evaluator import evaluate_allocation
from planning.evaluation.limits import broken_limits
from planning.evaluation.service import serve
from planning.methods.causes import missed_targets
from planning.methods.choice import propose
from planning.methods.grid_rows import GridRows
from planning.methods.supply import supply, unconstrained_supply
from planning.scenario.build import build_scenario


def planned(scenario, **changes):
    """Return the scores, the missed targets and the required budget. No hard limit may be broken."""
    scenario = replace(scenario, study=scenario.study.replace(**changes))
    proposal = propose(scenario, Log())
    scores = evaluate_allocation(scenario, proposal.allocation)
    assert broken_limits(scores) == []
    return scores, missed_targets(scores, "optimized", proposal.required_budget), proposal.required_budget


@pytest.fixture(scope="module")
def town():
    return build_scenario(Study(radius_km=1.6, years=3, effort=0.4))


@pytest.mark.parametrize("real_places", [False, True])
def test_finds_the_exhaustive_optimum(real_places):
    solved = ((scenario, rivals.exhaustive(scenario)) for scenario in cases.tiny_scenarios(real_places))
    for scenario, best in itertools.islice((pair for pair in solved if pair[1] is not None), 8):
        scores, missed, _ = planned(scenario)
        assert missed == []
        assert scores.present_cost == pytest.approx(
            evaluate_allocation(scenario, best).present_cost, rel=1e-9
        )


def test_equals_a_milp_solved_to_optimality():
    scenario = build_scenario(
        Study(
            radius_km=0.9,
            buses=16,
            years=2,
            max_chargers=10,
            access_m=600,
            demand_at="buses",
            dg_unit_kw=None,
        )
    )
    _, bound = rivals.full_milp(scenario, 300)
    assert planned(scenario)[0].present_cost == pytest.approx(bound, rel=1e-6)


def test_threads_and_runs_give_one_plan_in_a_city_that_is_cut_in_two():
    scenario = build_scenario(Study(radius_km=6.5, years=2, effort=0.02))
    one, two, again = (propose(scenario, Log(), threads=threads).allocation for threads in (1, 2, 2))
    assert np.array_equal(one.chargers, two.chargers)
    assert np.array_equal(two.chargers, again.chargers)
    assert missed_targets(evaluate_allocation(scenario, one), "optimized") == []


def test_the_plan_is_the_same_in_another_currency(town):
    dearer = {
        name: 1024 * getattr(town.study, name) for name in ("site_cost", "charger_cost", "dg_cost_per_kw")
    }
    assert planned(town, **dearer)[0].present_cost == pytest.approx(
        1024 * planned(town)[0].present_cost, rel=0.005
    )


@pytest.mark.parametrize(("site_cost", "moves"), [(1000, True), (2_000_000, False)])
def test_on_a_weak_line_it_moves_chargers_or_places_dg_whichever_is_cheaper(site_cost, moves):
    """The far bus has headroom for all, but its line feeds three chargers. The near one has room for four."""
    grid = {"headroom_kw": np.array([0, 400, 1000.0]), "max_a": np.array([1000, 20.0])}
    scenario = street([0, 2, 1], at_m=[0, 3000, 3500], **ERLANG, **grid, charger_kw=100, site_cost=site_cost)
    scores, missed, _ = planned(scenario)
    assert missed == []
    options = [supply(scenario, np.array([row])) for row in ([0, 4, 3], [0, 0, 6], [0, 6, 0])]
    assert scores.present_cost == pytest.approx(
        min(evaluate_allocation(scenario, one).present_cost for one in options)
    )
    assert (scores.allocation.dg_kw.sum() == 0) == moves


def test_knowing_a_weak_grid_beats_mending_it_afterwards():
    study = Study(preset="dc", radius_km=2, kv=2.4, evs=6000, years=2, effort=0.5)
    weak = build_scenario(study)
    scores, missed, _ = planned(weak)
    assert missed == []
    strong = replace(
        weak, grid=replace(weak.grid, lines=weak.grid.lines.assign(r_ohm=1e-4, x_ohm=1e-4, max_a=1e5))
    )
    blind = propose(strong, Log()).allocation
    assert not GridRows(weak).can_carry(blind.supply.grid_kw)
    assert scores.present_cost < evaluate_allocation(weak, supply(weak, blind.chargers)).present_cost


def test_a_small_budget_buys_less_shortfall_as_it_grows_and_names_what_is_needed(town):
    needed = planned(town)[0].costs.total
    results = [planned(town, budget=share * needed) for share in (0, 0.2, 0.5, 0.75)]
    shortfalls = [scores.shortfall for scores, _, _ in results]
    assert shortfalls == sorted(shortfalls, reverse=True)
    for scores, missed, required in results:
        assert scores.costs.total >= scores.scenario.study.budget - 16_000
        assert {miss.cause for miss in missed} == {"budget"}
        assert f"{np.ceil(required):,.0f} would meet" in missed[0].message
    assert required <= needed
    assert planned(town, budget=np.ceil(required))[1] == []


@pytest.mark.parametrize("budget", [16_000, 34_000, 52_000, 80_000])
def test_the_shortfall_is_the_least_of_all_plans_within_the_budget(budget):
    scenario = street(
        [2, 0, 1, 1], **ERLANG, headroom_kw=np.array([25, 60, 0, 35.0]), budget=budget, access_m=500
    )
    least = np.inf
    for row in itertools.product(range(7), repeat=4):
        allocation = unconstrained_supply(scenario, np.array([row]))
        if 10_000 * np.count_nonzero(row) + 6000 * sum(row) + 1104.032 * allocation.dg_kw.sum() <= budget:
            least = min(least, serve(scenario, 0, allocation.chargers[0]).shortfall(scenario.study))
    assert planned(scenario)[0].shortfall == pytest.approx(least, rel=0.01, abs=1e-9)


def test_a_yearly_cap_makes_it_build_ahead():
    scenario = street([[1, 0], [5, 0]], **ERLANG)
    assert erlang_b(8, 5) < 0.1 < erlang_b(7, 5)
    assert planned(scenario)[0].allocation.chargers.sum(axis=1).tolist() == [3, 8]
    scores, missed, _ = planned(scenario, yearly_budgets=[100_000, 12_000])
    assert (scores.allocation.chargers.sum(axis=1).tolist(), missed) == ([6, 8], [])


def test_the_utilisation_floor_pools_stations_where_it_can():
    scenario = street([2, 2], **ERLANG, headroom_kw=44, site_cost=0)
    assert planned(scenario)[0].allocation.chargers.tolist() == [[4, 4]]
    scores, missed, _ = planned(scenario, min_utilisation=0.5)
    assert (sorted(scores.allocation.chargers[0]), missed) == ([0, 7], [])
    scores, missed, _ = planned(scenario, min_utilisation=0.9)
    assert [miss.target for miss in missed] == ["utilisation"]
    assert scores.allocation.chargers.tolist() == [[4, 4]]


@pytest.mark.parametrize(
    ("settings", "target", "cause"),
    [
        ({"max_chargers": 2}, "rejection", "max_chargers"),
        ({"max_dg_kw": 5, "headroom_kw": 20}, "rejection", "max_dg_kw"),
        ({"max_dg_kw": 0, "max_a": 2.0, "candidate": np.array([0, 1, 1, 1], bool)}, "rejection", "max_dg_kw"),
        ({"candidate": np.array([1, 0, 0, 0], bool), "exclude": "parks.shp"}, "access", "exclude"),
        ({"candidate": False, "candidates": "lots.shp"}, "access", "candidates"),
    ],
)
def test_an_impossible_study_names_its_limit(settings, target, cause):
    _, missed, required = planned(street([2, 2, 2, 2], **ERLANG, **settings))
    assert {miss.cause for miss in missed if miss.target == target} == {cause}
    assert required is None


def test_existing_chargers_are_used_and_added_to():
    scores, missed, _ = planned(street([2, 2], **ERLANG, existing=np.array([0, 5])))
    assert (scores.allocation.chargers.tolist(), scores.costs.total, missed) == ([[0, 7]], 12_000, [])
    scores, missed, _ = planned(street([2, 2], **ERLANG, existing=np.array([0, 40])))
    assert (scores.costs.total, missed) == (0, [])


def test_on_a_sparse_grid_what_can_be_met_is_met_even_with_little_effort():
    """Nearly every bus needs its own station, and the last year's load is too much for some."""
    scores, missed, _ = planned(
        build_scenario(Study(radius_km=14, buses=300, max_chargers=12, effort=0.05, demand_at="buses"))
    )
    assert {(miss.target, miss.cause) for miss in missed} == {("rejection", "max_chargers")}
    assert min(year.access for year in scores.service) >= 0.9
