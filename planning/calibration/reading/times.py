"""Each session's local start, and its stay."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from geo.arrays import Floats
from geo.errors import InputError
from geo.log import Log
from planning.calibration.reading.amounts import read_hours, unit_of_time
from planning.calibration.reading.columns import Columns, is_charging_time
from planning.calibration.reading.dates import settle_days
from planning.calibration.reading.hints import Hints, flag, is_zone
from planning.calibration.reading.stamps import Stamps, offset_h, read_stamps
from planning.calibration.reading.words import spaced


def read_times(
    cells: pd.DataFrame, columns: Columns, label: str, hints: Hints, log: Log
) -> tuple[Floats, Floats]:
    """Return the starts, in hours since 1970 on the local clock, and the stays. What is unreadable is NaN."""
    stamps = [_stamps(cells, role) for role in ("start", "end") if role in cells]
    for one, role in zip(stamps, ("start", "end"), strict=False):
        if not one.has_times:
            raise InputError(
                f"{label}: '{columns[role]}' holds no readable time of day. Name the column that does with "
                f"{flag(role + '_time')}, and write times as in 2024-03-31 18:45."
            )
    days = settle_days(
        [one for one in stamps if one is stamps[0] or one.year.any()], hints.date_order, label, log
    )
    start, stay = 24 * days[0] + stamps[0].clock_h, np.full(len(cells), np.nan)
    if len(stamps) == 2:
        clocks = stamps[1].clock_h - stamps[0].clock_h
        stay = 24 * (days[1] - days[0]) + clocks if len(days) == 2 else clocks % 24
        stay -= np.nan_to_num(stamps[1].offset_h - stamps[0].offset_h)
    if "duration" in cells:
        lasted = _durations(cells, columns["duration"], label, hints, log)
        stay = np.where(np.isnan(stay) | ((len(days) == 1) & ~np.isnan(lasted)), lasted, stay)
    elif len(days) == 1:
        log.note(f"{label}: the ends have no date, so each stay is taken to be under 24 hours.")
    return _local(start, stamps[0].offset_h, cells, columns, label, hints, log), stay


def _stamps(cells: pd.DataFrame, role: str) -> Stamps:
    stamps = read_stamps(cells[role].tolist())
    if f"{role}_time" in cells:
        times = read_stamps(cells[f"{role}_time"].tolist())
        return replace(stamps, clock_h=times.clock_h, offset_h=times.offset_h)
    # A spreadsheet writes midnight as the bare date.
    return replace(stamps, clock_h=np.where(stamps.is_bare_date, 0, stamps.clock_h))


def _durations(cells: pd.DataFrame, name: str, label: str, hints: Hints, log: Log) -> Floats:
    texts = cells["duration"].to_numpy()
    hours = read_hours(texts, name, hints.duration_unit or unit_of_time(name))
    if np.isnan(hours).all():
        raise InputError(f"{label}: '{name}' has no unit of time. Give --duration-unit s, min or h.")
    if is_charging_time(name):
        log.warn(
            f"{label} has no time of plugging out, and '{name}' seems to be the time spent charging. Cars "
            "often stay longer, so the stays are then too short, and a plan on them has too few chargers."
        )
    return hours


def _local(
    start: Floats, offset: Floats, cells: pd.DataFrame, columns: Columns, label: str, hints: Hints, log: Log
) -> Floats:
    """Move times in UTC to the local clock. Times with no offset, or with a city's own, are local already."""
    codes, zones = pd.factorize(cells["zone"].to_numpy() if "zone" in cells else np.full(len(start), ""))
    zones = [str(zone).strip() for zone in zones]
    named = " ".join(spaced(columns.get(role, "")) for role in ("start", "start_time"))
    says_utc = np.array([zone.upper() in ("UTC", "Z") for zone in zones])[codes]
    offset = np.where(
        np.isnan(offset) & (says_utc | hints.utc | bool(re.search(r"\b(utc|gmt)\b", named))), 0, offset
    )
    if np.isnan(offset).all():
        if hints.timezone:
            log.note(
                f"{label}: the times name no zone, and were taken as local. If they are UTC, give --utc."
            )
        return start
    if hints.timezone:
        return np.where(np.isnan(offset), start, _in_zone(start - offset, hints.timezone))
    if np.mean(offset[~np.isnan(offset)] != 0) > 0.01:
        return start
    local = np.where(np.isnan(offset), start, np.nan)
    for code, zone in enumerate(zones[:100]):
        these = (codes == code) & ~np.isnan(offset)
        if "/" in zone and is_zone(zone):
            local[these] = _in_zone((start - offset)[these], zone)
        elif zone.upper() not in ("UTC", "Z"):
            local[these] = (start - offset)[these] + offset_h(zone)
    if np.isnan(local[~np.isnan(start)]).sum() > 0.05 * len(start):
        raise InputError(
            f"{label} has its times in UTC. Give the city's time zone, such as --timezone America/New_York, "
            "or --timezone UTC if they are local times in truth."
        )
    log.note(f"{label}: the times are in UTC, and were moved to the zones in '{columns.get('zone')}'.")
    return local


def _in_zone(utc_h: Floats, zone: str) -> Floats:
    seconds = np.rint(np.nan_to_num(utc_h) * 3600).astype(np.int64)
    moments = pd.DatetimeIndex(seconds.astype("datetime64[s]"), tz="UTC").tz_convert(zone).tz_localize(None)
    return np.asarray(utc_h + (moments.to_numpy("datetime64[s]").astype(np.int64) - seconds) / 3600)
