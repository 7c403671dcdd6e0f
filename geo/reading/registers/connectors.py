"""Counting chargers in registers that list each connector: the UK's, Open Charge Map and OCPI."""

import re
from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from geo.arrays import Bools
from geo.reading.cells import key, plain, records_in, tidy, to_numbers
from geo.reading.registers.declaration import MAX_AC_KW, Tally, each_place
from geo.reading.registers.wording import current_of, kilowatts
from geo.reading.rows import Rows

UK_SIGNS = ("Connector", "connector1ChargeMethod", "connector1RatedOutputKW", "connector1OutputKW")
UK_RESTRICTED = (
    ".*((staff|employees?|residents?|taxis?|fleet|carclub|private)(use|vehicles)?only|notpublic).*"
)
OCM_CLOSED = ("30", "100", "150", "200", "210")  # unavailable, out of order, planned, removed, duplicate
_OCPI_CLOSED = ("inoperative", "outoforder", "planned", "removed")


def uk_registry(rows: Rows) -> Tally:
    """A row is one device. Its DC leads of different standards serve one car at a time."""
    if nested := rows.find("Connector"):
        return Tally.of_rows([_uk_device(records_in(cell)) for cell in rows.frame[nested]])
    slots: dict[str, dict[str, str]] = {}  # for each connector's number, the column of each of its fields
    for column in rows.frame:
        if match := re.fullmatch(r"connector(\d+)(.+)", key(column)):
            slots.setdefault(match[1], {})[match[2]] = column
    devices = [
        [{field: row[column] for field, column in slot.items()} for slot in slots.values()]
        for row in rows.frame.to_dict("records")
    ]
    return Tally.of_rows([_uk_device(device) for device in devices])


def _uk_device(connectors: list[dict[str, Any]]) -> tuple[float, float, bool]:
    ac, dc, listed = 0, Counter[str](), False
    for connector in connectors:
        cells = {key(name).removeprefix("connector"): tidy(cell) for name, cell in connector.items()}
        plug, kw = cells.get("type", ""), kilowatts(cells.get("ratedoutputkw") or cells.get("outputkw"))
        current = current_of(cells.get("chargemethod")) or current_of(plug)
        if not (current or kw > 0):
            continue
        listed = True
        if key(cells.get("status") or cells.get("chargepointstatus") or "") not in ("", "inservice"):
            continue
        if current == "dc" or (not current and kw > MAX_AC_KW):
            dc[plug] += 1
        else:
            ac += 1
    return (ac, max(dc.values(), default=0), False) if listed else (np.nan, 0, True)


def open_charge_map(rows: Rows) -> Tally:
    """A row is a station. One charger may have several connectors, so the number of bays caps them."""
    bays = rows.numbers(rows.find("NumberOfPoints"), strict=False)
    stations = zip(rows.frame[rows.find("Connections")], np.where(bays > 0, bays, np.nan), strict=True)
    return Tally.of_rows([_ocm_station(records_in(cell), most) for cell, most in stations])


def _ocm_station(plugs: list[dict[str, Any]], bays: float) -> tuple[float, float, bool]:
    if not plugs:
        return bays, 0, True
    counts = [0.0, 0.0]
    for plug in plugs:
        current, level, kw, quantity = (
            np.nan_to_num(to_numbers([tidy(plug.get(name))], ".")[0])
            for name in ("CurrentTypeID", "LevelID", "PowerKW", "Quantity")
        )
        is_dc = current == 30 if current else kw > MAX_AC_KW if kw else level == 3
        if str(plain(plug.get("StatusTypeID"))) not in OCM_CLOSED:
            counts[int(is_dc)] += quantity or 1
    return float(np.fmin(counts[0], bays)), float(np.fmin(counts[1], bays)), False


def lists_evses(rows: Rows) -> Bools:
    """Tell which rows list their EVSEs, where other tables only count them."""
    cells = rows.frame[column] if (column := rows.find("evses")) else []
    return np.array([bool(records_in(cell)) for cell in cells], dtype=bool)


def ocpi_id(rows: Rows) -> pd.Series:
    """Return each location's id with its place, since ids repeat across operators."""
    ids = rows.words("id")
    return (ids + each_place(rows)).where(ids != "", "")


def ocpi(rows: Rows) -> Tally:
    """A row is a location. Each of its EVSEs charges one car, whichever connector is used."""
    return Tally.of_rows([_ocpi_location(records_in(cell)) for cell in rows.frame[rows.find("evses")]])


def _ocpi_location(evses: list[dict[str, Any]]) -> tuple[float, float, bool]:
    counts = Counter[str | None]()
    for evse in map(_keyed, evses):
        for_motorcycles = "motorcycles" in tidy(evse.get("parkingrestrictions"))
        if key(str(evse.get("status"))) in _OCPI_CLOSED or for_motorcycles:
            continue
        plugs = [_keyed(plug) for plug in records_in(evse.get("connectors"))]
        currents = {current_of(plug.get("powertype")) or current_of(plug.get("standard")) for plug in plugs}
        counts["dc" if "dc" in currents else "ac" if "ac" in currents else None] += 1
    return counts["ac"] + counts[None], counts["dc"], counts[None] > 0


def _keyed(record: dict[str, Any]) -> dict[str, Any]:
    return {key(name): value for name, value in record.items()}
