"""Dates and times of day as written, before it is settled which number is the day and which the month."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np
import pandas as pd

from geo.arrays import Bools, Floats, Ints
from planning.calibration.reading.words import unaccented

YEAR_FIRST, YEAR_LAST, DOTTED, CERTAIN = range(4)  # how a date is written
YEARS = range(2005, 2101)  # others are a clock that was never set
MONTHS = (
    "jan", "fe[bv]", "mar(?!di)|mae|mrz", "a[pv]r", "ma[yi]", "jun|juin", "jul|juil", "aug|aou", "sep",
    "o[ck]t", "nov", "de[cz]",
)  # fmt: skip
OFFSETS_H = {
    "z": 0, "utc": 0, "gmt": 0, "bst": 1, "cet": 1, "mez": 1, "cest": 2, "mesz": 2,
    "est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7,
}  # fmt: skip
CLOCK = re.compile(r"(?<![\d+])(\d\d?(?::| ?h ?)\d\d(?::\d\d)?)(?:[.,]\d+)?")
HALF_DAY = re.compile(r"\s*([ap])\.? ?m\b", re.IGNORECASE)
LAYOUT = str.maketrans("123456789", "0" * 9)
RARE_CLOCK = re.compile(
    r"(?:^|(?<=[\sT]))(\d\d?\.\d\d(?:\.\d\d)?(?=\s*(?:Uhr)?$)|(?<=T)\d{4}(?:\d\d)?)(\.\d+)?"
)
NUMBER = re.compile(r"(?:/Date\()?(\d{5}|\d{10}|\d{13})([.,]\d+)?(?:\)/)?")
NO_DATE = (0, 0, 0, CERTAIN)


@dataclass(frozen=True, eq=False)
class Stamps:
    """Each cell's date, with a ``year`` of 0 if it has none, its time of day or NaN, and its offset or NaN.

    ``first`` and ``second`` are the date's other numbers, as written. If `CERTAIN`, the month is first.
    """

    year: Ints
    first: Ints
    second: Ints
    form: Ints
    clock_h: Floats
    offset_h: Floats
    is_bare_date: Bools

    @property
    def has_times(self) -> bool:
        """Whether the times are more than the midnight with which portals pad a date."""
        return bool((self.clock_h > 0).any())


def read_stamps(cells: Sequence[str]) -> Stamps:
    """Read cells. A log has few distinct days and times of day, so each of those is parsed once."""
    cells, spans = list(cells), _clock_spans(cells)
    rare = {cells[row] for row in np.flatnonzero(spans[:, 0] == spans[:, 1]).tolist()}
    if usual := {cell: text for cell in rare if (text := _with_usual_clock(cell.strip()))}:
        cells = [usual.get(cell, cell) for cell in cells]
        spans = _clock_spans(cells)
    starts, ends, resumes = spans.T.tolist()
    of_clock, clocks = _distinct([cell[a:b] for cell, a, b in zip(cells, starts, ends, strict=True)])
    of_rest, rests = _distinct(
        [f"{cell[:a]}|{cell[b:]}" for cell, a, b in zip(cells, starts, resumes, strict=True)]
    )
    around = [rest.partition("|")[::2] for rest in rests]
    dates = np.array([_date(*texts) for texts in around], np.int64).reshape(-1, 4)[of_rest]
    offsets = np.array([offset_h(after) for _, after in around], float)[of_rest]
    half_h = np.array([_half_h(after) for _, after in around], float)[of_rest]
    hours = np.array([_clock_h(clock) for clock in clocks], float)[of_clock]
    hours = np.where(np.isnan(half_h) | (hours >= 13), hours, hours % 12 + half_h)
    bare = (spans[:, 0] == spans[:, 1]) & (dates[:, 0] > 0)
    return Stamps(dates[:, 0], dates[:, 1], dates[:, 2], dates[:, 3], hours, offsets, bare)


def _distinct(texts: list[str]) -> tuple[Ints, list[str]]:
    codes, distinct = pd.factorize(np.array(texts, dtype=object))
    return codes, list(distinct)


def _clock_spans(cells: Sequence[str]) -> Ints:
    """Return where each cell's time starts and ends, and where its fraction of a second does.

    Cells that differ only in their digits are searched once. One with no time has all three at its end.
    """
    codes, layouts = _distinct("\0".join(cells).translate(LAYOUT).split("\0")[: len(cells)])
    found = [(CLOCK.search(layout), len(layout)) for layout in layouts]
    spans = [(*clock.span(1), clock.end()) if clock else (end, end, end) for clock, end in found]
    return np.array(spans, np.int64).reshape(-1, 3)[codes]


def offset_h(text: str) -> float:
    """Return the hours ahead of UTC that text such as ``+02:00`` or ``CEST`` states, or NaN."""
    if found := re.search(r"([+-])(\d\d?):?(\d\d)?(?!\d)", text):
        return (int(found[2]) + int(found[3] or 0) / 60) * (1 if found[1] == "+" else -1)
    words = re.findall("[a-z]+", text.lower())
    return next((OFFSETS_H[word] for word in words if word in OFFSETS_H), np.nan)


def _with_usual_clock(cell: str) -> str | None:
    """Rewrite a count of seconds or milliseconds since 1970, a spreadsheet's days, 14.30 or T143000."""
    if number := NUMBER.fullmatch(cell):
        value, is_days = float(number[1] + (number[2] or "").replace(",", ".")), len(number[1]) == 5
        seconds = (value - 25569) * 86400 if is_days else value / 1000 if len(number[1]) == 13 else value
        return f"{datetime(1970, 1, 1) + timedelta(seconds=round(seconds))}{'' if is_days else 'Z'}"
    if found := RARE_CLOCK.search(cell):
        return cell[: found.start()] + ":".join(re.findall(r"\d\d?", found[1])) + cell[found.end() :]
    return None


def _half_h(after: str) -> float:
    """Return the hour at which AM or PM begins, or NaN."""
    return 12 * (half[1] in "Pp") if (half := HALF_DAY.match(after)) else np.nan


def _clock_h(clock: str) -> float:
    if not clock:
        return np.nan
    hour, minute, second = [*map(int, clock.replace("h", ":").split(":")), 0][:3]
    hours = hour + minute / 60 + second / 3600
    return hours if hours <= 24 and minute < 60 and second <= 60 else np.nan


def _date(before: str, after: str) -> tuple[int, int, int, int]:
    text = unaccented(f"{before} {re.sub(r'^[^0-9]*[+-][0-9:]+', '', after)}")
    numbers = re.findall(r"\d+", text)
    if len(numbers) == 1 and len(numbers[0]) == 8:
        numbers = [numbers[0][:4], numbers[0][4:6], numbers[0][6:]]
    if not numbers or max(map(len, numbers)) > 4:
        return NO_DATE
    values, year_first = list(map(int, numbers)), len(numbers[0]) == 4
    words = re.findall("[a-z]{3,}", text)
    months = [month for word in words for month, name in enumerate(MONTHS, 1) if re.match(name, word)]
    if len(values) == 2 and months:  # the last, since "mar." before it is a Tuesday
        year, day = values if year_first else values[::-1]
        date = (year, months[-1], day, CERTAIN)
    elif len(values) != 3:
        return NO_DATE
    elif year_first:
        date = (values[0], values[1], values[2], YEAR_FIRST)
    else:
        date = (values[2], values[0], values[1], DOTTED if re.search(r"\d\. ?\d", text) else YEAR_LAST)
    year = date[0] + 2000 * (date[0] < 69)
    return (year, *date[1:]) if year in YEARS else NO_DATE
