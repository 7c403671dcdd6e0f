"""The day's load: the cars plugged in at each hour, which is the arrivals convolved with their stays."""

from functools import lru_cache
from math import ceil

import numpy as np

from geo.arrays import Floats
from planning.study.habits import Stays
from planning.study.settings import Study

HORIZON_H = 24 * 60  # what is left of a stay after this long is spread evenly over the day


def mean_stay_h(study: Study) -> float:
    """Return the mean stay over both priorities."""
    return sum(share * stay for share, stay in _priorities(study))


def arrival_shares(study: Study) -> Floats:
    """Return each hour's share of a day's sessions."""
    return np.asarray(np.array(study.hourly_shares) / sum(study.hourly_shares))


def relative_stays(study: Study) -> Floats | None:
    """Return each hour's equally likely stays, as (24, stays), with a mean of 1 over a day's sessions.

    None stands for exponential stays, alike at all hours.
    """
    return _relative(study.stays_by_arrival, _weights(study))


def day_load(study: Study, arrivals: Floats) -> Floats:
    """Return the mean cars plugged in during each hour, if every day has ``arrivals`` and there is room.

    ``arrivals`` has a row for each hour of the day.
    """
    mixed = sum(
        share * _presence(stay, study.stays_by_arrival, _weights(study)) for share, stay in _priorities(study)
    )
    return np.asarray(mixed @ arrivals)


def _priorities(study: Study) -> list[tuple[float, float]]:
    return [(study.high_priority_share, study.stay_high_h), (1 - study.high_priority_share, study.stay_low_h)]


def _weights(study: Study) -> tuple[float, ...]:
    return study.hourly_shares if study.request_model == "sessions" else (1.0,) * 24


def _relative(rows: Stays | None, weights: tuple[float, ...]) -> Floats | None:
    if rows is None:
        return None
    stays = np.repeat(rows, 24 // len(rows), axis=0)
    return np.asarray(stays / np.average(stays.mean(axis=1), weights=weights))


@lru_cache(maxsize=64)
def _presence(mean_h: float, rows: Stays | None, weights: tuple[float, ...]) -> Floats:
    if (relative := _relative(rows, weights)) is not None:
        return presence(mean_h * relative)
    beyond = mean_h**2 * np.exp(-np.arange(HORIZON_H + 1) / mean_h)
    return _wrapped(np.full(24, mean_h), np.tile(beyond, (24, 1)))


def presence(stays_h: Floats) -> Floats:
    """Return the time that a car spends plugged in during each hour (rows), by its hour of arrival (columns).

    It arrives at any moment of its hour, and has any of that hour's row of ``stays_h``.
    """
    lags = np.arange(min(24 * ceil(stays_h.max() / 24 + 1), HORIZON_H) + 1)
    beyond = np.array([(np.maximum(row[:, None] - lags, 0) ** 2).mean(axis=0) / 2 for row in stays_h])
    return _wrapped(stays_h.mean(axis=1), beyond)


def _wrapped(mean_h: Floats, beyond: Floats) -> Floats:
    """Return `presence` from each hour's mean stay, and G(k) = E[max(stay − k, 0)²] / 2 for k = 0, 1, …

    A car spends G(k − 1) − 2 G(k) + G(k + 1) in the k-th hour after it comes, and E[stay] − G(0) + G(1)
    in that hour itself.
    """
    by_lag = np.column_stack([mean_h - beyond[:, 0] + beyond[:, 1], np.diff(beyond, 2)])
    wrapped = by_lag.reshape(24, -1, 24).sum(axis=1) + (mean_h - by_lag.sum(axis=1))[:, None] / 24
    hour, arrival = np.indices((24, 24))
    return np.asarray(np.maximum(wrapped[arrival, (hour - arrival) % 24], 0))
