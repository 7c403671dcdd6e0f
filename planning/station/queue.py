"""How well a station serves its arrivals, from the exact chain."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from math import exp, log

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from geo.arrays import Floats, Ints
from planning.station.rules import Station
from planning.station.solving import station_means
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
    station = Station(int(chargers), int(cutoff), waiting_high, waiting_low, rate_high == rate_low)
    means = station_means(station, rates)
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

    @property
    def mean_stay_h(self) -> float:
        """The mean stay of the EVs that arrive."""
        return self.high_share / self.rate_high + (1 - self.high_share) / self.rate_low

    def station(self, chargers: int) -> Station:
        """Return the shape of one station's chain."""
        alike = self.rate_high == self.rate_low
        return Station(chargers, int(self.cutoff(chargers)), self.waiting_high, self.waiting_low, alike)

    def _solve(self, chargers: int, arrivals: Floats) -> Performance:
        return solve_queue(
            chargers, int(self.cutoff(chargers)), self.waiting_high, self.waiting_low,
            arrivals * self.high_share, arrivals * (1 - self.high_share), self.rate_high, self.rate_low,
        )  # fmt: skip


@lru_cache(maxsize=100_000)
def _capacity(queue: Queue, chargers: int, max_rejection: float) -> float:
    if chargers == 0:
        return 0.0

    excess, root = lru_cache(partial(_excess, queue, chargers, max_rejection)), None
    if queue.rate_high != queue.rate_low:
        # If both classes stayed the mean time, the chain would be far smaller, with much the same answer.
        simpler = replace(queue, rate_high=1 / queue.mean_stay_h, rate_low=1 / queue.mean_stay_h)
        guess = log(_capacity(simpler, chargers, max_rejection))
        root = _by_secants(excess, guess, _excess(simpler, chargers, max_rejection, guess + 1e-4) / 1e-4)
    if root is None:
        low = high = log(chargers / queue.mean_stay_h)
        while excess(high) < 0:
            low, high = high, high + 0.25
        while excess(low) >= 0:
            low, high = low - 0.25, low
        root = brentq(excess, low, high, xtol=1e-11)
    return exp(root - 1e-10)  # a hair low, so the target holds at λ* itself


def _excess(queue: Queue, chargers: int, max_rejection: float, log_rate: float) -> float:
    """Return how far rejection is above its target, on a logarithmic scale, where it is nearly straight."""
    rejection = float(queue._solve(chargers, np.array([exp(log_rate)])).rejection[0])
    return log(max(rejection, 1e-300) / max_rejection)


def _by_secants(function: Callable[[float], float], point: float, slope: float) -> float | None:
    """Return the root near a point at which the slope is roughly known, or None if it is not found soon."""
    previous = 1.0
    for _ in range(8):
        if slope <= 0 or abs(step := -function(point) / slope) > 1:
            break
        if abs(step * previous) < 2e-13:  # a secant's error is about the product of its last two steps
            return point + step
        slope = (function(point + step) - function(point)) / step
        point, previous = point + step, step
    return None
