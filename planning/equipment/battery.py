"""A battery through a year: it charges whenever power is spare, and discharges whenever power is short.

For a given size no other rule leaves less undelivered. The year is a cycle: the battery starts it as it
ends it, so no energy comes free.
"""

import numpy as np

from geo.arrays import Floats, Ints, compiled

PRECISION = 0.002  # of the least energy


@compiled
def swings(
    span_h: Floats, hour: Ints, load_kw: Floats, supply_kw: Floats, power_kw: float, efficiency: float
) -> Floats:
    """Return what a boundless battery gains and gives, by turns. Its power covers any shortage.

    ``supply_kw`` is by hour. Spans that all charge, or all discharge, act on any battery as their sum does.
    """
    turns, last = np.zeros(len(span_h) + 1), 0
    for span in range(len(span_h)):
        spare = supply_kw[hour[span]] - load_kw[span]
        last += (spare < 0) != (last % 2 == 1)
        kw = spare if spare < 0 else efficiency * min(spare, power_kw)
        turns[last] += kw * span_h[span]
    return turns[: last + 1]


@compiled
def first_charge(turns: Floats, energy_kwh: float) -> float:
    """Return the charge with which a year both starts and ends."""
    stored = energy_kwh if turns.sum() >= 0 else 0.0
    for change in turns:
        stored = min(max(stored + change, 0.0), energy_kwh)
    return stored


@compiled
def shortfall(turns: Floats, energy_kwh: float) -> float:
    """Return the kWh that a battery fails to give because it is empty."""
    stored, short = first_charge(turns, energy_kwh), 0.0
    for change in turns:
        stored += change
        short -= min(stored, 0.0)
        stored = min(max(stored, 0.0), energy_kwh)
    return short


def least_energy(turns: Floats, allowed_kwh: float, guess_kwh: float) -> float:
    """Return the smallest battery whose `shortfall` is within ``allowed_kwh``, or infinity.

    The shortfall is convex in the size. So the line through two sizes that are too small never
    overshoots, and steps along such lines close in from below.
    """
    allowed_kwh += 1e-6
    low, excess = 0.0, -turns[1::2].sum() - allowed_kwh
    if excess <= 0:
        return 0.0
    if -turns.sum() >= allowed_kwh:
        return np.inf
    size = guess_kwh
    while (now := shortfall(turns, size) - allowed_kwh) <= 0 and size > 1e-6:
        size /= 2
    while now > 0:
        reach = size + now * (size - low) / (excess - now) if now < excess else 2 * size
        low, excess, size = size, now, reach * (1 + PRECISION)
        now = shortfall(turns, size) - allowed_kwh
    return float(size)
