"""Where the EVs are: a layer of weighted points, lines or polygons."""

import geopandas as gpd
import numpy as np
import shapely

from geo.area import Area
from geo.arrays import Floats, Shapes
from geo.errors import InputError
from geo.log import Log
from geo.reading.joining import joined_values
from geo.reading.layers import ANY_KIND, LINES, POINTS, POLYGONS, load_layer
from geo.reading.options import DETECT, ReadOptions, Source
from geo.reading.placing import clip_rows, mended, move_to, warn_if_partial
from geo.reading.request import Wanted
from geo.reading.rows import Rows
from geo.reading.sources import open_rows
from geo.words import counted, some

MAX_BLANK_SHARE = 0.1  # more blank values than this deserve a warning
MAX_KM2_PER_PLACE = 4  # points that lie further apart than 2 km cannot show who is within reach
MAX_KM2_PER_SHARED_PLACE = 0.25  # ... nor 500 m, where many rows were coded to each
_CELLS = "Each cell that holds a value is a row, and weighs that value times its share inside the boundary"
_NAMES = {POINTS: "points", LINES: "lines", POLYGONS: "polygons"}
_WEIGHTED = {
    POINTS: "Each point weighs its '{}'",
    LINES: "Each line weighs its '{}' times its length inside the boundary",
    POLYGONS: "Each polygon weighs its '{}' times its share inside the boundary",
}
_UNWEIGHTED = {
    POINTS: "each point weighs the same",
    LINES: "lines weigh by length",
    POLYGONS: "polygons weigh by area",
}


def read_demand(
    source: Source,
    area: Area,
    *,
    field: str | None,
    table: "Source | None" = None,
    options: ReadOptions = DETECT,
    log: Log | None = None,
) -> gpd.GeoDataFrame:
    """Read demand, clipped to the area and in its CRS. ``weight`` is each row's total, above 0.

    That is a point's value, a line's value times its metres inside, or a polygon's value times its
    share inside. Without ``field``, points weigh the same, lines their length and polygons their area.
    A raster's cells are polygons with their values. With ``table``, ``field`` is a column of that table,
    which is joined to the layer on the ids that they share.
    """
    log = log or Log()
    rows = load_layer(source, "demand", ANY_KIND, options, log, wanted=Wanted(cells_in=area))
    column: str | None
    if table is not None and len(rows.frame):
        column = _join(rows, table, field, area, options, log)
    else:
        column = rows.cell_values or (None if field is None else rows.require(field, "--demand-field"))
        move_to(rows, area, log)
    kinds = shapely.get_dimensions(rows.shapes)
    kind = int(np.bincount(kinds, minlength=1).argmax())
    if (kinds != kind).any():
        log.warn(
            f"{rows.label} mixes kinds of geometry, which do not compare. Only its {_NAMES[kind]} count."
        )
    rows.keep(kinds == kind, f"not {_NAMES[kind]}")
    whole, numbers = _size(mended(rows.shapes), kind), rows.frame.index
    clip_rows(rows, area)
    extent = rows.shapes
    weight = _size(extent, kind)
    if column is None:
        method = f"No demand field is given, so {_UNWEIGHTED[kind]}"
    else:
        method = _CELLS if rows.cell_values else _WEIGHTED[kind].format(column)
        values = rows.numbers(column)
        rows.refuse((values < 0) | np.isinf(values), column, "is not a possible weight. Correct or clear it")
        weight = values * weight / (1 if kind == LINES else whole[numbers.isin(rows.frame.index)])
        if np.isnan(values).sum() > MAX_BLANK_SHARE * len(values):
            log.warn(
                f"{rows.label}: {np.isnan(values).mean():.0%} of its rows have no '{column}', and get no EVs."
            )
        rows.keep(~np.isnan(weight), f"with no '{column}'")
        extent, weight = rows.shapes, weight[~np.isnan(weight)]
    rows.keep(weight > 0, "with a weight of 0")
    if rows.frame.empty:
        raise InputError(
            f"{rows.label} has no demand inside the boundary ({rows.summary()}). "
            "Check --demand-field, and that both cover the same place and have the right CRS."
        )
    rows.report(log, f"{method}.")
    if kind == POINTS:
        _warn_if_lumped(extent, area, rows.label, log)
    if not rows.cell_values:  # a raster's empty cells are known to be empty
        warn_if_partial(extent, area, rows.label, "No EVs are placed there.", log)
    return gpd.GeoDataFrame({"weight": weight[weight > 0]}, geometry=rows.shapes, crs=area.crs)


def _join(rows: Rows, table: Source, field: str | None, area: Area, options: ReadOptions, log: Log) -> str:
    """Give the rows their values from a table, and move them to the area. Returns the new column."""
    if rows.cell_values:
        raise InputError(f"{rows.label} is a raster, which has no ids to join on. Leave --demand-table out.")
    figures = open_rows(table, "demand table", (), Wanted(column=field), options, log)
    values, ids, column = joined_values(rows, figures, field, log)
    rows.frame = rows.frame[["geometry"]].assign(**{column: values})
    move_to(rows, area, log)
    if len(missing := ids[rows.frame.index[rows.frame[column].isna()]]):
        log.warn(
            f"{figures.label} has no figure for {len(missing):,} of the layer's {len(rows.frame):,} rows "
            f"inside the boundary: {some(missing)}. Check that both are of the same year and level."
        )
    return column


def _warn_if_lumped(points: Shapes, area: Area, label: str, log: Log) -> None:
    """Warn of points that stand for whole districts, as where addresses are coded to a postcode's centre."""
    places = len(np.unique(shapely.get_coordinates(points).round(), axis=0))
    are_shared = len(points) >= 2 * places
    if area.km2 / places > (MAX_KM2_PER_SHARED_PLACE if are_shared else MAX_KM2_PER_PLACE):
        found = f"{len(points):,} rows share" if len(points) > places else "its rows lie at only"
        log.warn(
            f"{label}: {found} {counted(places, 'place')} in {area.km2:,.1f} km². If those are the centres "
            "of postcodes or districts, a station at each seems to reach everyone, and access is overstated. "
            "To spread them, give those areas' polygons as --demand, and this file as --demand-table."
        )


def _size(shapes: Shapes, kind: int) -> Floats:
    measure = {POINTS: shapely.get_num_coordinates, LINES: shapely.length, POLYGONS: shapely.area}[kind]
    return np.asarray(measure(shapes), dtype=float)
