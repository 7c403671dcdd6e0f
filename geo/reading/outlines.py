"""Polygons from limits that are drawn as lines."""

from itertools import combinations

import numpy as np
import shapely

from geo.arrays import Shapes
from geo.errors import InputError
from geo.polylines import line_parts

MAX_OPEN_LINES = 20  # more loose lines than this are roads or rivers, not an outline
STRAY_SHARE = 0.02  # of the length; loose ends up to this are overshoots beside a closed outline
NEARLY_CLOSED = 0.1  # a line whose gap is at most this share of its length is a ring of its own


def enclosed_by(shapes: Shapes, label: str) -> tuple[Shapes, float]:
    """Return the polygons that projected lines enclose, and the share of the outline added to close them."""
    lines = _merged(line_parts(shapes)[0])
    faces, cuts, dangles, _ = shapely.polygonize_full(lines)
    drawn, added = shapely.length(lines).sum(), 0.0
    if faces.is_empty or cuts.length + dangles.length > STRAY_SHARE * drawn:
        bridges = _bridges(_merged(shapely.get_parts([cuts, dangles])), label)
        faces = shapely.polygonize(_merged(np.append(lines, bridges)))
        added = shapely.length(bridges).sum()
    if faces.is_empty:
        raise InputError(f"{label} holds lines that enclose nothing. Give a layer of polygons.")
    return _without_holes(shapely.get_parts(faces)), float(added / (added + drawn))


def _merged(lines: Shapes) -> Shapes:
    return np.asarray(shapely.get_parts(shapely.line_merge(shapely.union_all(lines))))


def _bridges(lines: Shapes, label: str) -> Shapes:
    """Join the loose ends of lines in pairs, nearest first, until all are rings."""
    ends = [line.coords[position] for line in lines[: MAX_OPEN_LINES + 1] for position in (0, -1)]
    if not 0 < len(lines) <= MAX_OPEN_LINES or len(set(ends)) < len(ends):
        raise InputError(f"{label} holds lines that form no outline. Give a layer of polygons.")
    far_end = {end: end ^ 1 for end in range(len(ends))}  # of the chain that each loose end belongs to
    chain_m = np.repeat(shapely.length(lines), 2)
    links = {pair: shapely.LineString([ends[end] for end in pair]) for pair in combinations(far_end, 2)}
    bridges = []
    for (one, other), link in sorted(links.items(), key=lambda item: item[1].length):
        if one not in far_end or other not in far_end:
            continue
        if far_end[one] != other:
            first, last = far_end[one], far_end[other]
            far_end[first], far_end[last] = last, first
            chain_m[[first, last]] = chain_m[one] + chain_m[other]
        elif link.length > NEARLY_CLOSED * chain_m[one]:
            continue
        del far_end[one], far_end[other]
        bridges.append(link)
    return np.array([*bridges, *(links[pair] for pair in far_end.items() if pair in links)])


def _without_holes(faces: Shapes) -> Shapes:
    """Leave out the faces that lie within an odd number of other faces' outer rings."""
    shells = shapely.polygons(shapely.get_exterior_ring(faces))
    inner, outer = shapely.STRtree(shells).query(shapely.point_on_surface(faces), predicate="within")
    return np.asarray(faces[np.bincount(inner[inner != outer], minlength=len(faces)) % 2 == 0])
