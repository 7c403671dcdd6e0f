"""A calibration as plain data."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from geo.errors import InputError
from geo.log import Log
from geo.words import counted
from planning.calibration.checks import back_test, site_fits
from planning.calibration.fitting import Shape, arrivals, smallest_shape, stay_table
from planning.calibration.occupancy import by_kind_of_day, covered_days, plugged_hours
from planning.calibration.reading.hints import BOTH
from planning.calibration.reading.sessions import Sessions
from planning.scenario.day import arrival_shares, day_load
from planning.study.settings import Study

FEW_SESSIONS, FEW_DAYS = 300, 14
POOR_FIT = 0.1
MOST_SESSIONS_A_WEEK = 1000  # the setting's own bound
CAVEATS = (
    "A fit is not a forecast: in public logs, repeating a site's last year misses its next by about 50%.",
    "Logs lack the drivers who were turned away, so they understate the demand at full sites.",
)
FITTED = (
    "preset", "sessions_per_week", "hourly_shares", "stay_high_h", "stay_low_h", "kwh_per_session",
    "stays_by_arrival",
)  # fmt: skip


@dataclass(frozen=True, eq=False)
class Findings:
    """The fitted ``study``, the ``summary`` that is calibration.json, and the fits of the ``sites``.

    For both kinds of charger the study is mixed, ``summary["kinds"]`` has the figures of each, and ``sites``
    has a column ``kind``.
    """

    study: Study
    summary: dict[str, Any]
    sites: pd.DataFrame

    @cached_property
    def kinds(self) -> dict[str, Self]:
        """The calibration of each kind of charger alone."""
        if "kinds" not in self.summary:
            return {self.summary["charger_class"]: self}
        said, parts = {name: self.summary[name] for name in ("caveats", "warnings", "notes")}, {}
        for kind, own in self.summary["kinds"].items():
            sites = self.sites[self.sites["kind"] == kind].drop(columns="kind").reset_index(drop=True)
            parts[kind] = type(self)(Study(preset=kind, **getattr(self.study, kind)), own | said, sites)
        return parts


def find(
    kinds: Sequence[Sessions], evs: float | None, log: Log
) -> tuple[Study, dict[str, Any], pd.DataFrame]:
    """Fit a study to each kind's sessions, and hold the planner's day against theirs."""
    fits = {one.charger_class: _fit(one, evs) for one in kinds}
    for kind, fit in fits.items():
        _warn(fit.summary, f"{kind.upper()}: " * (len(fits) > 1), log)
    found = _joined(fits) if len(fits) > 1 else next(iter(fits.values()))
    said = {"caveats": list(CAVEATS), "warnings": list(log.warnings), "notes": list(log.notes)}
    return found.study, found.summary | said, found.sites


def fitted_settings(study: Study) -> dict[str, Any]:
    """Return the habits that were fitted for one kind."""
    return {name: getattr(study, name) for name in FITTED if name in study.model_fields_set - {"preset"}}


def _joined(fits: dict[str, Findings]) -> Findings:
    summaries = {kind: fit.summary for kind, fit in fits.items()}
    summary = {
        "charger_class": BOTH,
        "logs": list(dict.fromkeys(name for own in summaries.values() for name in own["logs"])),
        "sessions": sum(own["sessions"] for own in summaries.values()),
        "kinds": summaries,
    }
    sites = [fit.sites.assign(kind=kind) for kind, fit in fits.items()]
    return Findings(
        Study(preset="mixed", **{kind: fitted_settings(fit.study) for kind, fit in fits.items()}),
        summary,
        pd.concat([own for own in sites if len(own)] or sites[:1], ignore_index=True),
    )


def _fit(sessions: Sessions, evs: float | None) -> Findings:
    table, days = sessions.table, covered_days(sessions.table)
    shape, a_day = smallest_shape(table), len(table) / len(days)
    study = _fitted_study(sessions, shape, None if evs is None else 7 * a_day / evs)
    of_one_session = day_load(study, arrival_shares(study))
    observed, modelled = plugged_hours(table) / len(days), a_day * of_one_session
    sites = site_fits(table, len(days), shape, of_one_session)
    summary = {
        "charger_class": sessions.charger_class,
        "logs": sessions.files,
        "sessions": len(table),
        "dropped": sessions.dropped,
        "first_day": str(np.datetime64(int(days[0]), "D")),
        "last_day": str(np.datetime64(int(days[-1]), "D")),
        "days": len(days),
        "gap_days": int(days[-1] - days[0] + 1 - len(days)),
        "sessions_a_day": a_day,
        "evs": evs,
        "sessions_per_week": None if evs is None else study.sessions_per_week,
        "mean_stay_h": float(table["stay_h"].mean()),
        "kwh_per_session": float(table["kwh"].mean()) if table["kwh"].notna().any() else None,
        "observed": observed.tolist(),
        "modelled": modelled.tolist(),
        **{name: day if day is None else day.tolist() for name, day in by_kind_of_day(table, days).items()},
        "fit": float(modelled.max() / observed.max()),
        "fit_steady": float(arrivals(table).max() / len(days) * table["stay_h"].mean() / observed.max()),
        "median_site": {name: float(sites[name].median()) for name in sites if "fit" in name and len(sites)},
        "sites": sites.to_dict("records"),
        "back_test": back_test(table, days, shape),
    }
    return Findings(study, summary, sites)


def _fitted_study(sessions: Sessions, shape: Shape, sessions_per_week: float | None) -> Study:
    table = sessions.table
    settings: dict[str, Any] = {
        "preset": sessions.charger_class,
        "hourly_shares": (100 * arrivals(table) / len(table)).round(2).tolist(),
        "stays_by_arrival": [[_rounded(stay, 3) for stay in row] for row in stay_table(table, shape)],
        **dict.fromkeys(("stay_high_h", "stay_low_h"), _rounded(table["stay_h"].mean(), 4)),
    }
    if table["kwh"].notna().any():
        settings["kwh_per_session"] = _rounded(table["kwh"].mean(), 4)
    if sessions_per_week is not None:
        if sessions_per_week > MOST_SESSIONS_A_WEEK:
            raise InputError(
                f"With that fleet each EV charges {sessions_per_week:,.0f} times a week. "
                "Set evs to all the EVs of the area that the logs cover."
            )
        settings["sessions_per_week"] = _rounded(sessions_per_week, 4)
    return Study(**settings)


def _rounded(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")


def _warn(summary: dict[str, Any], start: str, log: Log) -> None:
    if summary["gap_days"]:
        log.note(f"{start}{summary['gap_days']:,} days lie in gaps of a week or more, and are not counted.")
    if summary["sessions"] < FEW_SESSIONS or summary["days"] < FEW_DAYS:
        log.warn(
            f"{start}The fit rests on only {counted(summary['sessions'], 'session')} in "
            f"{counted(summary['days'], 'day')}, so much of it is chance. Give a longer log."
        )
    if summary["kwh_per_session"] is None:
        log.warn(
            f"{start}No energy was found, so kwh_per_session stays the preset's. "
            "Name its column with --energy-field."
        )
    if abs(summary["fit"] - 1) > POOR_FIT:
        log.warn(
            f"{start}The modelled peak is {summary['fit']:.0%} of the observed one. Compare them on the page."
        )
