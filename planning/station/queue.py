"""How well a station serves its arrivals, from the exact chain."""

from dataclasses import dataclass
from functools import lru_cache
from math import exp, log

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from geo.arrays import Floats, Ints
from planning.station.chain import build_chain
from planning.study.settings import Study


@dataclass(frozen=True)
class Performance:
    """The steady state of some stations. Waits are the mean hours of the EVs that are served."""

    rejection: Floats
    rejection_high: Floats
    rejection_low: Floats
    utilisation: Floats
    wait_high: Floats
    wait_low: Floats


def solve_queue(
    chargers: int,
    cutoff: int,
    waiting_high: int,
    waiting_low: int,
    arrivals_high: ArrayLike,
    arrivals_low: ArrayLike,
    rate_high: float,
    rate_low: float,
) -> Performance:
    """Solve one station for each pair of arrival rates. All rates are per hour."""
    columns = np.broadcast_arrays(np.atleast_1d(arrivals_high), arrivals_low, rate_high, rate_low)
    rates = np.column_stack(columns).astype(float)
    chain = build_chain(int(chargers), int(cutoff), waiting_high, waiting_low, alike=rate_high == rate_low)
    means = chain.means(rates)
    arrivals, served, rejected = rates[:, :2], rates[:, :2] * means[:, :2], means[:, 2:4]
    with np.errstate(over="ignore"):  # a class that a low cut-off starves waits for ever
        waits = ratio(means[:, 5:], served)
    rejection = ratio((arrivals * rejected).sum(axis=1), arrivals.sum(axis=1))
    return Performance(
        rejection, rejected[:, 0], rejected[:, 1], means[:, 4] / chargers, waits[:, 0], waits[:, 1]
    )


def ratio(part: ArrayLike, whole: ArrayLike, *, empty: float = 0.0) -> Floats:
    """Divide, and give ``empty`` where the whole is nothing."""
    part, whole = np.broadcast_arrays(part, whole)
    return np.asarray(np.divide(part, whole, out=np.full(part.shape, empty), where=whole > 0))


@dataclass(frozen=True)
class Queue:
    """The rules that all of a study's stations share."""

    cutoff_share: float
    waiting_high: int
    waiting_low: int
    high_share: float
    rate_high: float
    rate_low: float

    @classmethod
    def of(cls, study: Study) -> "Queue":
        """Take the rules from a study."""
        return cls(
            study.cutoff_share, study.waiting_high, study.waiting_low,
            study.high_priority_share, 1 / study.stay_high_h, 1 / study.stay_low_h,
        )  # fmt: skip

    def cutoff(self, chargers: ArrayLike) -> Ints:
        """Return g′: a low-priority EV starts only while fewer chargers are busy."""
        exact = self.cutoff_share * np.asarray(chargers) + 0.5 + 1e-9  # so that 0.7 × 45 + 0.5 is 32
        return np.asarray(np.maximum(np.floor(exact), 1), dtype=np.int64)

    def solve(self, chargers: ArrayLike, arrivals: ArrayLike) -> Performance:
        """Solve stations of any sizes, each with its arrivals an hour of both classes together."""
        sizes, rates = np.broadcast_arrays(np.atleast_1d(chargers), arrivals)
        columns = np.empty((6, len(sizes)))
        for size in np.unique(sizes):
            distinct, back = np.unique(rates[sizes == size], return_inverse=True)
            columns[:, sizes == size] = np.array(list(vars(self._solve(size, distinct)).values()))[:, back]
        return Performance(*columns)

    def capacity(self, chargers: ArrayLike, max_rejection: float) -> Floats:
        """Return λ*, the most requests an hour at which each station rejects at most ``max_rejection``."""
        sizes, back = np.unique(chargers, return_inverse=True)
        return np.array([_capacity(self, int(size), max_rejection) for size in sizes])[back]

    def _solve(self, chargers: int, arrivals: Floats) -> Performance:
        return solve_queue(
            chargers, int(self.cutoff(chargers)), self.waiting_high, self.waiting_low,
            arrivals * self.high_share, arrivals * (1 - self.high_share), self.rate_high, self.rate_low,
        )  # fmt: skip


@lru_cache(maxsize=100_000)
def _capacity(queue: Queue, chargers: int, max_rejection: float) -> float:
    if chargers == 0:
        return 0.0

    @lru_cache
    def excess(log_rate: float) -> float:
        return float(queue._solve(chargers, np.array([exp(log_rate)])).rejection[0]) - max_rejection

    low = high = log(
        chargers / (queue.high_share / queue.rate_high + (1 - queue.high_share) / queue.rate_low)
    )
    while excess(high) < 0:
        low, high = high, high + 0.25
    while excess(low) >= 0:
        low, high = low - 0.25, low
    return exp(brentq(excess, low, high, xtol=1e-11) - 1e-10)  # a hair low, so the target holds at λ* itself
