from itertools import product

import numpy as np
import pytest
from mdptoolbox.mdp import FiniteHorizon

from planning import Study, paper_policy
from planning.methods.paper.mdp import Stage, backward_induction


def toolbox_values(stages, budgets, weights):
    """Write out every state, with the year in it, and let pymdptoolbox minimise the weighted objectives."""
    states = [
        (year, *state)
        for year, stage in enumerate(stages)
        for state in product(*map(range, stage.cost.shape), range(len(budgets)))
    ]
    index, end, actions = {state: i for i, state in enumerate(states)}, len(states), stages[0].goal.shape[-1]
    moves, reward = np.zeros((actions, end + 1, end + 1)), np.zeros((end + 1, actions))
    moves[:, end, end] = 1
    for (year, growth, built, left), action in product(states, range(actions)):
        stage, here, to = stages[year], index[year, growth, built, left], built
        cost, money = stage.cost[growth], min(budgets[left], stage.cap)
        while to < stage.goal[growth, built, action] and cost[to + 1] - cost[built] <= money + 1e-7:
            to += 1
        spent = cost[to] - cost[built]
        reward[here, action] = -np.dot(weights, [*stage.losses[growth, to], stage.discount * spent])
        after = max(level for level, amount in enumerate(budgets) if amount <= budgets[left] - spent + 1e-7)
        for later, chance in enumerate(stage.transition[growth]):
            moves[action, here, index.get((year + 1, later, to, after), end)] += chance
    solver = FiniteHorizon(moves, reward, 1, len(stages))
    solver.run()
    return np.array([-solver.V[i, state[0]] for i, state in enumerate(states)])


def flat(solution):
    return np.concatenate([year.reshape(-1, year.shape[-1]) for year in solution.value])


def random_stages(rng, sizes=(1, 3, 2, 2), levels=5, actions=4):
    """Chances are eighths and losses whole, so that two different shortfalls differ by 1/512 or more."""
    return [
        Stage(
            cost=rng.integers(0, 4, (size, levels)).cumsum(axis=1).astype(float),
            losses=rng.integers(0, 4, (size, levels, 1)).astype(float),
            goal=rng.integers(np.arange(levels)[:, None], levels, (size, levels, actions)),
            transition=rng.multinomial(8, np.ones(later) / later, size) / 8,
            cap=rng.choice([2, 4, np.inf]),
            discount=0.9**year,
        )
        for year, (size, later) in enumerate(zip(sizes, (*sizes[1:], 1), strict=True))
    ]


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("budgets", [np.arange(7.0), np.linspace(0, 9, 5), np.array([np.inf])])
def test_shortfall_and_then_cost_match_pymdptoolbox(seed, budgets):
    stages = random_stages(np.random.default_rng(seed))
    values = flat(backward_induction(stages, budgets))
    assert values[:, 0] == pytest.approx(toolbox_values(stages, budgets, [1, 0]))
    assert values @ [1e5, 1] == pytest.approx(toolbox_values(stages, budgets, [1e5, 1]), abs=1e-6)


def test_a_real_studys_values_match_pymdptoolbox(monkeypatch):
    monkeypatch.setattr("planning.methods.paper.policy.BUDGET_LEVELS", 6)
    monkeypatch.setattr("planning.methods.paper.futures.EV_LEVELS", 3)
    study = Study(
        preset="paper", years=3, min_utilisation=0, budget=7e4, yearly_budgets=(6e4, 1e4, 1e4), seed=1
    )
    policy = paper_policy(study)
    expected = toolbox_values(policy._stages, policy.budgets, [1, 0, 0])
    assert len(expected) > 300
    assert policy.expected_shortfall > 0
    assert flat(policy._solution)[:, 0] == pytest.approx(expected)


def test_money_is_held_back_for_a_year_in_which_it_does_more():
    # The budget buys one station now, which saves 1 and then 4, or two next year, which save 9.
    goal = np.array([[[1, 0], [1, 1], [2, 2]]])  # actions: build one, wait
    now = Stage(np.array([[0.0, 10, 20]]), np.array([[[1.0], [0], [0]]]), goal, np.ones((1, 1)))
    later = Stage(
        np.array([[0.0, 5, 10]]), np.array([[[9.0], [5], [0]]]), np.full((1, 3, 2), 2), np.ones((1, 1))
    )
    budgets = np.array([0.0, 5, 10])
    assert backward_induction([now], budgets).action[0][0, 0, -1] == 0
    solution = backward_induction([now, later], budgets)
    assert solution.action[0][0, 0, -1] == 1
    assert solution.value[0][0, 0, -1].tolist() == [1, 10]
