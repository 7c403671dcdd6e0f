"""Conductors, and what a radial feeder can carry on them.

The limits hold for every bus drawing its full capacity at once. A bus at or above the lowest voltage
draws at most ``amperes(capacity)``, and each ampere lowers the voltage by at most ``drop_ohm_per_m``. So
a feeder that passes these sums is within its limits in the exact AC power flow too, up to full capacity.
"""

import numpy as np

from geo.arrays import Floats, Ints, compiled
from grid.synthetic.design import GridDesign

# Overhead ACSR, rounded: #2, 1/0, 4/0, 336.4 kcmil and 556.5 kcmil.
MAX_A = np.array([180.0, 230.0, 340.0, 530.0, 730.0])
R_OHM_PER_M = np.array([1.05, 0.70, 0.37, 0.19, 0.12]) / 1000
X_OHM_PER_M = np.array([0.52, 0.52, 0.47, 0.39, 0.37]) / 1000

MAX_DROP = 0.1  # of the source's voltage; keeps a feeder far from collapse where the limit is lax
MAX_LAG_RAD = 0.21  # of a bus's voltage behind the source's; within MAX_DROP no conductor gives more
FIRST_YEAR_SHARE = 0.8  # of what the largest conductor carries; the rest is left for growth


def amperes(kw: Floats, design: GridDesign) -> Floats:
    """Return the most current that loads draw while their voltage is within its limit."""
    return np.asarray(kw / (design.power_factor * np.sqrt(3) * design.kv * _lowest_pu(design)))


def drop_ohm_per_m(design: GridDesign) -> Floats:
    """Return, for each conductor, the most of its impedance that acts against the source's voltage."""
    lag = np.arccos(design.power_factor) + MAX_LAG_RAD
    idle = np.maximum(np.arctan2(X_OHM_PER_M, R_OHM_PER_M) - lag, 0)
    return np.asarray(np.hypot(R_OHM_PER_M, X_OHM_PER_M) * np.cos(idle))


def allowed_drop_v(design: GridDesign) -> float:
    """Return the limit on the drop in phase voltage from a source to any bus."""
    return float((design.source_pu - _lowest_pu(design)) * design.kv * 1000 / np.sqrt(3))


@compiled
def burdens(order: Ints, parent: Ints, ohm: Floats, own_a: Floats) -> tuple[Floats, Floats]:
    """Return the current through each bus, and the largest drop from it to any bus beyond.

    ``order`` lists parents before their children, and ``ohm`` is that of the line into each bus.
    """
    through_a, drop_v = own_a.copy(), np.zeros(len(own_a))
    for bus in order[::-1]:
        above = parent[bus]
        if above >= 0:
            through_a[above] += through_a[bus]
            drop_v[above] = max(drop_v[above], drop_v[bus] + ohm[bus] * through_a[bus])
    return through_a, drop_v


def overstretched(order: Ints, parent: Ints, length_m: Floats, own_a: Floats, design: GridDesign) -> bool:
    """Return whether a new feeder asks too much of even the largest conductor."""
    through_a, drop_v = burdens(order, parent, length_m * drop_ohm_per_m(design)[-1], own_a)
    too_hot = (through_a[parent >= 0] > FIRST_YEAR_SHARE * MAX_A[-1]).any()
    return bool(too_hot or drop_v.max() > FIRST_YEAR_SHARE * allowed_drop_v(design))


def choose_conductors(
    order: Ints, parent: Ints, source: Ints, length_m: Floats, own_a: Floats, design: GridDesign
) -> Ints:
    """Return the catalogue row of the line into each bus: the smallest that carries all beyond it.

    Where the voltage would fall too far, the whole feeder is sized for a higher current until it does
    not, so that conductors still taper away from the source.
    """
    sized_for_a, _ = burdens(order, parent, length_m, own_a)
    while True:
        size = np.searchsorted(MAX_A[:-1], sized_for_a)
        _, drop_v = burdens(order, parent, length_m * drop_ohm_per_m(design)[size], own_a)
        grow = (drop_v[source] > allowed_drop_v(design)) & (size < len(MAX_A) - 1)
        if not grow.any():
            return size
        sized_for_a[grow] = np.maximum(1.25 * sized_for_a[grow], 1e-3)


def line_columns(size: Ints, length_m: Floats) -> dict[str, Floats]:
    """Return the impedances and ratings of lines, from their catalogue rows."""
    return {
        "r_ohm": length_m * R_OHM_PER_M[size],
        "x_ohm": length_m * X_OHM_PER_M[size],
        "max_a": MAX_A[size],
    }


def _lowest_pu(design: GridDesign) -> float:
    return max(design.min_voltage_pu, (1 - MAX_DROP) * design.source_pu)
