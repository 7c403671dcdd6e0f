"""The usable sessions of each kind of charger, from any number of logs."""

import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from geo.errors import InputError
from geo.log import Log
from geo.reading.files import label_of, local_path
from geo.reading.options import split_source
from geo.reading.rows import Rows
from geo.words import counted, listed
from planning.calibration.reading.amounts import LEAST_KWH, MAX_KWH, read_kwh
from planning.calibration.reading.choosing import keep_class, rows_by_class
from planning.calibration.reading.classes import classes_of
from planning.calibration.reading.dates import LONGEST_H
from planning.calibration.reading.files import SUFFIXES, load_log
from planning.calibration.reading.hints import Hints, flag
from planning.calibration.reading.times import read_times

SHORTEST_H = 2 / 60 - 1e-6  # a shorter stay is a failed attempt
DOUBTFUL_SHARE, HOPELESS_SHARE = 0.05, 0.25  # of rows with impossible times or energy
ENOUGH_FAULTS = 10  # fewer prove nothing, however short the log
NO_SITE = "(no site given)"


@dataclass(frozen=True, eq=False)
class Sessions:
    """``table`` has ``start_h`` (local hours since 1970), ``stay_h``, ``kwh`` (or NaN) and ``site``."""

    table: pd.DataFrame
    charger_class: str
    files: list[str]
    dropped: dict[str, int]


def read_sessions(logs: Sequence[str | Path], hints: Hints, log: Log) -> Sessions:
    """Read the sessions of one kind from logs, or folders of them."""
    rows, files = _read_all(logs, hints, log)
    return _sessions(rows, keep_class(rows, hints, log), files, log)


def read_both_kinds(logs: Sequence[str | Path], hints: Hints, log: Log) -> list[Sessions]:
    """Read the AC sessions and the DC ones. Each log may hold either kind, or both."""
    rows, files = _read_all(logs, hints, log)
    return [_sessions(own, kind, files, log) for kind, own in rows_by_class(rows, hints, log).items()]


def _read_all(logs: Sequence[str | Path], hints: Hints, log: Log) -> tuple[Rows, list[str]]:
    files = [file for source in logs for file in _files(source)]
    if not files:
        raise InputError(f"No session log was given. Give files that end in one of: {listed(SUFFIXES)}.")
    parts = [_read(path, sheet, hints, log) for path, sheet in log.track(files, "Reading the logs")]
    rows = Rows(
        pd.concat([one.frame for one in parts], keys=range(len(parts)), names=["file", "row"]), "Logs"
    )
    for one in parts:
        rows.dropped += one.dropped
    if rows.frame.empty:
        raise InputError(f"The logs hold no usable session: {rows.summary()}. Check their columns and units.")
    rows.frame["site"] = _site_names(rows.frame["site"])
    rows.keep(~_repeated(rows.frame), "repeated")
    return rows, [path.name for path, _ in files]


def _sessions(rows: Rows, charger_class: str, files: list[str], log: Log) -> Sessions:
    rows.report(log)
    if 0 < (blank := int(rows.frame["kwh"].isna().sum())) < len(rows.frame):
        log.note(f"{counted(blank, 'session')} with no readable energy: only the times are used.")
    table = rows.frame[["start_h", "stay_h", "kwh", "site"]].reset_index(drop=True)
    return Sessions(table, charger_class, files, dict(rows.dropped))


def _files(source: str | Path) -> list[tuple[Path, str | None]]:
    if not isinstance(source, str | Path):
        raise InputError(f"A session log is a {type(source).__name__}. Give the path of a file.")
    file, sheet = split_source(source)
    path = local_path(file, "session log")
    found = sorted(path.iterdir()) if path.is_dir() else []
    inside = [one for one in found if one.suffix.lower() in SUFFIXES and not one.name.startswith((".", "~"))]
    inside = [one for one in inside if one.suffix.lower() != ".txt"] or inside  # beside data, it is a read-me
    return [(one, sheet) for one in (inside if path.is_dir() else [path])]


