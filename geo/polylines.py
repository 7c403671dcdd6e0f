"""Cutting many lines at once. Coordinates are kept to the millimetre, so equal points compare equal."""

import numpy as np
import shapely

from geo.arrays import Bools, Floats, Ints, Shapes


def to_millimetre(xy: Floats) -> Floats:
    """Round coordinates in metres."""
    return np.round(xy, 3) + 0.0  # the sum turns -0.0 into 0.0


def distinct_points(xy: Floats) -> tuple[Floats, Ints]:
    """Return the distinct points, and each given point's index among them."""
    points, index = np.unique(xy[:, 0] + 1j * xy[:, 1], return_inverse=True)
    return np.column_stack([points.real, points.imag]), index


def line_parts(shapes: Shapes) -> tuple[Shapes, Ints]:
    """Return the LineStrings within any geometries, and the row that each came from."""
    parts, rows = shapely.get_parts(shapes, return_index=True)
    parts, inner = shapely.get_parts(parts, return_index=True)  # a collection may hold multi-part lines
    keep = (shapely.get_dimensions(parts) == 1) & ~shapely.is_empty(parts)
    return parts[keep], rows[inner][keep]


def split_at_vertices(xy: Floats, rows: Ints, breaks: Bools) -> tuple[Shapes, Ints]:
    """Build lines from the vertices of rows, starting a new one at each break.

    Returns the lines and the row of each. Repeated vertices and lines of no length are left out.
    """
    fresh = np.ones(len(xy), dtype=bool)
    fresh[1:] = (rows[1:] != rows[:-1]) | (xy[1:] != xy[:-1]).any(axis=1)
    breaks = np.bincount(np.cumsum(fresh) - 1, breaks, minlength=fresh.sum()) > 0
    xy, rows = xy[fresh], rows[fresh]
    starts = np.flatnonzero(rows[1:] == rows[:-1])  # one for each segment
    if not len(starts):
        return np.empty(0, dtype=object), np.empty(0, dtype=np.int64)
    opens = breaks[starts] | (np.diff(starts, prepend=-2) > 1)
    piece = np.cumsum(opens) - 1
    vertices = np.concatenate([starts[opens], starts + 1])
    pieces = np.concatenate([piece[opens], piece])
    order = np.lexsort([vertices, pieces])
    return shapely.linestrings(xy[vertices[order]], indices=pieces[order]), rows[starts[opens]]


def split_at_points(lines: Shapes, rows: Ints, points: Floats) -> tuple[Shapes, Ints]:
    """Cut ``lines[rows[i]]`` so that it has an end exactly at ``points[i]``, which lies on or beside it.

    Returns all lines, cut or not, and the row that each came from.
    """
    xy, owner = shapely.get_coordinates(lines, return_index=True)
    steps = np.hypot(*np.diff(xy, axis=0, prepend=xy[:1]).T) * (np.diff(owner, prepend=-1) == 0)
    along = np.cumsum(steps)
    first = np.searchsorted(owner, rows)
    last = np.searchsorted(owner, rows, side="right") - 1
    at = along[first] + shapely.line_locate_point(lines[rows], shapely.points(points))
    after = np.clip(np.searchsorted(along, at, side="right") - 1, first, last - 1)  # the ends stay the ends
    is_cut = np.arange(len(xy) + len(points)) >= len(xy)
    order = np.lexsort([np.concatenate([along, at]), is_cut, np.concatenate([np.arange(len(xy)), after])])
    return split_at_vertices(np.vstack([xy, points])[order], np.append(owner, rows)[order], is_cut[order])


def equal_bits(length_m: Floats, most_m: float) -> tuple[Ints, Floats, Floats]:
    """Divide lines into equal bits no longer than ``most_m``. Returns each bit's line, start and length."""
    count = np.maximum(np.ceil(length_m / most_m), 1).astype(np.int64)
    line = np.repeat(np.arange(len(count)), count)
    size = (length_m / count)[line]
    return line, (np.arange(len(line)) - (np.cumsum(count) - count)[line]) * size, size


class Ruler:
    """Places along LineStrings, by the metres from their start. It is far quicker than Shapely for many."""

    def __init__(self, lines: Shapes) -> None:
        self._xy, owner = shapely.get_coordinates(lines, return_index=True)
        steps = np.hypot(*np.diff(self._xy, axis=0, prepend=self._xy[:1]).T)
        starts = np.diff(owner, prepend=-1) > 0
        self._along = np.cumsum(np.where(starts, 1.0, steps))  # the lines lie end to end, a metre apart
        self._first, self._last = self._along[starts], self._along[np.roll(starts, -1)]

    def points(self, rows: Ints, metres: Floats) -> Floats:
        """Return the coordinates at some metres along each of some rows."""
        at = np.minimum(self._first[rows] + metres, self._last[rows])
        return np.column_stack([np.interp(at, self._along, axis) for axis in self._xy.T])

    def pieces(self, rows: Ints, start_m: Floats, end_m: Floats) -> Shapes:
        """Return the part of each of some rows between two places."""
        low = np.searchsorted(self._along, self._first[rows] + start_m + 1e-4)
        inner = (np.searchsorted(self._along, self._first[rows] + end_m - 1e-4) - low).clip(0)
        piece, ends = np.repeat(np.arange(len(rows)), inner + 2), np.cumsum(inner + 2)
        vertex = np.arange(len(piece)) + (low - 1 - (ends - inner - 2))[piece]
        xy = self._xy[vertex.clip(0, len(self._xy) - 1)]
        xy[ends - inner - 2], xy[ends - 1] = self.points(rows, start_m), self.points(rows, end_m)
        return np.asarray(shapely.linestrings(xy, indices=piece) if len(rows) else [], dtype=object)
