"""What happens while high-priority EVs hold a station beyond its cut-off.

Until such a *surge* ends no low-priority EV starts. So their number on the chargers, the *phase*, can only
fall, and their queue only grow, and one solution serves for every length of that queue.
"""

from dataclasses import dataclass

import numpy as np

from geo.arrays import Floats, compiled
from planning.station.rules import (
    ADMITS_HIGH,
    BUSY,
    MEASURES,
    QUEUED_HIGH,
    REJECTS_HIGH,
    Station,
)

NEGLIGIBLE = 1e-17  # a share that is lost in rounding
SLOWEST = 1e-200  # the rate at which an endless surge is cut short, so that its length is a float


@dataclass(frozen=True)
class Surges:
    """A surge from each phase, by whether ``exactly``, or ``at_least``, 0, 1, 2... low-priority EVs arrive.

    Each row has the chance of ending so in each phase, and then the hours spent so. The counts stop where
    more are negligible or find no place. ``measures`` are the whole surge's, without the low queue's.
    """

    exactly: Floats
    at_least: Floats
    measures: Floats


def solve_surges(station: Station, rates: Floats) -> Surges:
    """Solve the surges of a station, with its four rates."""
    phases, depth, (high, low, high_leaves, low_leaves) = station.phases, station.depth, rates
    if depth == 0:
        never = np.zeros((2, phases, phases + 1))
        return Surges(never, never, np.zeros((phases, MEASURES)))

    phase, present = np.arange(phases), station.cutoff + 1 + np.arange(depth)
    busy = np.minimum(present, station.chargers)
    moves = (high, (busy - phase[:, None]) * high_leaves, phase * low_leaves)
    ending = np.zeros((phases, depth, phases + 1))
    ending[phase, 0, phase], ending[phase[1:], 0, phase[:-1]] = moves[1][:, 0], moves[2][1:]
    ending[:, :, -1] = 1
    measures = np.zeros((phases, depth, MEASURES))
    measures[:, :-1, ADMITS_HIGH] = measures[:, -1, REJECTS_HIGH] = 1
    measures[:, :, BUSY], measures[:, :, QUEUED_HIGH] = busy, present - busy
    _accumulate(measures, 1.0, 0.0, *moves)

    exact, tail = ending.copy(), ending
    _accumulate(tail, 1.0, 0.0, *moves)
    exactly, at_least = [], [tail[:, 0].copy()]
    negligible = NEGLIGIBLE * np.column_stack([np.ones((phases, phases)), at_least[0][:, -1]])
    for count in range(station.waiting_low):
        _accumulate(exact, low if count else 1.0, low, *moves)
        _accumulate(tail, low, low, *moves)
        exactly.append(exact[:, 0].copy())
        at_least.append(tail[:, 0].copy())
        if (at_least[-1] <= negligible).all():
            break
    return Surges(np.array([*exactly, at_least[-1]]), np.array(at_least), measures[:, 0])


@compiled
def _accumulate(
    amounts: Floats, times: float, stopping: float, high: float, high_leaves: Floats, low_leaves: Floats
) -> None:
    """Replace what each state of a surge earns an hour, ``times`` over, by all that is earned from it on.

    Earning ends with the surge, or at the rate ``stopping``. Each phase is one tridiagonal system, solved
    with no subtraction.
    """
    phases, depth, width = amounts.shape
    stay = np.empty(depth)
    for phase in range(phases):
        lost = upward = 0.0
        for step in range(depth - 1, -1, -1):
            own, above = amounts[phase, step], amounts[phase, min(step + 1, depth - 1)]
            for column in range(width):
                own[column] = times * own[column] + upward * above[column]
            if phase and step:
                fewer = amounts[phase - 1, step - 1]
                for column in range(width):
                    own[column] += low_leaves[phase] * fewer[column]
            lost = SLOWEST + stopping + low_leaves[phase] + upward * lost
            stay[step] = 1 / (lost + high_leaves[phase, step])
            upward = high * stay[step]
        for step in range(depth):
            own, below = amounts[phase, step], amounts[phase, max(step - 1, 0)]
            back = high_leaves[phase, step] if step else 0.0
            for column in range(width):
                own[column] = (own[column] + back * below[column]) * stay[step]
