"""The charging stations that already stand."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geo.area import Area
from geo.arrays import Floats
from geo.errors import InputError
from geo.log import Log
from geo.reading.layers import LINES, POINTS, load_layer
from geo.reading.names import place_names
from geo.reading.options import DETECT, ReadOptions, Source
from geo.reading.placing import move_to
from geo.reading.registers import ChargerClass, recognise
from geo.reading.rows import Rows
from geo.words import counted

MAX_CHARGERS = 10_000  # at one station; more means that the column holds something else
_CHARGER_COUNTS = (
    "chargers", "num_chargers", "number of chargers", "charger count", "ports", "num_ports", "port count",
    "number of ports", "charge points", "charging points", "number of points", "evse count", "evses",
    "Anzahl Ladepunkte", "Ladepunkte", "nbre_pdc", "Nombre de points de charge", "Nombre point de recharge",
    "points de charge", "n_chargers", "no of chargers", "total chargers", "charger_qty", "num_evse",
    "number of charge points", "number of charging points", "number of evses", "total ports",
)  # fmt: skip
_BARE_COUNTS = ("count", "Anzahl", "Nombre", "quantity")
COUNT_COLUMNS = (*_CHARGER_COUNTS, *_BARE_COUNTS)


def read_chargers(
    source: Source,
    area: Area,
    *,
    charger_class: ChargerClass,
    count_field: str | None = None,
    default_count: int = 2,
    role: str = "existing chargers",
    options: ReadOptions = DETECT,
    log: Log | None = None,
) -> gpd.GeoDataFrame:
    """Read the stations inside the area as points in its CRS, each with its ``chargers`` and ``name``.

    Of a known register, only public, open chargers of ``charger_class`` count. In any other layer every
    row is a station. ``count_field`` names the count; a row whose count is unknown gets ``default_count``.
    """
    log = log or Log()
    rows = load_layer(source, role, (POINTS,), options, log)
    kinds = shapely.get_dimensions(rows.shapes)
    if len(kinds) and (kinds == LINES).all():
        raise InputError(
            f"{rows.label} holds only lines. Give a layer of points, or a table with coordinates."
        )
    rows.keep(kinds != LINES, "not points")
    rows.reshape(shapely.point_on_surface(rows.shapes))
    move_to(rows, area, log)
    column = rows.require(count_field, "the count field") if count_field and len(rows.frame) else None
    kind, total = "charger", "sum"
    if register := recognise(rows):
        counts, stations = register.read(rows, charger_class)
        origin = f"Read as {register.name}"
        if column is None:
            kind = f"{charger_class.upper()} charger"
        else:  # a register leaves a count blank to say "none"
            counts, origin = (
                np.nan_to_num(charger_counts(rows, column)),
                f"{origin} and counted by '{column}'",
            )
            total = "max" if register.repeats_totals else "sum"
    else:
        # OpenStreetMap's "capacity" counts cars. Anywhere else it may be kW.
        column = column or count_column(rows) or (rows.find("amenity") and rows.find("capacity"))
        counts, stations = charger_counts(rows, column), list(rows.frame.index)
        origin = f"Counted by '{column}'" if column else "No column gives a count"
    table = pd.DataFrame({"station": stations, "chargers": counts, "point": rows.shapes})
    table["name"] = place_names(rows)[0].to_numpy()
    wanted = np.isnan(counts) | (counts > 0)
    rows.keep(wanted, f"with no {kind}s")
    if unknown := int(np.isnan(counts).sum()):
        log.warn(
            f"{rows.label}: the number of chargers is unknown in {unknown:,} of {len(rows.frame):,} rows, so "
            f"each counts as {default_count}. Add a column 'chargers', or name the one that holds the count."
        )
    table = table[wanted].fillna({"chargers": default_count})
    table = table.groupby("station", sort=False).agg({"chargers": total, "point": "first", "name": "first"})
    chargers = table["chargers"].to_numpy(dtype=np.int64)
    rows.report(log, f"{origin}: {counted(len(table), 'station')} with {counted(chargers.sum(), kind)}.")
    if table.empty:
        log.warn(f"{rows.label}: no station with {kind}s lies inside the boundary ({rows.summary()}).")
    columns = {"chargers": chargers, "name": table["name"].to_numpy(object, na_value=None)}
    return gpd.GeoDataFrame(columns, geometry=list(table["point"]), crs=area.crs)


def count_column(rows: Rows) -> str | None:
    """Return the column that counts chargers, if any. "Nombre" may as well be a name, in Spanish."""
    bare = [column for column in map(rows.find, _BARE_COUNTS) if column and rows.holds_numbers(column)]
    return rows.find(*_CHARGER_COUNTS, *bare)


def charger_counts(rows: Rows, column: str | None) -> Floats:
    """Return a column of whole numbers of chargers, NaN where it is blank or absent."""
    counts = rows.numbers(column)
    if column is not None:
        bad = (counts < 0) | (counts > MAX_CHARGERS) | (np.floor(counts) < counts)
        rows.refuse(bad, column, "is not a number of chargers. Correct it, or name another count column")
    return counts
