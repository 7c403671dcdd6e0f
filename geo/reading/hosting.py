"""A utility's published spare capacity, on lines, points or polygons."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geo.area import Area
from geo.arrays import Floats
from geo.errors import InputError
from geo.log import Log
from geo.reading.cells import key, words_in
from geo.reading.layers import ANY_KIND, load_layer
from geo.reading.options import DETECT, ReadOptions, Source
from geo.reading.placing import mended, move_to
from geo.reading.rows import Rows
from geo.reading.site_columns import KW
from geo.words import listed

REACH_M = 10_000  # a substation this far outside the boundary may still feed a part of it
MAX_MEGAWATTS = 50  # a column with no unit and no figure above this could be in either
_SPARE = frozenset({
    "headroom", "spare", "hosting", "available", "availability", "remaining", "free", "hc", "ica", "frei",
    "freie", "disponible", "beschikbaar",
})  # fmt: skip
_LOAD = frozenset({"demand", "load", "ev", "import", "afname", "bezug"})
_NOT_SPARE = frozenset({
    "generation", "gen", "export", "solar", "pv", "dg", "der", "fault", "date", "year", "status", "rag", "id",
    "percent", "pct",
})  # fmt: skip
_NAMES = (
    "hosting_id", "section", "section_id", "feeder", "feeder_id", "feeder_name", "circuit", "circuit_id",
    "circuit_name", "substation", "substation_name", "name", "asset_id", "id",
)  # fmt: skip


def read_hosting(
    source: Source,
    area: Area,
    *,
    field: str | None = None,
    options: ReadOptions = DETECT,
    log: Log | None = None,
) -> gpd.GeoDataFrame:
    """Read the features that have a figure and may be the nearest to some part of the area, in its CRS.

    Each has its own ``hosting_id``, which is its name if it has one. An overloaded one has no ``spare_kw``
    to give: 0. Features with one name and one figure are the pieces of one, and are joined.
    """
    log = log or Log()
    rows = load_layer(source, "hosting", ANY_KIND, options, log)
    column = _spare_column(rows) if field is None else rows.require(field, "--hosting-field")
    move_to(rows, area, log, margin_m=REACH_M)
    spare, unit = _spare_kw(rows, column, log)
    rows.keep(~np.isnan(spare), f"with no figure in '{column}'")
    if rows.frame.empty:
        raise InputError(
            f"{rows.label} has no spare capacity in or near the boundary ({rows.summary()}). "
            "Check --hosting-field, and that both cover the same place and have the right CRS."
        )
    features = _features(rows, spare[~np.isnan(spare)])
    rows.report(
        log,
        f"'{column}' was read in {unit}, for {len(features):,} features, "
        f"of which {(features['spare_kw'] == 0).sum():,} have nothing to spare.",
    )
    return gpd.GeoDataFrame(features, crs=area.crs)


def _spare_column(rows: Rows) -> str:
    """Return the column of spare capacity for load. A capacity for generation is another thing."""
    columns = [c for c in rows.frame if c != "geometry" and rows.holds_numbers(c)]
    for_load = [c for c in columns if not words_in(c) & _NOT_SPARE]
    named = [c for c in for_load if words_in(c) & _SPARE or key(c).startswith(("headroom", "hosting"))]
    named = named or [c for c in for_load if "capacity" in words_in(c) and words_in(c) & _LOAD]
    named = [c for c in named if words_in(c) & _LOAD] or named
    if len(named) == 1:
        return str(named[0])
    fault = "several columns that may be" if named else "no column that is clearly"
    choices = f"Set --hosting-field to one of: {listed(named or columns)}." if columns else "Add one, in kW."
    raise InputError(f"{rows.label} has {fault} the spare capacity for new load. {choices}")


def _spare_kw(rows: Rows, column: str, log: Log) -> tuple[Floats, str]:
    """Return the figures in kW, and the unit that they were in."""
    units = [unit for unit in KW if unit in words_in(column) or key(column).endswith(unit)]
    if not units and (stated := set(rows.words("unit", "units")) - {""}) and stated <= KW.keys():
        factors = rows.words("unit", "units").map(KW).to_numpy(float)
        return np.maximum(rows.numbers(column, strict=False) * factors, 0), "each row's unit"
    kw = rows.amounts(column, KW, bare=KW[units[0]] if units else 1, strict=False)
    rows.refuse(np.isinf(kw), column, "is not a possible power. Correct or clear it")
    cells = rows.texts(column)
    if len(unread := cells[cells.notna() & np.isnan(kw)]):
        log.warn(
            f"{rows.label}: '{column}' is not a number in {len(unread):,} rows, such as "
            f"'{unread.iloc[0][:60]}' in row {unread.index[0]}. They are left out, so stations there count "
            "against the nearest feature that has a figure."
        )
    if units:
        return np.maximum(kw, 0), units[0].upper().replace("K", "k")
    if rows.words(column).str.endswith(tuple(KW)).any():
        return np.maximum(kw, 0), "each cell's unit"
    unit = "MW" if 0 < np.nanmax(kw, initial=0) <= MAX_MEGAWATTS else "kW"
    log.warn(
        f"{rows.label}: '{column}' names no unit. By the size of its figures it was read in {unit}. "
        "If that is wrong, add kW or MW to its name."
    )
    return np.maximum(kw, 0) * KW[unit.lower()], unit


def _features(rows: Rows, spare_kw: Floats) -> pd.DataFrame:
    """Name the features. Rows with one name and one figure share it, as a feeder drawn in pieces does."""
    names = rows.texts(rows.find(*_NAMES))
    names = names.where(names.notna(), "row " + rows.frame.index.astype(str).to_series(index=names.index))
    table = pd.DataFrame({"hosting_id": names, "spare_kw": spare_kw, "geometry": mended(rows.shapes)})
    pieces = table.groupby(["hosting_id", "spare_kw"], sort=False)["geometry"]
    table = pieces.agg(lambda parts: parts.iloc[0] if len(parts) == 1 else shapely.union_all(parts))
    table = table.reset_index()
    while (repeat := table.groupby("hosting_id").cumcount()).any():
        table.loc[repeat > 0, "hosting_id"] += " (" + (repeat[repeat > 0] + 1).astype(str) + ")"
    return table
