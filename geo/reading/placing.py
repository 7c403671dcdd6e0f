"""Bringing a layer into the study area: reprojecting, clipping, and checking its coverage."""

import numpy as np
import pyproj
import shapely

from geo.area import Area, repaired
from geo.arrays import Bools, Shapes
from geo.log import Log
from geo.reading.crs import exchanged
from geo.reading.rows import Rows

MIN_COVERAGE = 0.8  # parks, water and airports keep complete layers below 1
REACH_M = 1000  # a road or a point stands for the land this close to it
PROBES = 2000


def move_to(rows: Rows, area: Area, log: Log, *, margin_m: float = 0) -> None:
    """Reproject to the area's CRS, keeping the rows that lie within ``margin_m`` of the area."""
    near, shapes = _placed(rows.shapes, rows.frame.crs, area, margin_m)
    if not near.any() and rows.frame.crs.is_geographic:
        near, shapes = _placed(exchanged(rows.shapes), rows.frame.crs, area, margin_m)
        if near.any():
            log.warn(
                f"{rows.label} meets the boundary only with longitude and latitude exchanged, so they were."
            )
    rows.frame = rows.frame.set_crs(area.crs, allow_override=True)
    rows.reshape(shapes)
    rows.keep(near, "outside the boundary")


def clip_rows(rows: Rows, area: Area) -> None:
    """Clip rows to the area, and drop those that only touch it."""
    kinds = shapely.get_dimensions(rows.shapes)
    shapes = mended(area.clip(mended(rows.shapes)))
    rows.reshape(shapes)
    rows.keep((shapely.get_dimensions(shapes) == kinds) & ~shapely.is_empty(shapes), "outside the boundary")


def mended(shapes: Shapes) -> Shapes:
    """Repair the polygons among any shapes, and reduce each collection to its parts of most dimensions."""
    shapes, kinds = shapes.copy(), shapely.get_dimensions(shapes)
    shapes[kinds == 2] = repaired(shapes[kinds == 2])
    for row in np.flatnonzero(shapely.get_type_id(shapes) == shapely.GeometryType.GEOMETRYCOLLECTION):
        parts = shapely.get_parts(shapes[row])
        shapes[row] = shapely.union_all(parts[shapely.get_dimensions(parts) == kinds[row]])
    return shapes


def warn_if_partial(shapes: Shapes, area: Area, label: str, consequence: str, log: Log) -> None:
    """Warn if much of the area lies outside the polygons and far from the points and lines."""
    probes = _probes(area)
    are_polygons = (shapely.get_dimensions(shapes) == 2).all()
    reach = 0.1 * REACH_M if are_polygons else REACH_M
    covered = shapely.STRtree(shapes).query_nearest(probes, max_distance=reach, all_matches=False).shape[1]
    if (share := covered / len(probes)) < MIN_COVERAGE:
        log.warn(
            f"{label} covers only part of the boundary: {1 - share:.0%} of the area is more than "
            f"{reach:,.0f} m from it. {consequence} Unless that land is empty, give a fuller layer "
            "or a smaller boundary."
        )


def _placed(shapes: Shapes, crs: pyproj.CRS, area: Area, margin_m: float) -> tuple[Bools, Shapes]:
    """Return which shapes are near the area, and the shapes in its CRS."""
    forward = pyproj.Transformer.from_crs(crs, area.crs, always_xy=True)
    shapes, near = shapes.copy(), np.ones(len(shapes), dtype=bool)
    if crs.is_geographic:  # a zone's projection folds or fails on the far side of the world
        west, south, east, north = area.shape.envelope.buffer(margin_m + 1000).bounds
        west, south, east, north = forward.transform_bounds(west, south, east, north, direction="INVERSE")
        bounds = shapely.bounds(shapes)
        near = (bounds[:, 1] <= north) & (bounds[:, 3] >= south)
        if west < east:
            near &= ((east - bounds[:, 0]) % 360) <= (east - west) + (bounds[:, 2] - bounds[:, 0])
    shapes[near] = shapely.transform(shapes[near], forward.transform, interleaved=False)
    xy, owner = shapely.get_coordinates(shapes, return_index=True)
    near[owner[~np.isfinite(xy).all(axis=1)]] = False
    shapely.prepare(area.shape)
    unsure = np.flatnonzero(near)[~shapely.intersects(area.shape, shapes[near])]
    near[unsure] = shapely.dwithin(area.shape, shapes[unsure], margin_m) if margin_m else False
    return near, shapes


def _probes(area: Area) -> Shapes:
    """Return a lattice of points in the area. Each part has its own, as the parts may lie far apart."""
    step = np.sqrt(area.shape.area / PROBES)
    probes = [np.array([area.shape.point_on_surface()])]
    for part in shapely.get_parts(area.shape):
        west, south, east, north = part.bounds
        spacing = max(step, np.sqrt(part.envelope.area / 1e6))
        x, y = np.meshgrid(
            np.arange(west + spacing / 2, east, spacing), np.arange(south + spacing / 2, north, spacing)
        )
        inside = shapely.contains_xy(part, x, y)
        probes.append(shapely.points(x[inside], y[inside]))
    return np.concatenate(probes)
