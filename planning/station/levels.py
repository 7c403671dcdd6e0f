"""The steady state of a large station's chain, exactly, without listing its states.

A state's *phase* is the number of low-priority EVs that are charging. Its *level* is the number of busy
chargers up to the cut-off, and beyond that the cut-off plus the low-priority EVs that wait; `surges` stands
for all other states. The level falls by one at a time, so each is folded from the top into those below, whose
states keep the measures of all the time that they stand for. What is left is the empty station.
"""

import numpy as np

from geo.arrays import Floats, compiled
from planning.station.rules import (
    ADMITS_HIGH,
    ADMITS_LOW,
    BUSY,
    HIGH_ARRIVES,
    HIGH_LEAVES,
    LOW_ARRIVES,
    LOW_LEAVES,
    QUEUED_LOW,
    REJECTS_HIGH,
    REJECTS_LOW,
    Station,
)
from planning.station.surges import Surges, solve_surges

SMALL = 32  # states, above which matrix products are the faster way to invert
RESCALE = 1e50  # hours, beyond which all measures are divided down before they overflow


def steady_means(station: Station, rates: Floats) -> Floats:
    """Return the mean of each measure, given the four ``rates``."""
    within, measures, hour = _fold_waiting(station, rates)
    high, low = rates[HIGH_ARRIVES], rates[LOW_ARRIVES]
    same, one_more = (slice(None), slice(None)) if station.alike else (slice(-1), slice(1, None))
    for busy in range(station.cutoff, 0, -1):
        landing, gathered, scale = _descend(within, measures, busy, rates)
        hour *= scale
        within = high * landing[same, same] + low * landing[one_more, same]
        measures = high * gathered[same] + low * gathered[one_more]
        measures[:, : ADMITS_LOW + 1] += hour
        measures[:, BUSY] += hour * (busy - 1)
    return np.asarray(measures[0] / (measures[0, ADMITS_HIGH] + measures[0, REJECTS_HIGH]))


def _fold_waiting(station: Station, rates: Floats) -> tuple[Floats, Floats, float]:
    """Fold the levels above the cut-off into it.

    Returns its rates between phases, their measures, and what an hour counts for in those measures.
    """
    phases, surges = station.phases, solve_surges(station, rates)
    measures, hour = _measures_at_cutoff(station, rates[HIGH_ARRIVES], surges), 1.0
    # The rates at which the level rises by 0, 1, 2..., and at which the levels that far below reach the top.
    rises, to_top = (rates[HIGH_ARRIVES] * part[:, :, :-1] for part in (surges.exactly, surges.at_least))
    for part in (rises, to_top):
        part[1:2] += rates[LOW_ARRIVES] * np.eye(phases)
    for free in range(station.waiting_low):
        landing, gathered, scale = _descend(to_top[0], measures[free], station.cutoff, rates)
        if scale < 1:
            measures *= scale
            hour *= scale
        landing = np.roll(landing, 1, axis=1)  # a waiting EV takes the charger
        entering = to_top[1 : station.waiting_low - free + 1]
        count, rows = len(entering), entering.reshape(-1, phases)
        measures[free + 1 :][:count] += (rows @ gathered).reshape(count, phases, -1)
        to_top = rises.copy()
        to_top[:count] += (rows @ landing).reshape(entering.shape)
    return to_top[0], measures[-1], hour


def _measures_at_cutoff(station: Station, high: float, surges: Surges) -> Floats:
    """Return the measures of an hour at the cut-off and of the surges that start in it.

    They are by the number of low-priority waiting places that are free, and by phase.
    """
    places = station.waiting_low
    exactly, at_least = np.zeros((2, places + 2, station.phases))
    exactly[: len(surges.exactly)] = high * surges.exactly[:, :, -1]
    at_least[: len(surges.at_least)] = high * surges.at_least[:, :, -1]
    hours, filled = 1 + at_least[0], at_least[1:-1]

    measures = np.tile(high * surges.measures, (places + 1, 1, 1))
    measures[:, :, ADMITS_HIGH if station.depth else REJECTS_HIGH] += 1
    measures[:, :, BUSY] += station.cutoff
    measures[0, :, REJECTS_LOW], measures[1:, :, REJECTS_LOW] = hours, filled
    measures[1:, :, ADMITS_LOW] = 1 + exactly[:places].cumsum(axis=0)
    measures[:, :, QUEUED_LOW] = np.outer(np.arange(places, -1, -1), hours)
    measures[1:, :, QUEUED_LOW] += filled.cumsum(axis=0)
    return measures


def _descend(within: Floats, measures: Floats, busy: int, rates: Floats) -> tuple[Floats, Floats, float]:
    """From each phase of the top level, follow the chain until it falls a level.

    Returns the chance of each phase then, the measures until then, and the factor by which they are scaled.
    """
    phase = np.arange(len(within))
    high_leaves, low_leaves = (busy - phase) * rates[HIGH_LEAVES], phase * rates[LOW_LEAVES]
    times = _times_before_leaving(within, high_leaves + low_leaves)
    landing, gathered = times * high_leaves, times @ measures
    landing[:, :-1] += times[:, 1:] * low_leaves[1:]
    longest = float(gathered.max())
    scale = 1 / longest if longest > RESCALE else 1.0
    return landing, gathered * scale, scale


def _times_before_leaving(moves: Floats, leaving: Floats) -> Floats:
    """Return the mean time in each state (column) from each start (row), by inverting one half at a time."""
    if len(leaving) <= SMALL:
        return _inverted(moves.copy(), leaving.copy())
    one, two = slice(len(leaving) // 2), slice(len(leaving) // 2, None)
    first = _times_before_leaving(moves[one, one], leaving[one] + moves[one, two].sum(axis=1))
    onward, back = first @ moves[one, two], moves[two, one] @ first
    times = np.empty_like(moves)
    times[two, two] = _times_before_leaving(
        moves[two, two] + moves[two, one] @ onward, leaving[two] + back @ leaving[one]
    )
    times[one, two], times[two, one] = onward @ times[two, two], times[two, two] @ back
    times[one, one] = first + onward @ times[two, one]
    return times


@compiled
def _inverted(times: Floats, leaving: Floats) -> Floats:
    """Turn rates into times in place. Each pivot is a sum of rates, so nothing is lost by subtraction."""
    size = len(leaving)
    onward = np.empty(size)
    for state in range(size):
        pivot = leaving[state]
        for later in range(state + 1, size):
            pivot += times[state, later]
        times[state, state], stay = 1.0, 1 / pivot
        for column in range(size):
            onward[column] = times[state, column] = times[state, column] * stay
        for row in range(size):
            if row != state:
                entering, times[row, state] = times[row, state], 0.0
                for column in range(size):
                    times[row, column] += entering * onward[column]
                leaving[row] += entering * leaving[state] * stay
    return times
