"""Which column holds what, by its name in English, French or German, and by its cells."""

import re
from collections.abc import Callable, Iterable

import numpy as np
import pandas as pd

from geo.errors import InputError
from geo.reading.cells import find_column, tidy
from geo.words import listed
from planning.calibration.reading.amounts import read_hours, read_numbers, unit_of_time
from planning.calibration.reading.classes import classes_of
from planning.calibration.reading.hints import Hints, flag
from planning.calibration.reading.stamps import read_stamps
from planning.calibration.reading.words import spaced

Columns = dict[str, str]  # the column of each role

# Patterns for `spaced` names. Each role's best come first.
PERSONAL = (
    r"user|driver|customer|client|member|account|owner|person|badge|card|rfid|token|\b(uid|vin|mac)\b|id tag"
    r"|\btag id|auth|contract|mail|phone|home|post ?(al|code)|zip|plate|vehic|\bcar\b(?! park)"
    r"|utilisat|usager|conducteur|abonne|carte|domicil|immatric"
    r"|nutzer|kunde|fahrer|fahrzeug|karte|vertrag|wohn|plz|postleit|kennzeich"
)
START = (
    r"\b(connect(ed|ion)?|plug(ged)?( ?in)?|arriv\w*|ankunft\w*|branchement|connexion|[ae]i?ngesteckt)\b",
    r"start|begin|debut|demarr|anfang|\b(von|from)\b",
)
END = (
    r"disconnect|unplug|plug(ged)? ?out|\bdepart|abfahrt|debranch|deconnex|(ab|aus)gesteckt",
    r"(connect|plug|park|connex|branch).*(end|stop)|\bfin .*(connex|branch)",
    r"\bend(e|ed|time|date|zeit\w*|datum)?\b|ende\b|beendet|stop|finish|\b(fin|bis|until|to|arret)\b",
)
UNSPECIFIED = r"date|datum|\b(day|jour|tag|time|heure|created)\b|timestamp|horodat|zeit(punkt|stempel)?\b"
NO_MOMENT = r"zone|meter|zahler|compteur|\bsoc\b|batter|wh\b|value|request|estimat|modif|updat|reason|durat"
DURATION = (
    r"^(?!.*(charging|charge (time|durat)|ladedauer|ladezeit|de (re)?charge))"
    r".*(durat|duree|dauer|\bstay|dwell|standzeit|parkzeit"
    r"|(connect|plug|park|total|session)\w* (in )?(time|h))",
    r"durat|duree|dauer|charg\w* (time|h)|ladezeit|temps de",
)
NO_DURATION = r"idle|inactiv|block|categor|start|\bend\b|request|fee|cost"
ENERGY = (r"energ|consom|consum|verbrauch|lademenge|strommenge|deliver|geladen|volume", r"\bk?wh\b")
NO_ENERGY = (
    r"request|capac|kapaz|batter|price|prix|preis|cost|cout|kosten|fee|tarif|\b(per|pro|par|start|stop|end)\b"
    r"|meter|zahlerstand|saving|needed"
)
SITE = (r"\bsite\b|standort|location|\blieu\b|emplacement|car park|ladeort", r"station|saule", (
    r"charge ?(point|box)|charger|\bcp\b|evse|borne|ladepunkt|point de (re)?charge|\bpdc\b|wallbox"
))  # fmt: skip
NO_SITE = r"typ|model|power|leistung|puissance|\b(lat|lon|lng)|itude|zone|status|class|city|state|country"
CLASS = (
    r"\b[ac]c\b|\bdc\b|current|courant|strom(art|typ)|ladeart|class|level",
    r"connect|plug|port|socket|prise|stecker|anschluss|ccs",
    r"typ|model|speed|categor|\b(art|kind|mode|charger)\b",
    r"(power|puissance|leistung|rating)(?!.*\bw$)",
)


def header_score(cells: list[str], hints: Hints) -> tuple[bool, int, int]:
    """Rank a row as the header: it holds no date or time, names most of what is needed, and is widest."""
    known = "|".join([*START, *END, *DURATION, *ENERGY, UNSPECIFIED])
    filled = [cell[:200] for cell in cells if cell.strip()]
    named = sum(bool(re.search(known, spaced(cell))) for cell in filled)
    named += sum(find_column(filled, name) is not None for name in hints.fields.values())
    dated = any(re.search(r"\d[-/.:]\d\d|\d{9}", cell) for cell in filled)
    return len(filled) > 1 and not dated, named, len(filled)


def is_charging_time(name: str) -> bool:
    """Return whether a duration's name speaks of charging, which may end long before the car leaves."""
    return not re.search(DURATION[0], spaced(name)) and bool(re.search(DURATION[1], spaced(name)))


