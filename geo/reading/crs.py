"""Settling a layer's CRS."""

import re

import numpy as np
import pyproj
import shapely

from geo.arrays import Floats, Shapes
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
    named = any(
        re.search("latitude|breitengrad|^lat$|^latlon|^geopoint|^coordonnees", key(c)) for c in rows.frame
    )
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
    try:
        pyproj.Transformer.from_crs(crs, 4326)
    except pyproj.exceptions.ProjError as error:
        raise InputError(
            f"{rows.label} is in '{crs.name}', which has no place on Earth. Correct its CRS."
        ) from error
    rows.frame = rows.frame.set_crs(crs, allow_override=True)
    if crs.is_geographic:
        if len(bounds) and in_range.mean() <= 0.5:
            log.warn(f"{rows.label} has latitudes beyond 90°, so its longitude and latitude were exchanged.")
            rows.reshape(exchanged(rows.shapes))
            bounds = shapely.bounds(rows.shapes)
            in_range = (np.abs(bounds) <= [360, 90, 360, 90]).all(axis=1)
        rows.keep(in_range & bounds.any(axis=1), "with impossible coordinates")


def exchanged(shapes: Shapes) -> Shapes:
    """Exchange x and y."""
    return np.asarray(shapely.transform(shapes, lambda xy: xy[:, ::-1]))


def _look_like_degrees(bounds: Floats) -> bool:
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
