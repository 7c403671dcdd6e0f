"""The one way in for every layer: a file of any supported format, an archive, a table or a frame."""

import geopandas as gpd
import numpy as np
import shapely

from geo.errors import InputError
from geo.log import Log
from geo.reading.coordinates import locate
from geo.reading.crs import settle_crs
from geo.reading.options import DETECT, ReadOptions, Source
from geo.reading.request import ANYTHING, Wanted
from geo.reading.rows import Rows
from geo.reading.sources import open_rows

POINTS, LINES, POLYGONS = 0, 1, 2  # the kinds of geometry, by dimension
ANY_KIND = (POINTS, LINES, POLYGONS)
MAX_UNPLACED_SHARE = 0.05  # more rows without coordinates than this deserve a warning


def read_layer(
    source: Source, *, role: str = "layer", options: ReadOptions = DETECT, log: Log | None = None
) -> gpd.GeoDataFrame:
    """Read any vector file, or a table with coordinates, as 2D geometries with a CRS.

    ``role`` names the input in messages. Rows without a usable geometry are dropped, and counted in a note.
    """
    log = log or Log()
    rows = load_layer(source, role, ANY_KIND, options, log)
    rows.report(log)
    return rows.frame.reset_index(drop=True)


def load_layer(
    source: Source,
    role: str,
    kinds: tuple[int, ...],
    options: ReadOptions,
    log: Log,
    *,
    wanted: Wanted = ANYTHING,
) -> Rows:
    """Read a layer, keeping its count of dropped rows. ``kinds`` picks among a file's several layers."""
    rows = open_rows(source, role, kinds, wanted, options, log)
    if not isinstance(rows.frame, gpd.GeoDataFrame):
        if rows.frame.empty:
            rows.frame = gpd.GeoDataFrame(rows.frame.drop(columns="geometry", errors="ignore"), geometry=[])
        else:
            locate(rows, options)
    shapes = rows.shapes
    xy, owner = shapely.get_coordinates(shapes, return_index=True)
    usable = ~shapely.is_missing(shapes) & ~shapely.is_empty(shapes)
    usable[owner[~np.isfinite(xy).all(axis=1)]] = False
    if len(usable) and not usable.any():
        raise InputError(f"{rows.label} has no row with readable coordinates. Check its geometry or columns.")
    if (~usable).sum() > MAX_UNPLACED_SHARE * len(usable):
        log.warn(
            f"{rows.label}: {(~usable).sum():,} of {len(usable):,} rows have no readable coordinates, "
            f"and were left out. The first is row {rows.frame.index[~usable][0]}."
        )
    rows.keep(usable, "without coordinates")
    settle_crs(rows, options, log)
    return rows
