"""Bus capacities (paper II, step 4)."""

import numpy as np
from scipy.special import digamma

from geo.arrays import Floats, Ints
from grid.synthetic.ieee123 import DEGREE_LOAD_COUNTS

OUTLIER_SHARE = 0.01


def feeder_total_kw(buses: int) -> float:
    """Return a feeder's total capacity: log P = −0.2 (log N)² + 1.98 log N + 0.58, base 10, in kW."""
    size = np.log10(buses)
    return float(10 ** (-0.2 * size**2 + 1.98 * size + 0.58))


def feeder_capacities_kw(degree: Ints, rng: np.random.Generator) -> Floats:
    """Return the capacities of one new feeder's buses, given their degrees.

    They are drawn, scaled down if they exceed the feeder's total, and then handed out in the order of
    the load ranks that the buses draw from IEEE 123's buses of like normalised degree.
    """
    count = len(degree)
    quantile, chance, pick, within = rng.random((4, count))
    kw = _unmatched_kw(count, quantile, chance)
    kw *= min(1, feeder_total_kw(count) / kw.sum())
    like = np.rint(degree / max(degree.max(), 1) * len(DEGREE_LOAD_COUNTS)).astype(np.int64).clip(min=1)
    kw[np.argsort(_load_rank(like, pick, within), kind="stable")] = np.sort(kw)
    return kw


def added_capacities_kw(count: int, feeder_buses: int, rng: np.random.Generator) -> Floats:
    """Return the capacities of later buses: like those of the end buses on a feeder of the usual size.

    A larger count from an equal stream begins with the same ones.
    """
    chance, pick, within = rng.random((count, 3)).T
    rank = _load_rank(np.ones(count, dtype=np.int64), pick, within)
    outliers_add = OUTLIER_SHARE * (2.5 * _expected_maximum(feeder_buses) - 1)
    return _unmatched_kw(feeder_buses, rank, chance) / (1 + outliers_add)


def _unmatched_kw(buses: int, quantile: Floats, chance: Floats) -> Floats:
    """Exponential about a feeder's mean, with 1% at 2 to 3 times the expected maximum."""
    outlier = (2 + chance / OUTLIER_SHARE) * _expected_maximum(buses)
    times_mean = np.where(chance < OUTLIER_SHARE, outlier, -np.log1p(-quantile))
    return np.asarray(times_mean * feeder_total_kw(buses) / buses)


def _expected_maximum(count: int) -> float:
    """Of ``count`` exponential draws of mean 1: the harmonic number."""
    return float(digamma(count + 1) + np.euler_gamma)


def _load_rank(degree: Ints, pick: Floats, within: Floats) -> Floats:
    """Turn two uniform draws into where, from 0 to 1, an IEEE 123 bus of that degree ranks by load."""
    given_degree = DEGREE_LOAD_COUNTS.cumsum(axis=1) / DEGREE_LOAD_COUNTS.sum(axis=1, keepdims=True)
    load_class = (pick[:, None] >= given_degree[degree - 1]).sum(axis=1)
    share = DEGREE_LOAD_COUNTS.sum(axis=0) / DEGREE_LOAD_COUNTS.sum()
    return np.asarray((share.cumsum() - share)[load_class] + share[load_class] * within)
