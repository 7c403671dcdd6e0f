"""Putting the kinds of charger side by side, so that each sees what the others take."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import permutations

import numpy as np

from geo.arrays import Floats
from geo.log import Log
from planning.allocation import Allocation
from planning.evaluation.costs import costs_of
from planning.evaluation.evaluator import Evaluation, evaluate_allocation
from planning.scenario.footprint import Footprint
from planning.scenario.model import Scenario


def together(scenarios: Sequence[Scenario], allocations: Sequence[Allocation]) -> list[Scenario]:
    """Return each kind's scenario beside the allocations of the others."""
    placed = []
    for own, scenario in enumerate(scenarios):
        others = tuple(
            _footprint(scenarios[other], allocation, pays_first=other < own)
            for other, allocation in enumerate(allocations)
            if other != own
        )
        placed.append(replace(scenario, shared_with=others) if others else scenario)
    return placed


def yearly_costs(scenarios: Sequence[Scenario], allocations: Sequence[Allocation]) -> Floats:
    """Return what is spent, as (kinds, years)."""
    pairs = zip(together(scenarios, allocations), allocations, strict=True)
    return np.array([costs_of(scenario, allocation).yearly for scenario, allocation in pairs])


def evaluate_together(
    scenarios: Sequence[Scenario], allocations: Sequence[Allocation], log: Log | None = None
) -> list[Evaluation]:
    """Score each kind. All have the same power flow."""
    pairs = zip(together(scenarios, allocations), allocations, strict=True)
    return [evaluate_allocation(scenario, allocation, log) for scenario, allocation in pairs]


def fed_together(scenarios: Sequence[Scenario], feed: Callable[[Scenario], Allocation]) -> list[Allocation]:
    """Let each kind in turn ``feed`` its chargers from the rest, in the order that feeds most for least."""
    outcomes = []
    for order in permutations(range(len(scenarios))):
        allocations = [Allocation.nothing_new(scenario) for scenario in scenarios]
        for turn in order:
            allocations[turn] = feed(together(scenarios, allocations)[turn])
        outcomes.append(allocations)
    return min(
        outcomes,
        key=lambda fed: (-sum(one.chargers.sum() for one in fed), yearly_costs(scenarios, fed).sum()),
    )


def _footprint(scenario: Scenario, allocation: Allocation, *, pays_first: bool) -> Footprint:
    """Of two kinds that come to a site in the same year, the one that ``pays_first`` connects it."""
    stands, supply = allocation.chargers > 0, allocation.supply
    connected = stands if pays_first else np.vstack([scenario.existing > 0, stands[:-1]])
    return Footprint(allocation.chargers, supply.grid_kw, supply.upgrade_kw, supply.generator_kw, connected)
