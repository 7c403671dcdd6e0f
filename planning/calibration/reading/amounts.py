"""Durations and energy, in the units and with the decimal marks that logs use."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from geo.arrays import Floats
from geo.reading.cells import tidy, to_numbers
from planning.calibration.reading.hints import HOURS_IN
from planning.calibration.reading.words import spaced

MAX_KWH = 150  # more is a fault of the meter
LEAST_KWH = MAX_KWH / 1000  # so that no number is a usual session both in Wh and in kWh
UNITS = {
    "s": "s|secs?|second[es]*|sek|sekunden?",
    "min": "m|mn|mins?|minute[sn]?",
    "h": "h|hrs?|hours?|heures?|std|stunden?",
}
DAYS = "d|j|days?|jours?|tage?"
CLOCK = re.compile(rf"(?:(\d+)(?: ?(?:{DAYS}),? ?|[.:](?=\d+:\d\d:)))?(\d+):(\d\d?)(?::(\d\d?(?:[.,]\d+)?))?")
PART = re.compile(r"(\d+(?:[.,]\d+)?) ?([a-z]*)")


def read_numbers(cells: Sequence[str], mark: str) -> Floats:
    """Read numbers with one decimal mark, and without a unit of energy. Others become NaN."""
    codes, distinct = pd.factorize(np.asarray(cells, dtype=object))
    values = np.full(len(distinct), np.nan)
    if mark == ".":
        values = np.asarray(pd.to_numeric(distinct, errors="coerce"), float)
    rest = np.isnan(values)
    values[rest] = to_numbers((tidy(cell).removesuffix("wh").rstrip("k ") for cell in distinct[rest]), mark)
    return np.asarray(np.where(np.isfinite(values), values, np.nan)[codes])


def read_kwh(cells: Sequence[str], name: str) -> tuple[Floats, str]:
    """Return kWh, and the column's unit.

    Where the decimal mark or the unit is not shown, the readings differ a thousandfold, and only one gives
    sessions of a car's size.
    """
    stated = re.search(r"\b(k ?)?wh\b", spaced(f"{name} {' '.join(cells[:20])}"))
    units = {"kWh": 1, "Wh": 1000}
    readings = [
        (values / divisor, unit)
        for values in (read_numbers(cells, mark) for mark in ".,")
        for unit, divisor in units.items()
        if not stated or bool(stated[1]) == (unit == "kWh")
    ]
    return max(readings, key=lambda one: int(((one[0] > LEAST_KWH) & (one[0] <= MAX_KWH)).sum()))


def unit_of_time(name: str) -> str | None:
    """Return the unit that a column's name states."""
    words = spaced(name).split()
    return next(
        (unit for unit, names in UNITS.items() if any(re.fullmatch(names, one) for one in words)), None
    )


def read_hours(cells: Sequence[str], name: str, unit: str | None) -> Floats:
    """Read durations such as 1:30:00, 1h30, PT90M or 90. A bare number is NaN without a ``unit``."""
    codes, distinct = pd.factorize(np.asarray(cells, dtype=object))
    point, comma = (read_numbers(distinct, mark) for mark in ".,")
    numbers = comma if np.isnan(comma).sum() < np.isnan(point).sum() else point
    if unit == "h" and any("," in cell for cell in distinct):  # 1,250 hours are not over a thousand
        numbers = np.where(np.isnan(comma), point, comma)
    hours = numbers * (HOURS_IN[unit] if unit else np.nan)
    written, in_minutes = np.isnan(numbers), bool(re.search(r"(?<!h )\bmm ss", spaced(name)))
    hours[written] = [_written_hours(tidy(cell), in_minutes) for cell in distinct[written]]
    return np.asarray(hours[codes])


def _written_hours(text: str, in_minutes: bool) -> float:
    if clock := CLOCK.fullmatch(text.removesuffix("h").strip()):
        days, hours, minutes, seconds = (float((part or "0").replace(",", ".")) for part in clock.groups())
        return (24 * days + hours + minutes / 60 + seconds / 3600) / (
            60 if in_minutes and not clock[4] else 1
        )
    sizes = {DAYS: 24.0} | {names: HOURS_IN[unit] for unit, names in UNITS.items()}
    if not re.fullmatch(r"(pt?)?(\d+([.,]\d+)? ?[a-z]*[., ]*){1,4}", text[:40]):
        return np.nan
    total, last = 0.0, np.nan
    for number, word in PART.findall(text.replace("dt", "d ")):
        found = (size for names, size in sizes.items() if re.fullmatch(names, word))
        last = next(found, np.nan) if word else last / 60  # the 30 of 1h30
        total += float(number.replace(",", ".")) * last
    return total
