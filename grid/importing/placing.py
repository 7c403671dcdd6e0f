"""Put a feeder on the map: find what its coordinates mean, and place the buses that have none."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
import pyproj
import shapely
from scipy import sparse
from scipy.sparse import csgraph, linalg

from geo.area import MAX_SPAN_KM, Area, local_crs
from geo.arrays import Bools, Floats, Ints, Shapes
from geo.errors import InputError
from geo.log import Log
from geo.reading.crs import exchanged
from geo.words import some
from grid.importing.feeder import Feeder

Unit: TypeAlias = Literal["m", "ft", "km", "mi"]

METRES = {"m": 1.0, "ft": 0.3048, "km": 1000.0, "mi": 1609.344}
FAR_FROM_ZERO_M = 100_000  # local coordinates further out than this belong to some map grid
SAME_SCALE = 2  # drawn and stated lengths agree if they are within this factor
LONLAT = pyproj.CRS.from_epsg(4326)


@dataclass(frozen=True)
class Placement:
    """What the user said about coordinates that carry no CRS."""

    crs: str | None
    origin: tuple[float, float] | None
    unit: Unit
    area: Area | None = None


def place(
    feeder: Feeder, placement: Placement, crs: pyproj.CRS | None, log: Log
) -> tuple[Floats, Shapes, pyproj.CRS]:
    """Return each bus's position and each branch's route in ``crs``, or else in their UTM zone."""
    rows = {name: row for row, name in enumerate(feeder.buses)}
    ends = np.array([(rows[b.from_bus], rows[b.to_bus]) for b in feeder.branches], int).reshape(-1, 2)
    xy = np.array([(bus.x, bus.y) for bus in feeder.buses.values()], float)
    known = np.isfinite(xy).all(axis=1) & ~_zero_for_unknown(xy)
    if not known.any():
        raise InputError(
            f"{feeder.name} gives no bus a position. Add coordinates: the buses' geo column (pandapower), "
            "a Buscoords file (OpenDSS) or points (layers)."
        )
    xy[~known] = np.nan
    stated_m = np.array([branch.length_m for branch in feeder.branches], float)
    routes = np.array([branch.route for branch in feeder.branches], object)
    if reason := _why_latitude_first(feeder, xy, ends, stated_m, placement):
        log.warn(f"{feeder.name} {reason}, so its longitude and latitude were exchanged.")
        xy, routes = xy[:, ::-1].copy(), exchanged(routes)
    drawn_in = _drawn_in(feeder, xy, ends, stated_m, placement, crs, log)
    longitude, latitude = pyproj.Transformer.from_crs(drawn_in, LONLAT, always_xy=True).transform(
        *xy[known].T
    )
    if not (np.isfinite(longitude).all() and np.abs(latitude).max() <= 90):
        raise InputError(
            f"{feeder.name} has coordinates that lie outside their CRS. Check --crs and the unit."
        )
    crs = crs or local_crs(float(np.median(longitude)), float(np.median(latitude)))
    transformer = pyproj.Transformer.from_crs(drawn_in, crs, always_xy=True)
    xy[known] = np.column_stack(transformer.transform(*xy[known].T))
    if not np.ptp(xy[known], axis=0).max() <= MAX_SPAN_KM * 1000:
        far = np.array(list(rows))[known][np.hypot(*(xy[known] - np.median(xy[known], axis=0)).T).argmax()]
        raise InputError(
            f"{feeder.name} spans more than the limit of {MAX_SPAN_KM:,} km; its furthest bus is {far}. "
            "Check its CRS or unit, and correct stray coordinates."
        )
    _check_scale(feeder.name, _scale(_spans(xy, ends), stated_m), drawn_in, log)
    if not known.all():
        _fill(feeder, xy, ends, log)
    routes = shapely.transform(routes, transformer.transform, interleaved=False)
    straight = ~(shapely.length(routes) < np.inf)
    routes[straight] = shapely.linestrings(xy[ends[straight]])
    return xy, routes, crs


def _why_latitude_first(
    feeder: Feeder, xy: Floats, ends: Ints, stated_m: Floats, placement: Placement
) -> str | None:
    """Return what shows that the coordinates are degrees with the latitude first, if anything does."""
    if not (placement.origin is None if feeder.crs is None else feeder.crs.is_geographic):
        return None
    scale = _scale_as_degrees(xy[:, ::-1], ends, stated_m)
    if scale is None or (feeder.crs is None and (scale <= 0.1 or scale >= 10)):
        return None
    if placement.area is not None:
        to_area = pyproj.Transformer.from_crs(LONLAT, placement.area.crs, always_xy=True)
        as_given, swapped = (
            shapely.intersects_xy(placement.area.shape, *to_area.transform(*axes)).any()
            for axes in (xy.T, xy.T[::-1])
        )
        if as_given or swapped:
            return None if as_given else "meets the boundary only with the latitude first"
    are_degrees = feeder.crs is not None or abs(np.log(scale)) < np.log(SAME_SCALE)
    return "has latitudes beyond 90°" if are_degrees and np.nanmedian(np.abs(xy[:, 1])) > 90 else None


def _check_scale(name: str, scale: float, drawn_in: pyproj.CRS, log: Log) -> None:
    """Warn if the drawing is not to scale, and name the unit that would make it so."""
    if abs(np.log(scale)) > np.log(SAME_SCALE):
        metres = drawn_in.axis_info[0].unit_conversion_factor / scale
        unit = next((unit for unit, size in METRES.items() if abs(size / metres - 1) < 0.2), None)
        log.warn(
            f"The lines of {name} are drawn {scale:.3g} times as long as it says they are, so distances on "
            "the map may be wrong. "
            + (f"If its coordinates are in {unit}, give --network-unit {unit}." if unit else "Check its CRS.")
        )


def _zero_for_unknown(xy: Floats) -> Bools:
    """Mark the buses at (0, 0) if that is far from all others, as exports write it for a missing position."""
    at_zero = np.asarray((xy == 0).all(axis=1))
    others = xy[np.isfinite(xy).all(axis=1) & ~at_zero]
    if len(others) < 3 or np.hypot(*others.T).min() <= 10 * np.ptp(others, axis=0).max():
        return np.zeros_like(at_zero)
    return at_zero


def _drawn_in(
    feeder: Feeder,
    xy: Floats,
    ends: Ints,
    stated_m: Floats,
    placement: Placement,
    crs: pyproj.CRS | None,
    log: Log,
) -> pyproj.CRS:
    """Return the CRS of the file's coordinates, making one up for local coordinates."""
    if feeder.crs is not None:
        if placement.origin is not None:
            log.warn(f"{feeder.name} states its own CRS, so the network origin is not used.")
        return feeder.crs
    metres = METRES[placement.unit]
    centre = (np.nanmin(xy, axis=0) + np.nanmax(xy, axis=0)) / 2 * metres
    if placement.origin is not None:
        if np.hypot(*centre) <= FAR_FROM_ZERO_M:
            return _local(placement.origin, np.zeros(2), metres)
        log.note(f"{feeder.name} lies far from its own (0, 0), so its centre is placed at the origin.")
        return _local(placement.origin, centre, metres)
    scale = _scale_as_degrees(xy, ends, stated_m)
    if scale is not None and (0.1 < scale < 10 or (np.isnan(scale) and placement.crs is None)):
        log.note(f"{feeder.name}: coordinates taken as longitude and latitude.")
        return LONLAT
    if placement.crs is not None:
        try:
            return pyproj.CRS.from_user_input(placement.crs)
        except pyproj.exceptions.CRSError as error:
            raise InputError(
                f"--crs '{placement.crs}' is unknown. Give a code such as EPSG:25832."
            ) from error
    city = Area.disk(1)
    if crs is not None and crs != city.crs:
        raise InputError(
            f"{feeder.name} has local coordinates, which cannot be laid over the study area. Give the "
            "longitude and latitude of their (0, 0) with --network-origin, or their CRS with --crs."
        )
    log.warn(
        f"{feeder.name} has local coordinates, read in {placement.unit} and placed at the centre of the "
        "built-in city. To put it in its real place, give --network-origin and --network-unit, or --crs."
    )
    middle = pyproj.Transformer.from_crs(city.crs, LONLAT, always_xy=True).transform(
        *city.shape.centroid.coords[0]
    )
    return _local(middle, centre, metres)


