"""Moving chargers between a few stations, judged by the evaluator itself.

The search can only guess how diverted drivers fare. That averages out over many stations, but not over few.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import permutations

import numpy as np

from geo.arrays import Ints
from planning.allocation import most_new_chargers
from planning.methods.optimized.candidate import Candidate
from planning.methods.supply import supply, unconstrained_supply
from planning.scenario.model import Scenario

FEW_STATIONS, MOST_MOVED, MOST_TRIES = 8, 3, 400


def polished(plan: Candidate) -> Candidate:
    """Return the plan after each transfer that lowers its shortfall within the hard limits."""
    scenario, tries = plan.scenario, 0
    if np.count_nonzero(plan.allocation.chargers[-1] > scenario.existing) > FEW_STATIONS:
        return plan
    transfers = _transfers(scenario, plan.allocation.chargers)
    while plan.misses[0] and tries < MOST_TRIES and (chargers := next(transfers, None)) is not None:
        other = replace(plan, allocation=unconstrained_supply(scenario, chargers))
        tries += other.affordable
        if other.affordable and other.misses[0] < plan.misses[0]:
            other = replace(plan, allocation=supply(scenario, chargers))
            if other.affordable and other.misses[0] < plan.misses[0]:
                plan, transfers = other, _transfers(scenario, other.allocation.chargers)
    return plan


def _transfers(scenario: Scenario, chargers: Ints) -> Iterator[Ints]:
    new, most = chargers - scenario.existing, most_new_chargers(scenario)
    for giver, taker in permutations(np.flatnonzero(new[-1]), 2):
        for count in range(1, min(MOST_MOVED, new[-1, giver], most[taker] - new[-1, taker]) + 1):
            moved = np.minimum(new[:, giver], count) * (scenario.first_step[taker] <= np.arange(len(new)))
            other = chargers.copy()
            other[:, giver] -= np.minimum(new[:, giver], count)
            other[:, taker] += moved
            yield other
