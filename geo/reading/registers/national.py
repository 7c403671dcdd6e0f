"""Counting chargers in the flat tables that the US, Germany and France publish."""

import numpy as np
import pandas as pd

from geo.arrays import Bools
from geo.reading.registers.declaration import MAX_AC_KW, YES, Tally, each_place, says
from geo.reading.rows import Rows

AFDC_PORTS = {  # as the CSV export and the web service name them
    "ac": ("EV Level2 EVSE Num",),
    "dc": ("EV DC Fast Count", "ev_dc_fast_num"),
    "slow": ("EV Level1 EVSE Num",),
}
GERMAN_COUNT = ("Anzahl Ladepunkte", "Anzahl der Ladepunkte")
GERMAN_KIND = ("Art der Ladeeinrichtung", "Art der Ladeeinrichung", "Normalladeeinrichtung")
IRVE_STATION = ("id_station_itinerance", "id_station_local", "id_station")
IRVE_POINT = ("id_pdc_itinerance", "id_pdc_local", "id_pdc")


def afdc(rows: Rows) -> Tally:
    """A row is a station, and leaves a count blank to say "none"."""
    ports = {kind: rows.numbers(rows.find(*names)) for kind, names in AFDC_PORTS.items()}
    unknown = np.asarray(np.isnan(list(ports.values())).all(axis=0))
    ac, dc = (np.where(unknown, np.nan, np.nan_to_num(ports[kind])) for kind in ("ac", "dc"))
    return Tally(ac, dc, unknown)


def german(rows: Rows) -> Tally:
    """A row is one device with up to six points."""
    plugs = [rows.words(f"Steckertypen{point}") for point in range(1, 7)]
    listed = np.sum([words != "" for words in plugs], axis=0)
    direct = np.sum([words.str.contains("dc|ccs|combo|chademo") for words in plugs], axis=0)
    total = rows.numbers(rows.find(*GERMAN_COUNT))
    total = np.where(np.isnan(total) & (listed > 0), listed, total)
    dc_share = np.where(listed > 0, direct / np.maximum(listed, 1), says("schnell.*", *GERMAN_KIND)(rows))
    ac, dc = (np.where(share > 0, np.round(total * share), 0) for share in (1 - dc_share, dc_share))
    return Tally(ac, dc)


def irve(rows: Rows) -> Tally:
    """A row is one charge point, and repeats its station's total, which therefore must not be summed.

    Some operators give a whole station one row. Only then does the total count.
    """
    is_alone = ~each_place(rows).duplicated(keep=False) & ~irve_station(rows).duplicated(keep=False)
    kw = rows.numbers(rows.find("puissance_nominale", "Puissance max KW", "puiss_max"), strict=False)
    kw = np.where(kw >= 1000, kw / 1000, kw)  # some operators give watts

    def has(*plugs: str) -> Bools:
        return np.asarray(np.any([says(YES, f"prise_type_{plug}")(rows) for plug in plugs], axis=0))

    stated = rows.numbers(rows.find("nbre_pdc", "Nombre point de recharge"), strict=False)
    points = np.where(is_alone & (stated >= 1), np.floor(stated), 1.0)
    return Tally.split(points, (kw > MAX_AC_KW) | (has("combo_ccs", "chademo") & ~has("2", "3")))


def irve_station(rows: Rows) -> pd.Series:
    """Return the station's id, or else its place."""
    ids = irve_id(rows, IRVE_STATION)
    return ids.where(ids != "", each_place(rows))


def irve_id(rows: Rows, columns: tuple[str, ...]) -> pd.Series:
    """Return the roaming id, or else the local id with the place, since local ids repeat across operators."""
    roaming, local = rows.words(columns[0]), rows.words(*columns[1:])
    local = (local + each_place(rows)).where(~local.isin(["", "nonconcerne"]), "")
    return roaming.where(~roaming.isin(["", "nonconcerne"]), local)