def _local(origin: tuple[float, float], at_m: Floats, metres: float) -> pyproj.CRS:
    """Return a CRS with x east and y north, in units of ``metres``, whose point ``at_m`` is ``origin``."""
    longitude, latitude = origin
    if not (abs(longitude) <= 180 and abs(latitude) <= 90):
        raise InputError(
            f"The network origin {longitude}, {latitude} is not a longitude and a latitude, in that order."
        )
    return pyproj.CRS.from_dict(
        {"proj": "aeqd", "datum": "WGS84", "lon_0": longitude, "lat_0": latitude}
        | {"x_0": float(at_m[0]), "y_0": float(at_m[1]), "to_meter": metres}
    )


def _scale_as_degrees(xy: Floats, ends: Ints, stated_m: Floats) -> float | None:
    """Return drawn over stated length if the coordinates are degrees, or None if they cannot be."""
    if (np.nanmax(np.abs(xy), axis=0) > (180, 90)).any():
        return None
    metres = np.radians(xy) * 6_371_000 * (np.cos(np.radians(np.nanmedian(xy[:, 1]))), 1)
    scale = _scale(_spans(metres, ends), stated_m)
    spread = np.nanmedian(np.hypot(*(metres - np.nanmedian(metres, axis=0)).T))
    is_drawing = spread > FAR_FROM_ZERO_M or np.nanmax(np.abs(xy)) <= 1
    return None if np.isnan(scale) and is_drawing else scale


def _spans(xy: Floats, ends: Ints) -> Floats:
    return np.asarray(np.hypot(*(xy[ends[:, 0]] - xy[ends[:, 1]]).T))


def _scale(drawn_m: Floats, stated_m: Floats) -> float:
    both = (drawn_m > 0) & (stated_m > 0)
    return float(np.median(drawn_m[both] / stated_m[both])) if both.any() else np.nan


def _fill(feeder: Feeder, xy: Floats, ends: Ints, log: Log) -> None:
    """Put each bus that has no position at the mean of its neighbours."""
    missing = np.isnan(xy[:, 0])
    links = sparse.coo_array((np.ones(len(ends)), tuple(ends.T)), shape=(len(xy),) * 2).tocsr()
    _, island = csgraph.connected_components(links, directed=False)
    names = np.array(list(feeder.buses))
    lost = ~np.isin(island, island[~missing])
    if lost.any():
        raise InputError(
            f"In {feeder.name}, a whole feeder has no coordinates: buses {some(names[lost])}. "
            "Give at least one of them a position, or take the feeder out of service."
        )
    laplacian = sparse.csr_array(csgraph.laplacian(links + links.T))[missing]
    xy[missing] = linalg.splu(laplacian[:, missing].tocsc()).solve(-(laplacian[:, ~missing] @ xy[~missing]))
    real = [name for name in names[missing] if feeder.buses[name].can_host]
    if real:
        log.note(
            f"{feeder.name}: placed {len(real):,} buses without coordinates by their neighbours: "
            f"{some(real)}."
        )
