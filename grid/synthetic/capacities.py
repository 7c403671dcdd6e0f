"""Bus capacities (paper II, step 4)."""

import numpy as np
from scipy.special import digamma

from geo.arrays import Floats, Ints
from grid.synthetic.ieee123 import DEGREE_LOAD_COUNTS

OUTLIER_SHARE = 0.01
DRAWS = 4  # uniform numbers for each bus: size, outlier or not, load class, and place within the class


def feeder_total_kw(buses: Ints) -> Floats:
    """Return the total capacity of feeders: log P = −0.2 (log N)² + 1.98 log N + 0.58, base 10, in kW."""
    size = np.log10(buses)
    return np.asarray(10 ** (-0.2 * size**2 + 1.98 * size + 0.58))


def first_capacities_kw(feeder: Ints, degree: Ints, draws: Floats) -> Floats:
    """Return the capacities of the first year's buses, given each one's feeder and degree.

    A feeder's capacities are drawn, scaled down if they exceed its total, and then handed out in
    the order of the load ranks that its buses draw from IEEE 123's buses of like degree.
    """
    buses = np.bincount(feeder)[feeder]
    kw = _unmatched_kw(buses, draws[:, 0], draws[:, 1])
    kw *= np.minimum(1, feeder_total_kw(buses) / np.bincount(feeder, kw)[feeder])
    highest = np.ones(feeder.max() + 1, dtype=np.int64)
    np.maximum.at(highest, feeder, degree)
    rows = np.maximum(np.rint(degree / highest[feeder] * len(DEGREE_LOAD_COUNTS)).astype(np.int64), 1) - 1
    matched = np.empty_like(kw)
    matched[np.lexsort([_load_rank(rows, draws), feeder])] = kw[np.lexsort([kw, feeder])]
    return matched


def added_capacities_kw(feeder_buses: int, draws: Floats) -> Floats:
    """Return the capacities of later buses: those of the end buses on a feeder of the usual size."""
    rank = _load_rank(np.zeros(len(draws), dtype=np.int64), draws)
    buses = np.full(len(draws), feeder_buses)
    outliers_add = OUTLIER_SHARE * (2.5 * _expected_maximum(buses) - 1)
    return _unmatched_kw(buses, rank, draws[:, 1]) / (1 + outliers_add)


def _unmatched_kw(buses: Ints, quantile: Floats, chance: Floats) -> Floats:
    """Exponential about the feeder's mean, with 1% at 2 to 3 times the expected maximum."""
    outlier = (2 + chance / OUTLIER_SHARE) * _expected_maximum(buses)
    times_mean = np.where(chance < OUTLIER_SHARE, outlier, -np.log1p(-quantile))
    return np.asarray(times_mean * feeder_total_kw(buses) / buses)


def _expected_maximum(count: Ints) -> Floats:
    """Of ``count`` exponential draws of mean 1: the harmonic number."""
    return np.asarray(digamma(count + 1) + np.euler_gamma)


def _load_rank(rows: Ints, draws: Floats) -> Floats:
    """Draw where, from 0 to 1, a bus of a given row of the joint distribution ranks by load."""
    given_degree = DEGREE_LOAD_COUNTS.cumsum(axis=1) / DEGREE_LOAD_COUNTS.sum(axis=1, keepdims=True)
    load_class = (draws[:, 2, None] >= given_degree[rows]).sum(axis=1)
    share = DEGREE_LOAD_COUNTS.sum(axis=0) / DEGREE_LOAD_COUNTS.sum()
    return np.asarray((share.cumsum() - share)[load_class] + share[load_class] * draws[:, 3])
