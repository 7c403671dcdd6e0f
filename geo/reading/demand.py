"""Where the EVs are: a layer of weighted points, lines or polygons."""

import geopandas as gpd
import numpy as np
import shapely

from geo.area import Area
from geo.arrays import Floats, Shapes
from geo.errors import InputError
from geo.log import Log
from geo.reading.layers import ANY_KIND, LINES, POINTS, POLYGONS, load_layer
from geo.reading.options import DETECT, ReadOptions, Source
from geo.reading.placing import clip_rows, mended, move_to, warn_if_partial

MAX_BLANK_SHARE = 0.1  # more blank values than this deserve a warning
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
    source: Source, area: Area, *, field: str | None, options: ReadOptions = DETECT, log: Log | None = None
) -> gpd.GeoDataFrame:
    """Read demand, clipped to the area and in its CRS. ``weight`` is each row's total, above 0.

    That is a point's value, a line's value times its metres inside, or a polygon's value times its
    share inside. Without ``field``, points weigh the same, lines their length and polygons their area.
    """
    log = log or Log()
    rows = load_layer(source, "demand", ANY_KIND, options, log)
    column = None if field is None else rows.require(field, "--demand-field")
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
        method = _WEIGHTED[kind].format(column)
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
    warn_if_partial(extent, area, rows.label, "No EVs are placed there.", log)
    return gpd.GeoDataFrame({"weight": weight[weight > 0]}, geometry=rows.shapes, crs=area.crs)


def _size(shapes: Shapes, kind: int) -> Floats:
    measure = {POINTS: shapely.get_num_coordinates, LINES: shapely.length, POLYGONS: shapely.area}[kind]
    return np.asarray(measure(shapes), dtype=float)
