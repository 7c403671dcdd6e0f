"""From EVs to their requests: hour by hour, in a day, and at the peak."""

from collections.abc import Callable

import numpy as np

from geo.arrays import Floats, Ints
from planning.scenario.day import arrival_shares, day_load, mean_stay_h
from planning.scenario.filling import filling_factor
from planning.study.settings import Study

# Eq. 8: each EV point sends λ_H = λ_L = 8 + (its cluster's EVs / 30) sin(2π t / 80) requests an hour.
BASE_RATE, EVS_PER_EXTRA_REQUEST, PERIOD_H = 8, 30, 80


def hourly_rate(study: Study, cluster_evs: Ints | Floats) -> Floats:
    """Return one EV's requests in each hour of the day, as (24, clusters)."""
    if study.request_model == "paper":
        wave = np.sin(2 * np.pi * np.arange(24) / PERIOD_H)
        return np.asarray(2 * (BASE_RATE + np.outer(wave, cluster_evs / EVS_PER_EXTRA_REQUEST)))
    return np.outer(study.sessions_per_week / 7 * arrival_shares(study), np.ones(len(cluster_evs)))


def steady_rate(study: Study, cluster_evs: Ints | Floats) -> Floats:
    """Return one EV's rate at which the queue is solved for each hour, as (24, clusters).

    With ``peak = "day"`` it is the rate that would keep that hour's cars plugged in for ever, times its
    `filling_factor`. With ``"steady"`` it is the hour's own requests.
    """
    requests = hourly_rate(study, cluster_evs)
    if study.peak == "steady":
        return requests
    return np.asarray(day_load(study, requests) * filling_factor(study)[:, None] / mean_stay_h(study))


def peak_requests(study: Study, evs: Ints | Floats, cluster: Ints) -> Floats:
    """Return the peak's `steady_rate` for yearly rows of ``evs``, whose clusters may differ by year."""
    return _for_fleet(evs, cluster, lambda cluster_evs: steady_rate(study, cluster_evs).max(axis=0))


def sessions_a_day(study: Study, evs: Ints | Floats, cluster: Ints) -> Floats:
    """Return a whole day's requests, in the shape of `peak_requests`."""
    return _for_fleet(evs, cluster, lambda cluster_evs: hourly_rate(study, cluster_evs).sum(axis=0))


def _for_fleet(evs: Ints | Floats, cluster: Ints, of_one_ev: Callable[[Ints | Floats], Floats]) -> Floats:
    rows = zip(evs, np.broadcast_to(cluster, evs.shape), strict=True)
    return np.array([row * of_one_ev(np.bincount(of, row))[of] for row, of in rows])
