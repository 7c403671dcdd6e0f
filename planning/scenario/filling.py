"""How much more a station turns away through a real day than in the steady state with the same load.

Where cars come within a few hours and stay long, a station that has filled stays full, while a steady queue
frees chargers all the time. So one typical station is followed through the day, as a chain on its busy
chargers, and each hour's load is corrected to the steady one that turns as many away. The correction hardly
depends on the station's size, which keeps the planner's requests linear in the EVs.
"""

from functools import lru_cache

import numpy as np
from scipy.linalg import expm
from scipy.optimize import brentq
from scipy.special import exprel

from geo.arrays import Floats
from planning.scenario.day import day_load, hourly_weights
from planning.study.settings import Study

CHARGERS = 8  # of the typical station, an assumption. It has no cut-off and no waiting places
LEAST_REJECTION, MOST_REJECTION = 1e-4, 0.5  # the targets for which the station is loaded
RARE = 1e-9  # an hour that turns fewer away is not corrected
FASTEST = 1e4  # departures of one car an hour
Hours = tuple[float, ...]


def filling_factor(study: Study) -> Floats:
    """Return, for each hour, the steady load that turns as many away, over the hour's `day_load`.

    The typical station is as busy as ``max_rejection`` allows in its worst hour. An even day needs none.
    """
    arrivals = np.array(hourly_weights(study))
    load, at_end = day_load(study, arrivals), day_load(study, arrivals, at_end=True)
    if np.ptp(load) <= RARE * load.max() and not np.ptp(arrivals):
        return np.ones(24)
    target = min(max(study.max_rejection, LEAST_REJECTION), MOST_REJECTION)
    return _factor(*(tuple(one / load.max()) for one in (arrivals, load, at_end)), target)


def rejection_by_hour(arrivals: Floats, leaving_rate: Floats, chargers: int) -> Floats:
    """Return the share of each hour for which a station is full, once every day is like the last.

    In each hour cars arrive at one rate, and each that is plugged in leaves at another.
    """
    size, steps = chargers + 1, []
    for comes, leaves in zip(arrivals, leaving_rate, strict=True):
        moves = np.diag(np.append(np.full(chargers, comes), 0), 1)
        moves[1:size, :chargers] += np.diag(leaves * np.arange(1, size))
        moves -= np.diag(moves.sum(axis=1))
        moves[chargers, size] = 1  # one more column adds up the time spent full
        steps.append(expm(moves)[:size])
    whole_day = np.linalg.multi_dot([step[:, :size] for step in steps])
    balance = np.vstack([(whole_day.T - np.eye(size))[1:], np.ones(size)])
    state, full = np.linalg.solve(balance, np.eye(size)[-1]), np.empty(24)
    for hour, step in enumerate(steps):
        state, full[hour] = state @ step[:, :size], state @ step[:, size]
    return full


@lru_cache(maxsize=64)
def _factor(arrivals: Hours, load: Hours, at_end: Hours, target: float) -> Floats:
    """The hours' figures are for a peak load of one car."""
    comes, cars = np.array(arrivals), np.maximum(load, RARE)
    leaves = np.array([_leaving_rate(at_end[hour - 1], comes[hour], at_end[hour]) for hour in range(24)])

    def rejection(peak: float) -> Floats:
        return rejection_by_hour(peak * comes, leaves, CHARGERS)

    usual = _steady_load(target)
    peak = brentq(lambda one: rejection(one)[comes > 0].max() - target, usual / 100, 100 * usual, xtol=1e-10)
    # An hour in which nobody comes may be fuller still, but turns nobody away.
    shares = zip(np.minimum(rejection(peak), target), peak * cars, strict=True)
    return np.array([_steady_load(share) / own if share > RARE else 1.0 for share, own in shares])


def _leaving_rate(before: float, arrivals: float, after: float) -> float:
    """Return the rate at which each car must leave, given room, for an hour to end as the day's does."""

    def excess(rate: float) -> float:
        return float(before * np.exp(-rate) + arrivals * exprel(-rate) - after)

    if excess(FASTEST) >= 0:
        return FASTEST
    return float(brentq(excess, 0, FASTEST)) if excess(0) > 0 else 0.0


def _steady_load(rejection: float) -> float:
    """Return the load at which Erlang's loss formula gives a rejection."""

    def excess(load: float) -> float:
        full = 1.0
        for chargers in range(1, CHARGERS + 1):
            full = load * full / (chargers + load * full)
        return full - rejection

    return float(brentq(excess, 0, CHARGERS / (1 - rejection), xtol=1e-12))
