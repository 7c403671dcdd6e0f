"""The charging stations that already stand."""

from dataclasses import replace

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
from geo.reading.osm_tags import unpack_tags
from geo.reading.placing import move_to
from geo.reading.registers.counts import MAX_CHARGERS, charger_counts
from geo.reading.registers.declaration import ChargerClass, Tally
from geo.reading.registers.inferred import infer
from geo.reading.registers.known import recognise
from geo.reading.request import Wanted
from geo.reading.rows import Rows
from geo.words import counted


def read_chargers(
    source: Source,
    area: Area,
    *,
    charger_class: ChargerClass,
    count_field: str | None = None,
    default_count: int = 2,
    for_both: bool = False,
    role: str = "existing chargers",
    options: ReadOptions = DETECT,
    log: Log | None = None,
) -> gpd.GeoDataFrame:
    """Read the stations inside the area as points in its CRS, each with its ``chargers`` and ``name``.

    Only public, open chargers of ``charger_class`` count, as far as the columns tell.
    ``count_field`` names the count; a row whose count is unknown gets ``default_count``.
    ``for_both`` says that the other class is read from the same file, so that no charger may count as both.
    """
    log = log or Log()
    rows = _points(source, role, options, log)
    column = rows.require(count_field, "the count field") if count_field and len(rows.frame) else None
    known = recognise(rows)
    register = known or infer(rows, column)
    move_to(rows, area, log)
    origin, kind, total = f"Read as {register.name}", f"{charger_class.upper()} charger", "sum"
    if known and column and for_both:
        raise InputError(
            f"{rows.label}: '{column}' would count each charger as AC and again as DC. "
            f"Remove existing_field, as {register.name} tells them apart, or give each kind its own."
        )
    if known and column:  # a register leaves a count blank to say "none"
        counts = np.nan_to_num(charger_counts(rows, column))
        tally = Tally(counts, counts)
        origin, kind = f"{origin} and counted by '{column}', whatever their class", "charger"
        total = "max" if register.repeats_totals else "sum"
    else:
        tally = register.tally(rows)
    inside = rows.frame.index
    for reason, applies in register.drops:
        rows.keep(~applies(rows), reason)
    tally = tally.select(inside.isin(rows.frame.index))
    if for_both and tally.unclassed is not None and tally.unclassed.all():
        tally = replace(tally, dc=np.zeros(len(tally.dc)))
    counts = tally.ac if charger_class == "ac" else tally.dc
    table = pd.DataFrame(
        {
            "station": register.station(rows),
            "chargers": counts,
            "name": place_names(rows)[0],
            "point": rows.shapes,
        }
    )
    _warn_of_unknown_counts(rows, counts, default_count, log)
    _warn_of_unknown_classes(rows, tally, charger_class, log)
    rows.keep(np.isnan(counts) | (counts > 0), f"with no {kind}s")
    table = table.loc[rows.frame.index].fillna({"chargers": default_count})
    table = table.groupby("station", sort=False).agg({"chargers": total, "point": "first", "name": "first"})
    chargers = table["chargers"].to_numpy(dtype=np.int64)
    rows.report(log, f"{origin}: {counted(len(table), 'station')} with {counted(chargers.sum(), kind)}.")
    if register.credit:
        log.note(f"The existing chargers are {register.credit}.")
    if table.empty:
        log.warn(f"{rows.label}: no station with {kind}s lies inside the boundary ({rows.summary()}).")
    columns = {"chargers": chargers, "name": table["name"].to_numpy(object, na_value=None)}
    return gpd.GeoDataFrame(columns, geometry=list(table["point"]), crs=area.crs)


def _points(source: Source, role: str, options: ReadOptions, log: Log) -> Rows:
    rows = load_layer(source, role, (POINTS,), options, log, wanted=Wanted(amenity="charging_station"))
    kinds = shapely.get_dimensions(rows.shapes)
    if len(kinds) and (kinds == LINES).all():
        raise InputError(
            f"{rows.label} holds only lines. Give a layer of points, or a table with coordinates."
        )
    rows.keep(kinds != LINES, "not points")
    rows.reshape(shapely.point_on_surface(rows.shapes))
    unpack_tags(rows)
    return rows


def _warn_of_unknown_counts(rows: Rows, counts: Floats, default_count: int, log: Log) -> None:
    if (counts > MAX_CHARGERS).any():
        raise InputError(
            f"{rows.label}, row {rows.frame.index[np.nanargmax(counts)]}: {np.nanmax(counts):g} is not a "
            "number of chargers. Correct it, or remove the row."
        )
    if unknown := int(np.isnan(counts).sum()):
        log.warn(
            f"{rows.label}: the number of chargers is unknown in {unknown:,} of {(counts != 0).sum():,} "
            f"rows, so each counts as {default_count}. Add a column 'chargers', or name the one that holds "
            "the count."
        )


def _warn_of_unknown_classes(rows: Rows, tally: Tally, wanted: ChargerClass, log: Log) -> None:
    if tally.unclassed is None or not tally.unclassed.any():
        return
    assumed = "DC" if wanted == "dc" and (tally.dc[tally.unclassed] != 0).all() else "AC"
    risk = " If some are slower, the plan builds too little." if assumed == "DC" else ""
    # A list that was written for an AC study needs no class: no charger is slower than that.
    is_own_list = wanted == "ac" and tally.unclassed.all() and rows.find("chargers")
    (log.note if is_own_list else log.warn)(
        f"{rows.label}: nothing tells whether the chargers in {tally.unclassed.sum():,} of "
        f"{len(rows.frame):,} rows are AC or DC, so they count as {assumed}.{risk} "
        "Fill a column 'kind' with ac or dc, or a column 'power_kw'."
    )
