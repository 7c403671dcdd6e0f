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
    return _relative(study.stays_by_arrival, hourly_weights(study))


def hourly_weights(study: Study) -> tuple[float, ...]:
    """Return the weight of each hour's arrivals. The paper's requests hardly vary, and count as even."""
    return study.hourly_shares if study.request_model == "sessions" else (1.0,) * 24


def day_load(study: Study, arrivals: Floats, *, at_end: bool = False) -> Floats:
    """Return the mean cars plugged in during each hour, if every day has ``arrivals`` and there is room.

    ``arrivals`` has a row for each hour of the day. ``at_end`` counts the cars as each hour ends instead.
    """
    law = study.stays_by_arrival, hourly_weights(study)
    mixed = sum(share * _presence(stay, *law, at_end) for share, stay in _priorities(study))
    return np.asarray(mixed @ arrivals)


def presence(stays_h: Floats, *, at_end: bool = False) -> Floats:
    """Return the time that a car spends plugged in during each hour (rows), by its hour of arrival (columns).

    It arrives at any moment of its hour, and has any of that hour's row of ``stays_h``.
    """
    lags = np.arange(min(24 * ceil(stays_h.max() / 24), HORIZON_H) + 25)
    beyond = (np.maximum(row[:, None] - lags, 0) for row in stays_h)
    first, second = np.array([(one.mean(axis=0), (one**2).mean(axis=0) / 2) for one in beyond]).swapaxes(0, 1)
    return _wrapped(first, second, at_end)


def _priorities(study: Study) -> list[tuple[float, float]]:
    return [(study.high_priority_share, study.stay_high_h), (1 - study.high_priority_share, study.stay_low_h)]


def _relative(rows: Stays | None, weights: tuple[float, ...]) -> Floats | None:
    if rows is None:
        return None
    stays = np.repeat(rows, 24 // len(rows), axis=0)
    return np.asarray(stays / np.average(stays.mean(axis=1), weights=weights))


@lru_cache(maxsize=64)
def _presence(mean_h: float, rows: Stays | None, weights: tuple[float, ...], at_end: bool) -> Floats:
    if (relative := _relative(rows, weights)) is not None:
        return presence(mean_h * relative, at_end=at_end)
    first = np.tile(mean_h * np.exp(-np.arange(HORIZON_H + 1) / mean_h), (24, 1))
    return _wrapped(first, mean_h * first, at_end)


def _wrapped(first: Floats, second: Floats, at_end: bool) -> Floats:
    """Return `presence` from E[x] and E[x²] / 2, where x is what a stay has beyond 0, 1, 2, … hours.

    A car's mean time left after the k-th hour from its own is second[k] − second[k + 1], and its chance of
    being there as that hour ends is first[k] − first[k + 1].
    """
    left = first if at_end else np.column_stack([first[:, 0], -np.diff(second)])
    wrapped = -np.diff(left).reshape(24, -1, 24).sum(axis=1) + left[:, -1:] / 24
    hour, arrival = np.indices((24, 24))
    return np.asarray(np.maximum(wrapped[arrival, (hour - arrival) % 24], 0))
