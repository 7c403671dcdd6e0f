"""One station, event by event. It follows the queue's rules, and shares no code with its Markov chain."""

import heapq

import numpy as np

from geo.arrays import Floats, Ints, compiled

HIGH, LOW = 0, 1


@compiled
def start_times(arrivals: Floats, priority: Ints, stays: Floats, may_fill: Ints, places: Ints) -> Floats:
    """Return when each EV starts to charge, or NaN if it is turned away. ``arrivals`` are in order of time.

    For each priority, an EV starts while fewer than ``may_fill`` chargers are busy, or else takes one of
    its waiting ``places``.
    """
    starts = np.full(len(arrivals), np.nan)
    waiting = np.empty((2, len(arrivals)), dtype=np.int64)
    first, last = np.zeros(2, dtype=np.int64), np.zeros(2, dtype=np.int64)
    departures = [0.0][:0]  # numba needs an example to know a list's type
    for ev in range(len(arrivals) + 1):
        now = arrivals[ev] if ev < len(arrivals) else np.inf
        while departures and departures[0] <= now:
            freed = heapq.heappop(departures)
            for kind in (HIGH, LOW):
                if first[kind] < last[kind] and len(departures) < may_fill[kind]:
                    called = waiting[kind, first[kind]]
                    first[kind] += 1
                    starts[called] = freed
                    heapq.heappush(departures, freed + stays[called])
                    break
        if ev == len(arrivals):
            break
        kind = priority[ev]
        if len(departures) < may_fill[kind]:
            starts[ev] = now
            heapq.heappush(departures, now + stays[ev])
        elif last[kind] - first[kind] < places[kind]:
            waiting[kind, last[kind]] = ev
            last[kind] += 1
    return starts
