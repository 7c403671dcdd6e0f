"""What the public registers of charging stations mean by their columns.

Each reader drops the rows that do not count, and returns the others' chargers of the wanted class
(NaN where unknown) and a name that the rows of one station share.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd
import shapely

from geo.arrays import Floats
from geo.reading.cells import tidy, to_numbers
from geo.reading.rows import Rows

ChargerClass: TypeAlias = Literal["ac", "dc"]
Counts: TypeAlias = tuple[Floats, list[Any]]

MAX_AC_KW = 43.5  # three phases of 63 A
_YES = ("true", "1", "oui", "vrai", "yes", "wahr")
_AFDC_PORTS = {  # as the CSV export, the web service and a Shapefile name them
    "ac": ("EV Level2 EVSE Num", "ev_level2_"),
    "dc": ("EV DC Fast Count", "ev_dc_fast_num", "ev_dc_fast"),
    "slow": ("EV Level1 EVSE Num", "ev_level1_"),
}
_GERMAN_COUNT = ("Anzahl Ladepunkte", "Anzahl der Ladepunkte")
_GERMAN_KIND = ("Art der Ladeeinrichtung", "Art der Ladeeinrichung", "Normalladeeinrichtung")
_IRVE_STATION = ("id_station_itinerance", "id_station_local", "id_station")
_IRVE_POINT = ("id_pdc_itinerance", "id_pdc_local", "id_pdc")
_OCM_CLOSED = (30, 100, 150, 200, 210)  # temporarily unavailable, out of order, planned, removed, duplicate
_OCM_PRIVATE = (2, 3, 6)  # restricted, by arrangement, for staff and visitors


@dataclass(frozen=True)
class Register:
    """A register's name and reader. ``repeats_totals`` says that each row of a station holds its total."""

    name: str
    read: Callable[[Rows, ChargerClass], Counts]
    repeats_totals: bool = False


def recognise(rows: Rows) -> Register | None:
    """Tell by its columns which register a layer comes from, if any."""
    if rows.find(*_AFDC_PORTS["ac"], *_AFDC_PORTS["dc"], "Fuel Type Code"):
        return Register("the US AFDC export", _afdc)
    if rows.find(*_GERMAN_COUNT) and rows.find(*_GERMAN_KIND, "Steckertypen1"):
        return Register("the German register", _german)
    if rows.find(*_IRVE_STATION) and rows.find(*_IRVE_POINT):
        return Register("French IRVE data", _irve, repeats_totals=True)
    if rows.find("Connections") and rows.find("AddressInfo.Latitude"):
        return Register("Open Charge Map data", _open_charge_map)
    return None


def _afdc(rows: Rows, wanted: ChargerClass) -> Counts:
    rows.keep(rows.words("Fuel Type Code", "fuel_type_").isin(["elec", "electric", ""]), "not electric")
    access = rows.words("Access Code", "Groups With Access Code", "access_cod", "groups_wit")
    rows.keep(~access.str.startswith("private"), "not public")
    rows.keep(rows.words("Status Code", "status_cod").isin(["e", ""]), "not open")
    rows.keep(~_repeats(rows.words("ID")), "repeated")
    ports = {kind: rows.numbers(rows.find(*names)) for kind, names in _AFDC_PORTS.items()}
    unknown = np.isnan(list(ports.values())).all(axis=0)
    return np.where(unknown, np.nan, np.nan_to_num(ports[wanted])), list(rows.frame.index)


def _german(rows: Rows, wanted: ChargerClass) -> Counts:
    """A row is one device with up to six points. The devices at one place make a station."""
    rows.keep(rows.words("Status", "Betriebsstatus").isin(["inbetrieb", ""]), "not open")
    rows.keep(~_repeats(rows.words("Ladeeinrichtungs-ID")), "repeated")
    plugs = [rows.words(f"Steckertypen{point}") for point in range(1, 7)]
    listed = np.sum([words != "" for words in plugs], axis=0)
    direct = np.sum([words.str.contains("dc|ccs|combo|chademo") for words in plugs], axis=0)
    total = rows.numbers(rows.find(*_GERMAN_COUNT))
    total = np.where(np.isnan(total) & (listed > 0), listed, total)
    is_fast = rows.words(*_GERMAN_KIND).str.startswith("schnell").to_numpy(bool)
    share = np.where(listed > 0, direct / np.maximum(listed, 1), is_fast)
    share = share if wanted == "dc" else 1 - share
    return np.where(share > 0, np.round(total * share), 0), list(shapely.to_wkb(rows.shapes))