def _read(path: Path, sheet: str | None, hints: Hints, log: Log) -> Rows:
    label = label_of("session log", path.name)
    columns, cells = load_log(path, sheet, label, hints, log)
    start, stay = read_times(cells, columns, label, hints, log)
    kwh, unit = np.full(len(cells), np.nan), ""
    if "energy" in cells:
        kwh, unit = read_kwh(cells["energy"].tolist(), columns["energy"])
        if 2 * (kwh > LEAST_KWH).sum() < (kwh > 0).sum():
            raise InputError(
                f"{label}: read as {unit}, most of '{columns['energy']}' is too little to charge a car. "
                f"Correct the unit in its name, or name another column with {flag('energy')}."
            )
    used = [
        f"{role.replace('_', ' ')} '{name}'" + f" in {unit}" * (role == "energy")
        for role, name in columns.items()
    ]
    log.note(f"{label}: read {', '.join(used)}.")
    frame = pd.DataFrame(
        {"start_h": np.round(start, 7), "stay_h": np.round(stay, 7), "kwh": np.round(kwh, 6)}
    )
    for role in ("site", "class"):
        frame[role] = cells[role].to_numpy() if role in cells else ""
    frame["kind"] = classes_of(frame["class"].to_numpy(), columns["class"]) if "class" in cells else ""
    rows = Rows(frame, label)
    _drop_faults(rows, log)
    return rows


def _drop_faults(rows: Rows, log: Log) -> None:
    """Drop impossible rows, and failed attempts. Many of the first show that the log was misread."""
    count = len(rows.frame)
    rows.keep(rows.frame["start_h"].notna(), "without a readable start")
    rows.keep(rows.frame["stay_h"].notna(), "without a readable end")
    rows.keep(rows.frame["stay_h"] >= 0, "ending before they start")
    rows.keep(rows.frame["stay_h"] <= LONGEST_H, f"longer than {LONGEST_H} hours")
    rows.keep(~(rows.frame["kwh"] > MAX_KWH), f"above {MAX_KWH} kWh")
    faults = rows.dropped.total()
    if faults > max(HOPELESS_SHARE * count, ENOUGH_FAULTS):
        raise InputError(
            f"{rows.label} has too many impossible sessions to trust the rest: {rows.summary()}. Check the "
            "columns that were read, their units, and whether day and month are swapped (--date-order)."
        )
    if faults > DOUBTFUL_SHARE * count:
        log.warn(f"{rows.label} has many impossible sessions, so the rest may mislead: {rows.summary()}.")
    rows.keep(rows.frame["stay_h"] >= SHORTEST_H, "shorter than 2 minutes")
    rows.keep(~(rows.frame["kwh"] <= 0), "with no energy")


def _site_names(cells: pd.Series) -> np.ndarray:
    """Give a site one name, however it is spelt, and with or without its town after a comma."""
    codes, distinct = pd.factorize(cells.to_numpy())
    names = [unicodedata.normalize("NFC", " ".join(one.split())) or NO_SITE for one in distinct]
    first = {name.casefold(): name for name in reversed(names)}
    with_town = defaultdict(list)
    for folded, name in first.items():
        with_town[folded.rpartition(",")[0]].append(name)
    first |= {short: long[0] for short, long in with_town.items() if len(long) == 1}
    return np.asarray(np.array([first[name.casefold()] for name in names], dtype=object)[codes])


def _repeated(frame: pd.DataFrame) -> pd.Series:
    """Mark the sessions that overlapping exports repeat.

    Within one file, rows that agree are one session only if the energy is metered finely enough to tell.
    """
    names = ["start_h", "stay_h", "kwh", "site"]
    alike = frame[frame.duplicated(names, keep=False)]
    if frame["kwh"].nunique() < 100:
        alike = alike.assign(nth=alike.groupby(["file", *names], dropna=False).cumcount())
        names.append("nth")
    return alike.duplicated(names).reindex(frame.index, fill_value=False)