def recognise(sample: pd.DataFrame, label: str, hints: Hints) -> Columns:
    """Return the columns of the roles that a log has, or stop if it lacks a start or a stay."""
    given = {role: _required(sample, role, name, label) for role, name in hints.fields.items()}
    filled = {name: cells for name in sample if (cells := [cell for cell in sample[name] if tidy(cell)])}
    free = {name: cells for name, cells in filled.items() if name not in given.values()}

    def named(patterns: Iterable[str], unless: str) -> list[str]:
        words = {name: spaced(name) for name in sorted(free, key=len)}
        allowed = [name for name in words if not re.search(f"{unless}|{PERSONAL}", words[name])]
        return [name for pattern in patterns for name in allowed if re.search(pattern, words[name])]

    def first(names: list[str], reads: Callable[[str], object]) -> str | None:
        return next((name for name in names if np.mean(np.asarray(reads(name))) > 0.5), None)

    def is_duration(name: str) -> object:
        return ~np.isnan(read_hours(free[name], name, "h"))

    ends = named(END, NO_MOMENT)
    starts = [name for name in named(START, NO_MOMENT) if name not in ends]
    others = [name for name in named([UNSPECIFIED], f"{NO_MOMENT}|{'|'.join(DURATION)}") if name not in ends]
    found = _moment("start", starts + others, filled, given)
    if "duration" not in given:
        found |= _moment("end", ends, filled, given)
    durations = [name for name in named(DURATION, NO_DURATION) if name not in found.values()]
    found |= {
        "duration": first(durations, is_duration),
        "energy": first(named(ENERGY, NO_ENERGY), lambda name: ~np.isnan(read_numbers(free[name], "."))
                        | ~np.isnan(read_numbers(free[name], ","))),
        "site": next(iter(named(SITE, NO_SITE)), None),
        "class": first(named(CLASS, "zone"), lambda name: classes_of(free[name], name) != ""),
        "zone": next(iter(named([r"time ?zone|zeitzone|fuseau|\btz\b"], END[-1])), None),
    }  # fmt: skip
    moments = {role: name for role, name in found.items() if role in ("start", "end")}  # these heed ``given``
    columns = {role: name for role, name in (found | given | moments).items() if name}
    if "start" not in columns:
        raise _unrecognised(sample, label, "the date of plugging in", flag("start"))
    if not {"end", "duration"} & columns.keys():
        raise _unrecognised(sample, label, "the end or the duration", f"{flag('end')} or {flag('duration')}")
    if "end" in columns and (name := columns.get("duration")):
        has_unit = unit_of_time(name) or not np.isnan(read_hours(filled.get(name, []), name, None)).all()
        if "duration" not in given and (is_charging_time(name) or not has_unit):
            del columns["duration"]  # it could not stand in for a missing end
    return columns


def _moment(
    role: str, names: list[str], cells: dict[str, list[str]], given: Columns
) -> dict[str, str | None]:
    """Find one column with a date and a time, or one for each. An end may be a time alone."""
    names = [name for name in ([given[role]] if role in given else []) + names if name in cells]
    stamps = {name: read_stamps(cells[name]) for name in names}
    dates = [name for name in names if np.mean(stamps[name].year > 0) > 0.5]
    timed = [name for name in names if np.mean(stamps[name].clock_h >= 0) > 0.5 and stamps[name].has_times]
    clocks = [name for name in timed if name not in dates]
    if role in given and given[role] not in clocks:
        date = given[role]
    else:
        date = next((name for name in dates if clocks or name in timed), next(iter(dates), ""))

    def belongs(name: str) -> tuple[bool, int]:
        """Prefer a time that is no duration, and is named like the date."""
        shared = set(spaced(name).split()) & set(spaced(date).split())
        return not re.search("|".join(DURATION), spaced(name)), len(shared)

    clock = None if date in timed else max(clocks, key=belongs, default=None)
    clock = given[role] if given.get(role) in clocks else clock
    return {role: date, f"{role}_time": clock} if date or role == "start" else {role: clock}


def _required(sample: pd.DataFrame, role: str, name: str, label: str) -> str:
    if (found := find_column(sample.columns, name)) is None:
        raise _unrecognised(sample, label, f"the column '{name}'", flag(role))
    if role in ("site", "class") and re.search(PERSONAL, spaced(found)):
        raise InputError(
            f"{label}: '{found}' seems to identify people, and the cells of {flag(role)} are shown in the "
            "results. Name another column, or rename this one if it does not."
        )
    return found


def _unrecognised(sample: pd.DataFrame, label: str, what: str, flags: str) -> InputError:
    if any(re.search(r"\d[-/.:]\d\d|\d{5}|@", name) for name in sample):  # a session, which may not be shown
        return InputError(f"{label} has no header. Add a first row that names the columns.")
    return InputError(f"{label}: {what} was not found. Set {flags} to one of: {listed(sample.columns)}.")
