"""Which number of a date is the day. Portals and spreadsheets swap it with the month where both fit."""

import numpy as np

from geo.arrays import Floats, Ints
from geo.errors import InputError
from geo.log import Log
from planning.calibration.reading.stamps import CERTAIN, DOTTED, YEAR_FIRST, Stamps

LONGEST_H = 72  # a longer stay is a session that was never closed
ENOUGH = 3  # signs for one reading
MOST_DISSENT = 0.1  # a larger share of signs for the other reading shows a mixture


def settle_days(columns: list[Stamps], order: str | None, label: str, log: Log) -> list[Floats]:
    """Return the days since 1970 of a log's starts, and of its ends if they are given. No date is NaN.

    The dates that fit only one order give the usual one. Those that fit both follow it, unless the stays, the
    order of the rows or the calendar show that they were swapped.
    """
    day_first, is_shown = _usual_order(columns)
    if order:
        day_first = order == "dmy" if order in ("dmy", "mdy") else day_first
        return [_days(one, np.where(one.form == YEAR_FIRST, order == "ydm", day_first)) for one in columns]
    usual = [_days(one, (one.form != YEAR_FIRST) & day_first) for one in columns]
    other = [_days(one, (one.form == YEAR_FIRST) | (not day_first)) for one in columns]
    if not (doubtful := int((np.abs(usual[0] - other[0]) > 0).sum())):
        return usual
    for signs in (_by_stays, _by_row_order, _by_calendar):
        for_usual, for_other = signs(usual, other)
        if min(for_usual, for_other) >= max(ENOUGH, MOST_DISSENT * (for_usual + for_other)):
            raise InputError(
                f"{label} has day and month swapped in some dates and not in others: {for_other:,} stays "
                f"need a swap, and {for_usual:,} do not. Export it again, or give each part as its own file."
            )
        if for_usual - for_other >= ENOUGH:
            return usual
        if for_other - for_usual >= ENOUGH:
            if is_shown:
                log.warn(
                    f"{label} has day and month swapped wherever the day is 12 or less. "
                    f"The dates of {doubtful:,} sessions were repaired."
                )
            return other
    if not is_shown:
        raise InputError(
            f"{label}: its dates may have the day or the month first. Give --date-order dmy or mdy."
        )
    return usual


def _usual_order(columns: list[Stamps]) -> tuple[bool, bool]:
    """Return whether dates that end in the year begin with the day, and whether the log shows it."""
    form, first, second = (
        np.concatenate([getattr(one, name) for one in columns]) for name in ("form", "first", "second")
    )
    year_last = (form != YEAR_FIRST) & (form != CERTAIN)
    days, months = (year_last & (first > 12)).sum(), (year_last & (second > 12)).sum()
    if days or months:
        return bool(days >= months), bool(min(days, months) < MOST_DISSENT * max(days, months))
    return True, bool((form[year_last] == DOTTED).all())


def _days(stamps: Stamps, day_first: np.ndarray) -> Floats:
    flipped = (stamps.form != CERTAIN) & ((stamps.first > 12) | (day_first & (stamps.second <= 12)))
    month, day = (
        np.where(flipped, stamps.second, stamps.first),
        np.where(flipped, stamps.first, stamps.second),
    )

    def first_of(months: Ints) -> Ints:
        since_1970 = (12 * (stamps.year - 1970) + months - 1).astype("datetime64[M]")
        return np.asarray(since_1970.astype("datetime64[D]").astype(np.int64))

    days = first_of(month) + day - 1
    exists = (stamps.year > 0) & (month >= 1) & (month <= 12) & (day >= 1) & (days < first_of(month + 1))
    return np.where(exists, days, np.nan)


def _by_stays(usual: list[Floats], other: list[Floats]) -> tuple[int, int]:
    """Count the sessions that end soon after they start in one reading only."""
    if len(usual) < 2:
        return 0, 0
    fits, fits_other = ((end >= start) & (end - start <= LONGEST_H / 24) for start, end in (usual, other))
    return int((fits & ~fits_other).sum()), int((fits_other & ~fits).sum())


def _by_row_order(usual: list[Floats], other: list[Floats]) -> tuple[int, int]:
    """Count the leaps of weeks between rows that one reading spares."""
    return _spared(*(int((np.abs(np.diff(days[0])) > 20).sum()) for days in (usual, other)))


def _by_calendar(usual: list[Floats], other: list[Floats]) -> tuple[int, int]:
    """Count the breaks of over a week in the log that one reading spares."""
    return _spared(*(int((np.diff(np.unique(days[0])) > 7).sum()) for days in (usual, other)))


def _spared(usual: int, other: int) -> tuple[int, int]:
    """Turn faults into signs. A difference of less than half is chance."""
    return max(other - 2 * usual, 0), max(usual - 2 * other, 0)
