"""The paper's closed forms, corrected. A plan counts its EVs and solves the finite chain instead."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaln, logsumexp, softmax, xlogy

from geo.arrays import Floats
from geo.errors import InputError


def mean_region_area(bus_density: float) -> float:
    """Return Lemma 1: 1/λ_B. The printed 1/(2√λ_B) is the mean distance to the nearest bus."""
    if not bus_density > 0:
        raise InputError(f"bus_density is {bus_density}, but must be above 0.")
    return 1 / bus_density


def mean_evs_per_bus(bus_density: float, ev_density: float) -> float:
    """Return Eq. 5: λ_EV times the mean area. Both densities are per unit of area."""
    return ev_density * mean_region_area(bus_density)


def mean_evs_in_cluster(
    bus_density: float, ev_density: float, buses_per_length: float, roads: ArrayLike
) -> float:
    """Return Theorem 1: Eq. 5 times the mean number of buses on the lengths of the cluster's ``roads``."""
    return mean_evs_per_bus(bus_density, ev_density) * buses_per_length * float(np.sum(roads))


def busy_chargers(chargers: int, cutoff: int, load_high: float, load_low: float) -> Floats:
    """Return π_k for k = 0 to g, in the cut-off queue with unlimited waiting and one service rate.

    The loads are ρ_H and ρ_L. The last entry is the paper's P_BT, the chance that all chargers are busy.
    """
    if not 1 <= cutoff <= chargers or not (load_high >= 0 and load_low >= 0):
        raise InputError("The cut-off must be from 1 to the number of chargers, and the loads 0 or more.")
    unstable = InputError(
        "The queue grows without end at these loads. Give more chargers or a higher cut-off."
    )
    if load_high >= chargers:
        raise unstable
    busy = np.arange(chargers + 1)
    beyond = np.maximum(busy - cutoff, 0)
    log_weight = xlogy(busy - beyond, load_high + load_low) + xlogy(beyond, load_high) - gammaln(busy + 1)
    # T(g′, g) = g′! Σ ρ_H^(k − g′) / k!, where the last term also holds the high-priority queue.
    high_queue = np.where(busy == chargers, -np.log1p(-load_high / chargers), 0)
    terms = xlogy(beyond, load_high) + gammaln(cutoff + 1) - gammaln(busy + 1) + high_queue
    spare = 1 - load_low * np.exp(logsumexp(terms[cutoff:])) / cutoff
    if spare <= 0:
        raise unstable
    return np.asarray(softmax(log_weight + high_queue - (busy >= cutoff) * np.log(spare)))
