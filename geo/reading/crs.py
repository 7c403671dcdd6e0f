"""Settling a layer's CRS, and moving the layer to the study area's."""

import numpy as np
import pyproj
import shapely

from geo.area import Area
from geo.arrays import Bools, Shapes
from geo.errors import InputError
from geo.log import Log
from geo.reading.cells import key
from geo.reading.options import ReadOptions
from geo.reading.rows import Rows

MAX_PLAUSIBLE_SPAN = 20  # degrees; unnamed coordinates spread wider than this are a drawing's own


def settle_crs(rows: Rows, options: ReadOptions, log: Log) -> None:
    """Keep the declared CRS, or else take lon/lat where that is plausible, or else ``options.crs``."""
    given, declared = _given_crs(options), rows.frame.crs
    if declared is not None and not (declared.is_projected or declared.is_geographic):
        declared = None
    if declared is not None and declared.name.lower().startswith("undefined"):  # GeoPackage's "none"
        declared = None
    bounds = shapely.bounds(rows.shapes)
    in_range = (np.abs(bounds) <= [360, 90, 360, 90]).all(axis=1)
    degrees = not len(bounds) or (np.abs(bounds) <= 360).all(axis=1).mean() > 0.5
    named = any(key(name).startswith(("lat", "breite")) or "latitude" in key(name) for name in rows.frame)
    # GeoJSON counts as lon/lat when it says nothing, so degrees that cannot be degrees declare nothing.
    if declared is not None and (declared.is_projected or degrees):
        crs = declared
    elif given is not None and given.is_geographic and degrees:
        crs = given
    elif degrees and (named or _look_like_degrees(bounds)):
        crs = pyproj.CRS(4326)
        if not named and len(bounds):
            log.note(f"{rows.label} has no CRS. Its coordinates look like longitude and latitude (WGS 84).")
    elif given is not None and given.is_projected:
        crs = given
        log.note(f"{rows.label} has no CRS of its own, and was read in {crs.name}.")
    else:
        x, y = np.median(bounds[:, :2], axis=0)
        raise InputError(
            f"{rows.label} has no usable CRS, and coordinates such as ({x:.7g}, {y:.7g}) do not look like "
            "longitude and latitude. Give the CRS that it was drawn in with --crs, as in --crs EPSG:25832."
        )
    rows.frame = rows.frame.set_crs(crs, allow_override=True)
    if crs.is_geographic:
        if len(bounds) and in_range.mean() <= 0.5:
            log.warn(f"{rows.label} has latitudes beyond 90°, so its longitude and latitude were exchanged.")
            rows.reshape(_exchanged(rows.shapes))
            bounds = shapely.bounds(rows.shapes)
            in_range = (np.abs(bounds) <= [360, 90, 360, 90]).all(axis=1)
        rows.keep(in_range & bounds.any(axis=1), "with impossible coordinates")


def move_to(rows: Rows, area: Area, log: Log, *, margin_m: float = 0) -> None:
    """Reproject to the area's CRS, keeping the rows that lie within ``margin_m`` of the area."""
    near, shapes = _placed(rows.shapes, rows.frame.crs, area, margin_m)
    if not near.any() and rows.frame.crs.is_geographic:
        near, shapes = _placed(_exchanged(rows.shapes), rows.frame.crs, area, margin_m)
        if near.any():
            log.warn(
                f"{rows.label} meets the boundary only with longitude and latitude exchanged, so they were."
            )
    rows.frame = rows.frame.set_crs(area.crs, allow_override=True)
    rows.reshape(shapes)
    rows.keep(near, "outside the boundary")


def _placed(shapes: Shapes, crs: pyproj.CRS, area: Area, margin_m: float) -> tuple[Bools, Shapes]:
    """Return which shapes are near the area, and the shapes in its CRS."""
    forward = pyproj.Transformer.from_crs(crs, area.crs, always_xy=True)
    shapes, near = shapes.copy(), np.ones(len(shapes), dtype=bool)
    if crs.is_geographic:  # a zone's projection folds or fails on the far side of the world
        west, south, east, north = forward.transform_bounds(
            *area.shape.envelope.buffer(margin_m + 1000).bounds, direction="INVERSE"
        )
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


def _exchanged(shapes: Shapes) -> Shapes:
    return np.asarray(shapely.transform(shapes, lambda xy: xy[:, ::-1]))


def _look_like_degrees(bounds: Shapes) -> bool:
    """Rule out a drawing's own coordinates, which are whole numbers, spread widely or begin at 0, 0."""
    if not len(bounds):
        return True
    low, high = np.quantile(bounds[:, :2], 0.1, axis=0), np.quantile(bounds[:, 2:], 0.9, axis=0)
    many_decimals = (np.abs(bounds - bounds.round(3)) > 1e-9).mean() > 0.5
    compact = (high - low).max() <= MAX_PLAUSIBLE_SPAN
    are_points = (bounds[:, :2] == bounds[:, 2:]).all()
    at_origin = (low <= 0.5).all() and (high >= -0.5).all()
    return bool(not at_origin and (compact or (are_points and many_decimals)))


def _given_crs(options: ReadOptions) -> pyproj.CRS | None:
    if options.crs is None:
        return None
    try:
        crs = pyproj.CRS.from_user_input(options.crs)
    except pyproj.exceptions.CRSError:
        crs = None
    if crs is None or not (crs.is_projected or crs.is_geographic):
        raise InputError(f"--crs '{options.crs}' is not a known map CRS. Give a code such as EPSG:25832.")
    return crs
