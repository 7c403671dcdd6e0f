"""From EVs to their requests at the peak hour."""

import numpy as np

from geo.arrays import Floats, Ints
from planning.study.settings import Study

# Eq. 8: each EV point sends λ_H = λ_L = 8 + (its cluster's EVs / 30) sin(2π t / 80) requests an hour.
BASE_RATE, EVS_PER_EXTRA_REQUEST, PERIOD_H = 8, 30, 80


def hourly_rate(study: Study, cluster_evs: Ints | Floats) -> Floats:
    """Return one EV's requests in each hour of the day, as (24, clusters)."""
    if study.request_model == "paper":
        wave = np.sin(2 * np.pi * np.arange(24) / PERIOD_H)
        return np.asarray(2 * (BASE_RATE + np.outer(wave, cluster_evs / EVS_PER_EXTRA_REQUEST)))
    shares = np.array(study.hourly_shares) / sum(study.hourly_shares)
    return np.outer(study.sessions_per_week / 7 * shares, np.ones(len(cluster_evs)))


def peak_requests(study: Study, evs: Ints | Floats, cluster: Ints) -> Floats:
    """Return the requests at the peak hour for yearly rows of ``evs``, whose clusters may differ by year."""
    rows = zip(evs, np.broadcast_to(cluster, evs.shape), strict=True)
    return np.array([row * hourly_rate(study, np.bincount(of, row)).max(axis=0)[of] for row, of in rows])
