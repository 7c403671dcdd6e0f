"""What Overture's road segments say about who may drive on them."""

from typing import Any

import numpy as np

from geo.reading.cells import nested, records_in
from geo.reading.rows import Rows

CREDIT = "© Overture Maps Foundation and OpenStreetMap contributors (ODbL)"
_CARS = frozenset({"vehicle", "motor_vehicle", "car"})
_UNBUILT = frozenset({"is_under_construction", "is_abandoned"})
_PUBLIC_USES = frozenset({"at_destination", "as_customer"})


def are_segments(rows: Rows) -> bool:
    """Tell Overture's segments by their subtypes."""
    return bool(rows.find("class") and rows.words("subtype").isin(["road", "rail", "water"]).any())


def drop_undrivable_segments(rows: Rows) -> None:
    """Drop railways, ferries, unbuilt roads, and roads that are closed to the public's cars throughout."""
    rows.keep(rows.words("subtype").isin(["road", ""]), "not roads for cars")
    if column := rows.find("road_flags"):
        rows.keep([not _is_unbuilt(cell) for cell in rows.frame[column]], "not roads for cars")
    if column := rows.find("access_restrictions"):
        rows.keep(np.array([_is_open(cell) for cell in rows.frame[column]], dtype=bool), "closed to cars")


def _is_unbuilt(flags: object) -> bool:
    return any(_words(rule.get("values")) & _UNBUILT for rule in _throughout(flags))


def _is_open(restrictions: object) -> bool:
    """The last rule that holds for every car, at all times and both ways, decides."""
    is_open = True
    for rule in _throughout(restrictions):
        when = rule["when"] if isinstance(rule.get("when"), dict) else {}
        modes, uses, users = (_words(when.get(name)) for name in ("mode", "using", "recognized"))
        if (modes and not modes & _CARS) or any(
            nested(when.get(name)) for name in ("heading", "during", "vehicle")
        ):
            continue
        is_for_some = bool(users or (uses and not uses & _PUBLIC_USES))
        if rule.get("access_type") != "denied":
            is_open = not is_for_some
        elif not (users or uses):
            is_open = False
    return is_open


def _throughout(rules: object) -> list[dict[str, Any]]:
    return [rule for rule in records_in(rules) if nested(rule.get("between")) in (None, [], [0, 1])]


def _words(cell: object) -> set[str]:
    items = nested(cell)
    return set(map(str, items)) if isinstance(items, list) else set()
