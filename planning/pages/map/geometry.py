"""Geometry made ready for drawing."""

from typing import Any

import numpy as np
import shapely

from geo.arrays import Floats, Ints, Shapes

APART = 1.0  # parts further from each other than this many times the root of the whole area are shown apart
HEADINGS = 12  # classes of direction within half a turn


def nearby_groups(polygons: Shapes) -> list[Any]:
    """Group polygons so that a far island does not shrink the map of the rest. The largest group is first."""
    parts = shapely.get_parts(polygons)
    reach = APART * np.sqrt(shapely.area(parts).sum()) / 2
    around = shapely.buffer(shapely.convex_hull(parts), reach, quad_segs=2)
    zones = shapely.get_parts(shapely.union_all(around))
    groups = [shapely.multipolygons(parts[shapely.intersects(zone, parts)]) for zone in zones]
    return sorted(groups, key=lambda group: -group.area)


def joined(lines: Shapes) -> Shapes:
    """Join LineStrings that meet end to end and head much the same way, also across junctions."""
    xy, counts = shapely.get_coordinates(lines), shapely.get_num_coordinates(lines)
    east, north = (xy[np.cumsum(counts) - 1] - xy[np.cumsum(counts) - counts]).T
    heading = np.floor(np.arctan2(north, east) / np.pi * HEADINGS) % HEADINGS
    groups = [shapely.multilinestrings(lines[heading == one]) for one in np.unique(heading)]
    return np.asarray(shapely.get_parts(shapely.line_merge(np.array(groups, dtype=object))))


def simplified(lines: Shapes, tolerance_m: float) -> Shapes:
    """Drop the vertices that move a line by less than the tolerance."""
    result, bent = lines.copy(), shapely.get_num_coordinates(lines) > 2
    result[bent] = shapely.simplify(lines[bent], tolerance_m, preserve_topology=False)
    return result


def paths(shapes: Shapes) -> tuple[Floats, Ints, Ints]:
    """Return all vertices, the vertices in each path, and the paths in each shape.

    A path is a point, a line, or a ring without its closing vertex. Holes wind against their shells.
    """
    kinds, counts = shapely.get_type_id(shapes), shapely.get_num_coordinates(shapes)
    are_polygons = shapely.get_dimensions(shapes).max(initial=0) == 2
    # Taking shapes apart is slow, and nearly all are one path already.
    plain = (kinds <= shapely.GeometryType.LINESTRING) | (
        counts < 8
    ) & are_polygons  # two rings take 8 vertices
    if are_polygons:
        single = np.flatnonzero(~plain & (shapely.get_num_geometries(shapes) == 1))
        plain[single] = shapely.get_num_interior_rings(shapely.get_geometry(shapes[single], 0)) == 0
    pieces, owners = shapely.get_parts(shapes[~plain], return_index=True)
    if are_polygons:
        pieces, polygons = shapely.get_rings(shapely.orient_polygons(pieces), return_index=True)
        owners = owners[polygons]
    whole = np.flatnonzero(plain & (counts > 0))
    owners = np.concatenate([whole, np.flatnonzero(~plain)[owners]])
    pieces = np.concatenate([shapes[whole], pieces])[np.argsort(owners, kind="stable")]
    xy, lengths = shapely.get_coordinates(pieces), shapely.get_num_coordinates(pieces).astype(np.int64)
    if are_polygons:
        xy, lengths = np.delete(xy, np.cumsum(lengths) - 1, axis=0), lengths - 1
    return xy, lengths, np.bincount(owners, minlength=len(shapes))
