"""The day's load: the cars plugged in at each hour, which is the arrivals convolved with their stays."""

from functools import lru_cache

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
    presence = sum(
        share * _presence(stay, study.stays_by_arrival, _weights(study)) for share, stay in _priorities(study)
    )
    return np.asarray(presence @ arrivals)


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
    """Return the time that a car spends plugged in during each hour (rows), by its hour of arrival (columns).

    It arrives at any moment of its hour. With G(x) = E[max(stay − x, 0)²] / 2, its time in the k-th hour
    after that one is G(k − 1) − 2 G(k) + G(k + 1), and in that hour itself E[stay] − G(0) + G(1).
    """
    relative, presence = _relative(rows, weights), np.empty((24, 24))
    lags = np.arange(HORIZON_H + 1)
    for hour in range(24):
        if relative is None:
            mean, beyond = mean_h, mean_h**2 * np.exp(-lags / mean_h)
        else:
            stays = mean_h * relative[hour]
            mean, beyond = stays.mean(), (np.maximum(stays[:, None] - lags, 0) ** 2).mean(axis=0) / 2
        by_lag = np.append(mean - beyond[0] + beyond[1], np.diff(beyond, 2))
        wrapped = by_lag.reshape(-1, 24).sum(axis=0) + (mean - by_lag.sum()) / 24
        presence[:, hour] = np.roll(np.maximum(wrapped, 0), hour)
    return presence
