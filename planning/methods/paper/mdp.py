"""The finite-horizon constrained MDP, solved by backward induction (Algorithm 2, lines 9 to 19).

A state is a state of growth, a level of stations built and a level of budget left. An action builds up to
its goal, or as far as the money goes, so no policy can overspend.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from geo.arrays import Floats, Ints

TIE = 1e-9  # values this close, relatively, are equal
SLACK = 1e-6  # what rounding may have taken off an amount


@dataclass(frozen=True, eq=False)
class Stage:
    """One year. The arrays begin with the axes (growth, built).

    Attributes
    ----------
    cost
        Of building up to each level from nothing. It never falls.
    losses
        What the year loses with each level standing. The last axis is in order of priority.
    goal
        The level at which each action stops, if the money lasts.
    transition
        From this year's states of growth to the next year's. After the last year there is one.
    cap, discount
        The most to spend in the year, and what its money is worth in the first.
    """

    cost: Floats
    losses: Floats
    goal: Ints
    transition: Floats
    cap: float = np.inf
    discount: float = 1.0


@dataclass(frozen=True, eq=False)
class Solution:
    """For each year, arrays that begin with the axes (growth, built, budget).

    The last axis of a ``value`` holds each expected loss from that year on, and then the present cost.
    """

    action: list[Ints]
    value: list[Floats]


def backward_induction(stages: Sequence[Stage], budgets: Floats) -> Solution:
    """Minimise each expected loss in turn, and then the cost. Of equal actions the first is taken.

    ``budgets`` are the rising levels of the budget left; with no budget, infinity alone.
    """
    _, levels, losses = stages[-1].losses.shape
    later = np.zeros((1, levels, len(budgets), losses + 1))
    solution = Solution([], [])
    for stage in reversed(stages):
        expected = np.tensordot(stage.transition, later, axes=1)
        best = [_least(_action_values(stage, growth, budgets, one)) for growth, one in enumerate(expected)]
        action, later = (np.array(part) for part in zip(*best, strict=True))
        solution.action.insert(0, action)
        solution.value.insert(0, later)
    return solution


def level_below(levels: Floats | Ints, values: Floats | float) -> Ints:
    """Round down to one of some rising levels, so that a state never holds more than there is."""
    return np.asarray(np.maximum(np.searchsorted(levels, np.add(values, SLACK), side="right") - 1, 0))


def _action_values(stage: Stage, growth: int, budgets: Floats, later: Floats) -> Floats:
    """Return Q as (built, budget, action, objective)."""
    cost = stage.cost[growth]
    affordable = level_below(cost, cost[:, None] + np.minimum(budgets, stage.cap))
    built = np.minimum(stage.goal[growth][:, None, :], affordable[:, :, None])
    spent = cost[built] - cost[:, None, None]
    now = np.concatenate([stage.losses[growth][built], stage.discount * spent[..., None]], axis=-1)
    return np.asarray(now + later[built, level_below(budgets, budgets[:, None] - spent)])


def _least(values: Floats) -> tuple[Ints, Floats]:
    """Return the lexicographically least action in each state, and its values."""
    tied = np.ones(values.shape[:-1], dtype=bool)
    for objective in np.moveaxis(values, -1, 0):
        least = np.where(tied, objective, np.inf).min(axis=-1, keepdims=True)
        tied &= objective <= least + TIE * (1 + np.abs(least))
    action = tied.argmax(axis=-1)
    return action, np.take_along_axis(values, action[..., None, None], axis=-2)[..., 0, :]
