"""From session logs to a study."""

from collections.abc import Sequence
from dataclasses import replace
from numbers import Real
from pathlib import Path
from typing import Literal

from geo.errors import InputError, OutputError
from geo.log import Log
from planning.calibration.findings import FITTED, Findings, find
from planning.calibration.reading.hints import BOTH, FIELDS, Hints
from planning.calibration.reading.sessions import read_both_kinds, read_sessions
from planning.output.folder import publishing
from planning.study.declaration import KINDS
from planning.study.file import read_settings
from planning.study.settings import MAX_EVS


class Calibration(Findings):
    """Drivers' habits as a study, with how well they fit the logs."""

    def write(self, folder: str | Path) -> None:
        """Write the same files as the command, replacing earlier ones together or not at all."""
        from planning.calibration.calibration_page import write_calibration

        with publishing(folder) as staged:
            protect_study(Path(folder))
            write_calibration(self, staged)


def calibrate(
    logs: str | Path | Sequence[str | Path],
    *,
    charger_class: Literal["ac", "dc", "both"] | None = None,
    dc_logs: str | Path | Sequence[str | Path] = (),
    timezone: str | None = None,
    evs: float | None = None,
    utc: bool = False,
    date_order: Literal["dmy", "mdy", "ymd", "ydm"] | None = None,
    start_field: str | None = None,
    start_time_field: str | None = None,
    end_field: str | None = None,
    end_time_field: str | None = None,
    duration_field: str | None = None,
    duration_unit: Literal["s", "min", "h"] | None = None,
    energy_field: str | None = None,
    site_field: str | None = None,
    class_field: str | None = None,
    class_values: Sequence[str] = (),
    encoding: str | None = None,
    log: Log | None = None,
) -> Calibration:
    """Fit the hours of arrival, the stays and the energy of a session to logs of charging sessions.

    Parameters
    ----------
    logs
        Tables or JSON files with a row for each session, or folders of them.
    charger_class
        Whose sessions to use. By default AC, unless nearly all are DC. ``both`` fits each kind, for a mixed
        study.
    dc_logs
        Logs to take the DC sessions from, where ``logs`` give the AC ones. Both kinds are then fitted.
    timezone, utc
        The city's zone, for times in UTC. Times that name no zone are local, unless ``utc``.
    evs
        The mean size of the fleet while the logs ran. It sets ``sessions_per_week``.
    date_order
        The order of day, month and year, in place of what the logs show.
    start_field, start_time_field, end_field, end_time_field, duration_field, energy_field, site_field
        The columns that are not recognised.
    class_field, class_values
        The column with the kind of charger, and the kinds in it to use.
    """
    log = log or Log()
    if evs is not None and not (isinstance(evs, Real) and 1 <= float(evs) <= MAX_EVS):
        raise InputError(f"evs is {evs!r}, but should be a number from 1 to {MAX_EVS:,}.")
    names = (
        start_field, start_time_field, end_field, end_time_field, duration_field, energy_field, site_field,
        class_field,
    )  # fmt: skip
    hints = Hints(
        {role: name for role, name in zip(FIELDS, names, strict=True) if name},
        charger_class,
        (class_values,) if isinstance(class_values, str) else tuple(class_values),
        timezone, utc, date_order, duration_unit, encoding,
    )  # fmt: skip
    logs, dc_logs = ([given] if isinstance(given, str | Path) else list(given) for given in (logs, dc_logs))
    if dc_logs and charger_class not in (None, BOTH):
        raise InputError(
            f"With dc_logs both kinds are fitted. Leave out charger_class, which is {charger_class}."
        )
    if dc_logs:
        sources = zip(KINDS, (logs, dc_logs), strict=True)
        sessions = [read_sessions(own, replace(hints, charger_class=kind), log) for kind, own in sources]
    elif charger_class == BOTH:
        sessions = read_both_kinds(logs, hints, log)
    else:
        sessions = [read_sessions(logs, hints, log)]
    log.progress("Fitting")
    return Calibration(*find(sessions, None if evs is None else float(evs), log))


def protect_study(folder: Path) -> None:
    """Stop before replacing a study.toml that holds more than a calibration: a plan's, or an edited one."""
    if not (path := folder / "study.toml").is_file():
        return
    try:
        settings = read_settings(path)
        tables = [settings.pop(kind) for kind in KINDS if isinstance(settings.get(kind), dict)]
        is_ours = all(table.keys() <= set(FITTED) for table in (settings, *tables))
    except InputError:
        is_ours = False
    if not is_ours:
        raise OutputError(
            f"{path} holds other settings, which would be lost. Move it, or choose another folder."
        )
