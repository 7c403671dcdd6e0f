from dataclasses import replace

import numpy as np
import pytest

from geo import InputError
from geo.log import Log
from planning import Study, paper_policy
from planning.evaluation.costs import spending_caps
from planning.evaluation.evaluator import evaluate_allocation
from planning.methods.paper.method import Builder, plan_by_paper
from planning.methods.paper.policy import solve_policy
from planning.scenario.build import build_scenario

GRANT = (100_000, 10_000, 10_000, 10_000, 10_000)  # most of the money must be spent in the first year
STUDY = Study(preset="paper", method="paper", start_year=2030)


@pytest.fixture(scope="module")
def policy():
    return paper_policy(STUDY.replace(yearly_budgets=GRANT, budget=130_000))


def test_looking_ahead_beats_deciding_year_by_year():
    shortfalls = []
    for seed in range(4):
        scenario = build_scenario(STUDY.replace(yearly_budgets=GRANT, seed=seed))
        builder, caps = Builder(scenario, Log()), spending_caps(scenario.study)
        ahead, yearly = builder.run(caps, solve_policy(scenario, Log())), builder.run(caps)
        assert (ahead.yearly_cost <= GRANT).all()
        assert ahead.yearly_cost[0] > yearly.yearly_cost[0]
        shortfalls.append(
            [evaluate_allocation(scenario, run.allocation).shortfall for run in (ahead, yearly)]
        )
    with_policy, year_by_year = np.sum(shortfalls, axis=0)
    assert with_policy < year_by_year / 2


def test_the_plan_is_the_policy_run_on_the_scenario():
    scenario = build_scenario(STUDY.replace(yearly_budgets=GRANT))
    builder, caps = Builder(scenario, Log()), spending_caps(scenario.study)
    planned = plan_by_paper(scenario, Log()).allocation.units
    assert (planned == builder.run(caps, solve_policy(scenario, Log())).allocation.units).all()
    assert (planned != builder.run(caps).allocation.units).any()


def test_with_no_budget_the_policy_gives_the_plan_that_skips_the_mdp():
    scenario = build_scenario(STUDY)
    free = solve_policy(scenario, Log())
    assert free.expected_shortfall == 0
    assert all((free.table(year)["max_rejection"] == 0.1).all() for year in free.years)
    run = Builder(scenario, Log()).run(spending_caps(STUDY), free)
    assert (run.allocation.units == plan_by_paper(scenario, Log()).allocation.units).all()


def test_the_policy_does_not_see_the_scenarios_later_years():
    scenario = build_scenario(STUDY.replace(budget=90_000, years=3))
    later = np.array([[1], [3], [5]])
    other = replace(scenario, evs=scenario.evs * later, requests=scenario.requests * later)
    assert solve_policy(scenario, Log()).table(2031).equals(solve_policy(other, Log()).table(2031))


def test_the_table_and_the_action_agree(policy):
    table = policy.table(2032)
    assert table["evs"].nunique() == 5
    assert table["max_rejection"].nunique() > 1
    for row in table.sample(200, random_state=0).itertuples():
        pair = policy.action(
            2032, buses=row.buses, evs=row.evs, stations=row.stations, budget_left=row.budget_left
        )
        assert pair == (row.max_rejection, row.min_utilisation)


def test_more_money_left_never_raises_the_expected_shortfall_of_the_last_year(policy):
    by_state = policy.table(2034).groupby(["buses", "evs", "stations"])["expected_shortfall"]
    assert by_state.diff().max() <= 1e-9 < -by_state.diff().min()


def test_the_first_action_builds_ahead_and_bad_states_are_refused(policy):
    assert policy.action(2030, buses=120, evs=75).max_rejection < 0.1
    assert 0 < policy.expected_cost <= 130_000
    with pytest.raises(InputError, match="2030 to 2034"):
        policy.table(1)
    with pytest.raises(InputError, match="0 or more"):
        policy.action(2030, buses=120, evs=np.nan)
