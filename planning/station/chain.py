"""The Markov chain of one station's two-priority cut-off queue (paper III-C), and its steady state.

Listing the states is the fastest way for a small station. `levels` solves the same chain for a large one.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from geo.arrays import Floats, Ints, compiled
from planning.station.rules import HIGH_ARRIVES, HIGH_LEAVES, LOW_ARRIVES, LOW_LEAVES


@dataclass(frozen=True)
class Chain:
    """States in order of the EVs present, and the moves between them.

    A move's rate is ``times`` the rate of its ``kind``. ``measures`` has a row for each state: whether
    it admits a high and a low EV, whether it rejects each, the busy chargers, and each class's queue.
    """

    source: Ints
    target: Ints
    kind: Ints
    times: Ints
    measures: Floats

    def means(self, rates: Floats) -> Floats:
        """Return the steady-state mean of each measure, for each row of four ``rates``."""
        band = int(np.abs(self.source - self.target).max())
        return _by_elimination(self.source, self.target, self.kind, self.times, rates, band, self.measures)


@lru_cache(maxsize=128)
def build_chain(chargers: int, cutoff: int, waiting_high: int, waiting_low: int, *, alike: bool) -> Chain:
    """List the chain. If both classes stay ``alike``, every charging EV is counted as a high one."""
    lows = 1 if alike else cutoff + 1
    levels = [(busy, 0, 0) for busy in range(cutoff)]
    levels += [(busy, 0, low) for busy in range(cutoff, chargers) for low in range(waiting_low + 1)]
    levels += [(chargers, high, low) for high in range(waiting_high + 1) for low in range(waiting_low + 1)]
    states = np.column_stack([np.repeat(levels, lows, axis=0), np.tile(np.arange(lows), len(levels))])
    states = states[states[:, 3] <= states[:, 0]]

    def key(rows: Ints) -> Ints:
        present = rows[:, :3].sum(axis=1)
        return np.asarray(
            ((present * lows + rows[:, 3]) * (waiting_low + 1) + rows[:, 2]) * (waiting_high + 1) + rows[:, 1]
        )

    states = states[np.argsort(key(states))]
    busy, queued_high, queued_low, low = states.T
    one_low = 0 if alike else 1
    free_high, free_low = busy < chargers, busy < cutoff
    admits_high, admits_low = free_high | (queued_high < waiting_high), free_low | (queued_low < waiting_low)
    next_high, next_low = (queued_high > 0)[:, None], ((queued_low > 0) & (busy <= cutoff))[:, None]
    freed = np.where(next_high, [0, -1, 0, 0], np.where(next_low, [0, 0, -1, one_low], [-1, 0, 0, 0]))
    moves = {
        HIGH_ARRIVES: (admits_high * 1, np.where(free_high[:, None], [1, 0, 0, 0], [0, 1, 0, 0])),
        LOW_ARRIVES: (admits_low * 1, np.where(free_low[:, None], [1, 0, 0, one_low], [0, 0, 1, 0])),
        HIGH_LEAVES: (busy - low, freed),
        LOW_LEAVES: (low, freed - np.array([0, 0, 0, 1])),
    }
    columns = []
    for kind, (times, step) in moves.items():
        source = np.flatnonzero(times)
        target = np.searchsorted(key(states), key((states + step)[source]))
        columns.append((source, target, np.full(len(source), kind), times[source]))
    source, target, kinds, times = (
        np.concatenate(column).astype(np.int64) for column in zip(*columns, strict=True)
    )
    measures = [admits_high, admits_low, ~admits_high, ~admits_low, busy, queued_high, queued_low]
    return Chain(source, target, kinds, times, np.column_stack(measures).astype(float))


@compiled
def _by_elimination(
    source: Ints, target: Ints, kind: Ints, times: Ints, rates: Floats, band: int, measures: Floats
) -> Floats:
    """Grassmann, Taksar and Heyman's elimination, within the band. It never subtracts, so it is stable."""
    size, width = measures.shape
    means = np.zeros((len(rates), width))
    flow, share, down = np.empty((size, 2 * band + 1)), np.empty(size), np.empty(size)
    for case in range(len(rates)):
        flow.fill(0.0)
        for move in range(len(source)):
            flow[source[move], band + target[move] - source[move]] += rates[case, kind[move]] * times[move]
        for last in range(size - 1, 0, -1):
            reach = min(band, last)
            onward = flow[last, band - reach : band]
            down[last] = 0.0
            for step in range(reach):
                down[last] += onward[step]
            for back in range(1, reach + 1):
                weight = flow[last - back, band + back] / down[last]
                if weight > 0:
                    row = flow[last - back, band + back - reach : band + back]
                    for step in range(reach):
                        row[step] += weight * onward[step]
        share[0] = total = 1.0
        for state in range(1, size):
            share[state] = 0.0
            for back in range(1, min(band, state) + 1):
                share[state] += share[state - back] * flow[state - back, band + back] / down[state]
            total += share[state]
            if total > 1e100:
                for earlier in range(state + 1):
                    share[earlier] /= total
                total = 1.0
        for state in range(size):
            for measure in range(width):
                means[case, measure] += share[state] / total * measures[state, measure]
    return means
