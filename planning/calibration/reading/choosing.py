"""Choosing the sessions of one kind of charger, or of each."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd

from geo.arrays import Bools
from geo.errors import InputError
from geo.log import Log
from geo.reading.cells import key
from geo.reading.rows import Rows
from geo.words import listed, some
from planning.calibration.reading.classes import UNCLEAR, classes_by_power
from planning.calibration.reading.hints import Hints, flag
from planning.study.declaration import KINDS


def rows_by_class(rows: Rows, hints: Hints, log: Log) -> dict[str, Rows]:
    """Part the sessions into AC and DC, and refuse logs that lack either."""
    if hints.class_values:
        _keep_values(rows, hints)
    frame = rows.frame
    # Logs of different kinds may name no sites, or give theirs the same names.
    in_its_log = frame.index.get_level_values("file").astype(str) + " " + frame["site"].to_numpy()
    classes, guessed = _classes(frame.assign(site=in_its_log))
    if missing := [kind.upper() for kind in KINDS if kind not in classes]:
        raise InputError(
            f"The logs hold no session that is clearly {' or '.join(missing)}, so both cannot be fitted. "
            f"Name the column with the kind of charger with {flag('class')}, give the logs of DC chargers as "
            "--dc-logs, or fit one kind with --charger-class."
        )
    _warn_of_doubts(frame, classes, guessed, log)
    found = {}
    for kind in KINDS:
        found[kind] = replace(rows, label=f"Logs, for {kind.upper()}", dropped=Counter(rows.dropped))
        _keep_only(found[kind], classes, kind)
    return found


def keep_class(rows: Rows, hints: Hints, log: Log) -> str:
    """Keep the sessions of the class that is asked for: by default AC, unless nearly all are DC."""
    frame = rows.frame
    if hints.class_values:
        _keep_values(rows, hints)
        return hints.charger_class or ("dc" if (rows.frame["kind"] == "dc").mean() > 0.5 else "ac")
    kind, guessed = _classes(frame)
    chosen = hints.charger_class or ("dc" if np.mean(kind == "dc") > 0.95 else "ac")
    if chosen not in kind:
        if frame["kind"].isin(KINDS).any():
            raise InputError(
                f"The logs hold no {chosen.upper()} session. Change --charger-class, or say which chargers "
                f"count with --class-values, from: {listed(sorted(frame['class'].unique()))}."
            )
        log.warn(
            f"The logs do not say which chargers are {chosen.upper()}, and by their power none is. "
            "All were used."
        )
        return chosen
    _warn_of_doubts(frame, kind, guessed, log)
    _keep_only(rows, kind, chosen)
    return chosen


def _keep_values(rows: Rows, hints: Hints) -> None:
    values = rows.frame["class"].unique()
    if missing := [one for one in hints.class_values if key(one) not in map(key, values)]:
        raise InputError(
            f"No session's kind of charger is {some(missing)}. Check {flag('class')}, or set "
            f"--class-values to some of: {listed(sorted(filter(None, values))) or 'none'}."
        )
    wanted = [one for one in values if key(one) in map(key, hints.class_values)]
    rows.keep(rows.frame["class"].isin(wanted), "on other chargers")


def _classes(frame: pd.DataFrame) -> tuple[np.ndarray, Bools]:
    """Return each session's class, and where it is guessed from its site's power."""
    kind = frame["kind"].to_numpy().copy()
    stated = np.isin(kind, KINDS)
    guessed = (kind == "") if stated.any() else ~stated
    kind[guessed] = classes_by_power(frame[guessed])
    return kind, guessed


def _warn_of_doubts(frame: pd.DataFrame, kind: np.ndarray, guessed: Bools, log: Log) -> None:
    if len(set(kind[guessed])) > 1:
        log.warn(
            f"{guessed.sum():,} sessions do not say whether they are AC or DC, and were told apart by their "
            f"site's charging power. If a column says it, name it with {flag('class')}."
        )
    if (unclear := kind == UNCLEAR).any():
        log.warn(
            f"{unclear.sum():,} sessions were left out, since their chargers may be AC or DC: "
            f"{some(sorted(frame['class'][unclear].unique()))}. To choose yourself, give --class-values."
        )


def _keep_only(rows: Rows, kind: np.ndarray, chosen: str) -> None:
    clear = kind != UNCLEAR
    rows.keep(clear, "on chargers that may be AC or DC")
    rows.keep(kind[clear] == chosen, f"on {'DC' if chosen == 'ac' else 'AC'} chargers")
