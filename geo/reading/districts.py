"""Named districts, each with its own floor for access if it has one."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geo.area import Area, repaired
from geo.arrays import Bools, Floats, Shapes
from geo.errors import InputError
from geo.log import Log
from geo.reading.layers import POLYGONS, load_layer
from geo.reading.names import district_column
from geo.reading.options import DETECT, ReadOptions, Source
from geo.reading.placing import mended, move_to
from geo.reading.rows import Rows
from geo.words import counted, some

SLIVER_M = 50  # two drawings of one border may lie this far apart ...
SLIVER_SHARE = 0.1  # ... if what lies between them is at most this share of a district
MIN_COVER = 0.95  # districts that cover less of the area than this deserve a warning
LEAST_PERCENT = 5  # a floor without a % sign is in percent if the whole column is at least this


def read_districts(
    source: Source,
    area: Area,
    *,
    field: str | None = None,
    options: ReadOptions = DETECT,
    log: Log | None = None,
) -> gpd.GeoDataFrame:
    """Read one valid shape for each ``district``, clipped to the area and in its CRS. No two overlap.

    ``field`` names the column of names. ``min_access`` is a share, and NaN where the layer gives none.
    """
    log = log or Log()
    rows = load_layer(source, "districts", (POLYGONS,), options, log)
    rows.keep(shapely.get_dimensions(rows.shapes) == POLYGONS, "not polygons")
    column = rows.require(field, "--district-field") if field and len(rows.frame) else district_column(rows)
    move_to(rows, area, log)
    whole = mended(rows.shapes)
    rows.reshape(repaired(area.clip(whole)))
    rows.keep(~_are_slivers(rows.shapes, shapely.area(whole)), "outside the boundary")
    if rows.frame.empty:
        raise InputError(
            f"{rows.label} has no polygon inside the boundary ({rows.summary()}). "
            "Give polygons, and check that both cover the same place and have the right CRS."
        )
    table = gpd.GeoDataFrame(
        {"district": _names(rows, column, log), "min_access": _floors(rows)}, geometry=rows.frame.geometry
    )
    _refuse_two_floors(table, rows.label)
    districts = table.dissolve("district", sort=False, as_index=False)
    districts = districts.set_geometry(_parted(districts, table, rows.label), crs=area.crs)
    floors = int(districts["min_access"].count())
    rows.report(
        log,
        counted(len(districts), "district")
        + (f", named by '{column}'" if column else "")
        + (f"; {floors:,} with a floor of their own." if floors else "."),
    )
    if (cover := districts.area.sum() / area.shape.area) < MIN_COVER:
        log.warn(
            f"{rows.label}: {1 - cover:.0%} of the area lies in no district, and has no district's floor."
        )
    return districts[["district", "min_access", "geometry"]]


def _names(rows: Rows, column: str | None, log: Log) -> pd.Series:
    names = rows.texts(column)
    if unnamed := int(names.isna().sum()):
        log.warn(
            f"{rows.label}: {unnamed:,} of {len(names):,} rows have no name, and go by their row "
            "numbers. Fill a column 'district', or set --district-field."
        )
    return names.fillna(names.index.to_series().map("Row {}".format))


def _floors(rows: Rows) -> Floats:
    column = rows.find("min_access", "min_district_access", "minimum access")
    bare = rows.numbers(column, strict=False)
    floors = rows.amounts(column, {"%": 0.01}, bare=1 if (bare[bare > 0] < LEAST_PERCENT).any() else 0.01)
    if column is not None:
        rows.refuse((floors < 0) | (floors > 1), column, "is not a share. Write it as 0.5 or as 50%")
    return floors


def _refuse_two_floors(table: gpd.GeoDataFrame, label: str) -> None:
    for name, parts in table.dropna().groupby("district", sort=False):
        if parts["min_access"].nunique() > 1:
            raise InputError(
                f"{label}: rows {some(parts.index)} are all '{name}', but differ in min_access. "
                "Give them one floor, or different names."
            )


def _are_slivers(parts: Shapes, whole_m2: Floats) -> Bools:
    """Tell which parts are both thin and a small share of the shape that they come from."""
    slivers = shapely.area(parts) <= SLIVER_SHARE * whole_m2
    slivers[slivers] = shapely.is_empty(shapely.buffer(parts[slivers], -SLIVER_M / 2))
    return np.asarray(slivers)


def _parted(districts: gpd.GeoDataFrame, table: gpd.GeoDataFrame, label: str) -> Shapes:
    """Return the districts' shapes with each shared sliver left to the first. Real overlaps are refused."""
    shapes = districts.geometry.to_numpy().copy()
    first, second = shapely.STRtree(shapes).query(shapes, predicate="intersects")
    first, second = first[first < second], second[first < second]
    shared = repaired(shapely.intersection(shapes[first], shapes[second]))
    real = ~_are_slivers(shared, np.minimum(shapely.area(shapes[first]), shapely.area(shapes[second])))

    def title(district: int, overlap: shapely.Geometry) -> str:
        parts = table[table["district"] == districts["district"].iloc[district]]
        return f"row {parts.intersection(overlap).area.idxmax()} ({parts['district'].iloc[0][:60]})"

    if real.any():
        worst = sorted(np.flatnonzero(real), key=lambda pair: -shapely.area(shared[pair]))
        pairs = [
            f"{title(first[pair], shared[pair])} and {title(second[pair], shared[pair])} "
            f"share {shared[pair].area / 1e4:,.1f} ha"
            for pair in worst[:5]
        ]
        more = f"; and {len(worst) - 5:,} more pairs" if len(worst) > 5 else ""
        raise InputError(
            f"{label} has districts that overlap: {'; '.join(pairs)}{more}. Keep one level of districts, "
            "redraw their borders, or give the parts of one district the same name."
        )
    for pair in np.flatnonzero(shapely.area(shared) > 0):
        shapes[second[pair]] = shapely.difference(shapes[second[pair]], shapes[first[pair]])
    return repaired(shapes)
