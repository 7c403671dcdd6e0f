"""The cars that a log shows plugged in, and the days that it covers."""

import numpy as np
import pandas as pd

from geo.arrays import Floats, Ints

SHORTEST_GAP = 7  # days. Fewer without a session are a holiday, which belongs in the mean
MISSED_SESSIONS = 10  # and a gap is no chance only if this many were due in it
THURSDAY = 3  # 1 January 1970, counted from Monday


def day_of(sessions: pd.DataFrame) -> Ints:
    """Return each session's day since 1970."""
    return np.asarray(sessions["start_h"].to_numpy() // 24, np.int64)


def hour_of(sessions: pd.DataFrame) -> Ints:
    """Return each session's hour of arrival."""
    return np.asarray(sessions["start_h"].to_numpy() // 1 % 24, np.int64)


def covered_days(sessions: pd.DataFrame) -> Ints:
    """Return the days from the first session to the last, without the gaps in which nothing was logged."""
    active = np.unique(day_of(sessions))
    empty = np.diff(active) - 1
    rate = len(sessions) / (len(active) + np.minimum(empty, SHORTEST_GAP).sum())
    is_gap = (empty >= SHORTEST_GAP) & (empty * rate >= MISSED_SESSIONS)
    runs = np.split(active, np.flatnonzero(is_gap) + 1)
    return np.concatenate([np.arange(run[0], run[-1] + 1) for run in runs])


def plugged_hours(sessions: pd.DataFrame, period_h: int = 24) -> Floats:
    """Return the hours that cars spent plugged in during each hour of the day, or of a week from Monday."""

    def until(moments: Floats) -> Floats:
        """Add up, for each hour of the period, how much of it has passed by each of the moments."""
        periods, within = np.divmod(moments + 24 * THURSDAY, period_h)
        hour = within.astype(np.int64)
        later = len(moments) - np.bincount(hour, minlength=period_h).cumsum()
        return np.asarray(periods.sum() + later + np.bincount(hour, within - hour, period_h))

    start = sessions["start_h"].to_numpy() % (7 * 24)
    return np.maximum(until(start + sessions["stay_h"].to_numpy()) - until(start), 0)


def by_kind_of_day(sessions: pd.DataFrame, days: Ints) -> dict[str, Floats | None]:
    """Return the mean cars plugged in during each hour of a weekday and of a weekend day, if there is one."""
    week = plugged_hours(sessions, 7 * 24).reshape(7, 24)
    counts = np.bincount((days + THURSDAY) % 7, minlength=7)
    return {
        name: week[part].sum(axis=0) / counts[part].sum() if counts[part].any() else None
        for name, part in (("weekdays", slice(5)), ("weekends", slice(5, 7)))
    }