def _irve(rows: Rows, wanted: ChargerClass) -> Counts:
    """A row is one charge point, and repeats its station's total, which therefore must not be summed.

    Some operators give a whole station one row. Only then does the total count.
    """
    is_alone = ~pd.Series(shapely.to_wkb(rows.shapes), index=rows.frame.index).duplicated(keep=False)
    is_alone &= ~_irve_id(rows, _IRVE_STATION).duplicated(keep=False)
    status = rows.words("Statut du point de charge", "statut_pdc", "etat_pdc")
    rows.keep(~status.str.contains("horsservice|supprim|planifi|miseenservice|maintenance"), "not open")
    rows.keep(~rows.words("condition_acces", "Conditions d'accès").str.contains("prive"), "not public")
    rows.keep(~_repeats(_irve_id(rows, _IRVE_POINT)), "repeated")
    kw = rows.numbers(rows.find("puissance_nominale", "Puissance max KW", "puiss_max"), strict=False)
    kw = np.where(kw >= 1000, kw / 1000, kw)  # some operators give watts

    def has(*plugs: str) -> Any:
        return np.any([rows.words(f"prise_type_{plug}").isin(_YES) for plug in plugs], axis=0)

    is_dc = (kw > MAX_AC_KW) | (has("combo_ccs", "chademo") & ~has("2", "3"))
    station = _irve_id(rows, _IRVE_STATION)
    names = station.where(station != "", shapely.to_wkb(rows.shapes, hex=True))
    stated = rows.numbers(rows.find("nbre_pdc", "Nombre point de recharge"), strict=False)
    points = np.where(is_alone[rows.frame.index] & (stated >= 1), np.floor(stated), 1.0)
    return points * (is_dc == (wanted == "dc")), list(names)


def _irve_id(rows: Rows, columns: tuple[str, ...]) -> pd.Series:
    """Return the roaming id, or else the local id with the place, since local ids repeat across operators."""
    roaming, local = rows.words(columns[0]), rows.words(*columns[1:])
    local = (local + shapely.to_wkb(rows.shapes, hex=True)).where(~local.isin(["", "nonconcerne"]), "")
    return roaming.where(~roaming.isin(["", "nonconcerne"]), local)


def _open_charge_map(rows: Rows, wanted: ChargerClass) -> Counts:
    def codes(name: str) -> Floats:
        return rows.numbers(rows.find(f"{name}ID", f"{name}.ID"), strict=False)

    rows.keep(~np.isin(codes("StatusType"), _OCM_CLOSED), "not open")
    rows.keep(~np.isin(codes("UsageType"), _OCM_PRIVATE), "not public")
    rows.keep(~_repeats(rows.words("ID")), "repeated")
    bays = rows.numbers(rows.find("NumberOfPoints"), strict=False)
    connections = rows.frame[rows.find("Connections")]
    counts = [_ocm_count(*station, wanted) for station in zip(connections, bays, strict=True)]
    return np.array(counts, dtype=float), list(rows.frame.index)


def _ocm_count(connections: object, bays: float, wanted: ChargerClass) -> float:
    """Count the connectors of a class. One charger may have several, so the number of bays caps them."""
    bays = bays if bays > 0 else np.nan
    plugs = [plug for plug in connections if isinstance(plug, dict)] if isinstance(connections, list) else []
    if not plugs:
        return bays if wanted == "ac" else 0
    count = 0.0
    for plug in plugs:
        current, level, kw, quantity, status = (
            np.nan_to_num(to_numbers([tidy(plug.get(name))], ".")[0])
            for name in ("CurrentTypeID", "LevelID", "PowerKW", "Quantity", "StatusTypeID")
        )
        is_dc = current == 30 if current else kw > MAX_AC_KW if kw else level == 3
        if is_dc == (wanted == "dc") and status not in _OCM_CLOSED:
            count += quantity or 1
    return float(np.fmin(count, bays))


def _repeats(ids: pd.Series) -> pd.Series:
    return ids.duplicated() & (ids != "")
