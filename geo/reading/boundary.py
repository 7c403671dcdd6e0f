"""The study area, and the zones and sites within it."""

from itertools import combinations

import geopandas as gpd
import numpy as np
import shapely

from geo.area import Area, repaired
from geo.arrays import Shapes
from geo.errors import InputError
from geo.log import Log
from geo.polylines import line_parts
from geo.reading.crs import move_to
from geo.reading.layers import LINES, POINTS, POLYGONS, load_layer
from geo.reading.options import DETECT, ReadOptions, Source
from geo.reading.rows import Rows

MAX_OPEN_LINES = 20  # more loose lines than this are roads or rivers, not an outline
SLIGHT_GAP = 0.001  # of the outline's length; closing such a gap changes nothing that matters


def read_area(source: Source, *, options: ReadOptions = DETECT, log: Log | None = None) -> Area:
    """Read a boundary, drawn as polygons or as lines, and repair and dissolve it."""
    log = log or Log()
    rows = load_layer(source, "boundary", (POLYGONS,), options, log)
    if rows.frame.empty:
        raise InputError(f"{rows.label} is empty. Give a layer that holds the area's polygons.")
    polygons = _polygons(rows, log)
    area = Area.from_polygons(gpd.GeoDataFrame(geometry=polygons, crs=rows.frame.crs), name=rows.label)
    invalid = int((~shapely.is_valid(polygons)).sum())
    repairs = f" Invalid polygons repaired: {invalid:,}." if invalid else ""
    rows.report(log, f"It covers {area.km2:,.1f} km².{repairs}")
    return area


def read_zones(
    source: Source, area: Area, *, role: str, options: ReadOptions = DETECT, log: Log | None = None
) -> shapely.Geometry:
    """Read the polygons that meet the area, such as excluded land, as one shape in the area's CRS."""
    log = log or Log()
    rows = load_layer(source, role, (POLYGONS,), options, log)
    if len(rows.frame) and not (shapely.get_dimensions(rows.shapes) == POLYGONS).any():
        rows = Rows(gpd.GeoDataFrame(geometry=_polygons(rows, log), crs=rows.frame.crs), rows.label)
    rows.keep(shapely.get_dimensions(rows.shapes) == POLYGONS, "not polygons")
    move_to(rows, area, log)
    zones = shapely.union_all(repaired(rows.shapes)) if len(rows.frame) else shapely.Polygon()
    rows.report(log, f"They cover {zones.intersection(area.shape).area / 1e6:,.2f} km² of the area.")
    if zones.is_empty:
        log.warn(f"{rows.label}: none lies inside the boundary. Check the file and its CRS.")
    return zones


def read_sites(
    source: Source, area: Area, *, role: str, options: ReadOptions = DETECT, log: Log | None = None
) -> gpd.GeoDataFrame:
    """Read points or polygons with their columns, clipped to the area and in its CRS."""
    log = log or Log()
    rows = load_layer(source, role, (POINTS, POLYGONS), options, log)
    rows.keep(shapely.get_dimensions(rows.shapes) != LINES, "neither points nor polygons")
    move_to(rows, area, log)
    clip_rows(rows, area)
    if rows.frame.empty:
        raise InputError(
            f"{rows.label} has no point or polygon inside the boundary ({rows.summary()}). "
            "Check that both cover the same place and have the right CRS."
        )
    rows.report(log)
    return rows.frame.reset_index(drop=True)


def mended(shapes: Shapes) -> Shapes:
    """Repair the polygons among any shapes, and reduce each collection to its parts of most dimensions."""
    shapes, kinds = shapes.copy(), shapely.get_dimensions(shapes)
    shapes[kinds == POLYGONS] = repaired(shapes[kinds == POLYGONS])
    for row in np.flatnonzero(shapely.get_type_id(shapes) == shapely.GeometryType.GEOMETRYCOLLECTION):
        parts = shapely.get_parts(shapes[row])
        shapes[row] = shapely.union_all(parts[shapely.get_dimensions(parts) == kinds[row]])
    return shapes


def clip_rows(rows: Rows, area: Area) -> None:
    """Clip rows to the area, and drop those that only touch it."""
    kinds = shapely.get_dimensions(rows.shapes)
    shapes = mended(area.clip(mended(rows.shapes)))
    rows.reshape(shapes)
    rows.keep((shapely.get_dimensions(shapes) == kinds) & ~shapely.is_empty(shapes), "outside the boundary")


def _polygons(rows: Rows, log: Log) -> Shapes:
    """Return a layer's polygons or, if it has none, what its lines enclose."""
    kind = shapely.get_dimensions(rows.shapes).max()
    if kind == POINTS:
        raise InputError(f"{rows.label} holds only points. Give a layer of polygons.")
    rows.keep(
        shapely.get_dimensions(rows.shapes) == kind, "not polygons" if kind == POLYGONS else "not lines"
    )
    if kind == POLYGONS:
        return rows.shapes
    lines = shapely.get_parts(shapely.line_merge(shapely.union_all(line_parts(rows.shapes)[0])))
    faces, *loose = shapely.polygonize_full(lines)
    total, loose_length = shapely.length(lines).sum(), loose[0].length + loose[1].length
    if loose_length > 0.02 * total or faces.is_empty:
        bridges = _bridges(shapely.get_parts(loose[:2]), rows.label)
        faces = shapely.polygonize(shapely.get_parts(shapely.union_all([*lines, *bridges])))
        if (added := shapely.length(bridges).sum()) > SLIGHT_GAP * total:
            log.warn(
                f"{rows.label} is drawn as lines that do not close. Their ends were joined by straight lines, "
                f"which make up {added / (added + total):.0%} of the outline. Check the area on the map, "
                "or give a polygon."
            )
    return _without_holes(shapely.get_parts(faces))


def _bridges(lines: Shapes, label: str) -> list[shapely.LineString]:
    """Join the loose ends of lines in pairs, nearest first, into one ring."""
    lines = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(lines))) if len(lines) else lines
    ends = [line.coords[position] for line in lines for position in (0, -1)]
    if not 0 < len(lines) <= MAX_OPEN_LINES or len(set(ends)) < len(ends):
        raise InputError(f"{label} holds lines that form no outline. Give a layer of polygons.")
    far_end = {end: end ^ 1 for end in range(len(ends))}  # of the chain that each loose end belongs to
    links = {pair: shapely.LineString([ends[end] for end in pair]) for pair in combinations(far_end, 2)}
    bridges = []
    for one, other in sorted(links, key=lambda pair: links[pair].length):
        if one in far_end and other in far_end and far_end[one] != other:
            first, last = far_end.pop(one), far_end.pop(other)
            far_end[first], far_end[last] = last, first
            bridges.append(links[one, other])
    return [*bridges, shapely.LineString([ends[end] for end in far_end])]


def _without_holes(faces: Shapes) -> Shapes:
    """Of the faces that lines enclose, leave out those that a lone ring cuts from another face."""
    shells = shapely.polygons(shapely.get_exterior_ring(faces))
    inner, outer = shapely.STRtree(shells).query(shapely.point_on_surface(faces), predicate="within")
    return np.asarray(faces[np.bincount(inner[inner != outer], minlength=len(faces)) % 2 == 0])
