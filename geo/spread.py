"""Random points in proportion to weighted points, lines or polygons."""

from dataclasses import dataclass

import numpy as np
import shapely

from geo.area import Area, repaired
from geo.arrays import Floats, Shapes
from geo.polylines import line_parts
from geo.road_graph import RoadGraph


@dataclass(frozen=True)
class Spread:
    """A distribution over the plane, held as weighted triangles, segments and points."""

    corners: Floats  # (pieces, 3, 2); a segment repeats its last corner, a point all three
    weights: Floats

    @classmethod
    def over(cls, shapes: Shapes, totals: Floats) -> "Spread":
        """Spread each total evenly over its geometry."""
        dimension, nothing = shapely.get_dimensions(shapes), np.array(None)
        xy, rows = shapely.get_coordinates(np.where(dimension == 0, shapes, nothing), return_index=True)
        pieces = [(np.repeat(xy[:, None], 3, axis=1), rows, np.ones(len(rows)))]

        lines, rows = line_parts(np.where(dimension == 1, shapes, nothing))
        xy, line = shapely.get_coordinates(lines, return_index=True)
        start = np.flatnonzero(line[1:] == line[:-1])
        pieces.append(
            (xy[start[:, None] + [0, 1, 1]], rows[line[start]], np.hypot(*(xy[start + 1] - xy[start]).T))
        )

        polygons = np.flatnonzero(dimension == 2)
        meshes = shapely.constrained_delaunay_triangles(repaired(shapes[polygons]))
        triangles, rows = shapely.get_parts(meshes, return_index=True)
        xy = shapely.get_coordinates(triangles).reshape(-1, 4, 2)[:, :3]
        pieces.append((xy, polygons[rows], shapely.area(triangles)))

        corners, rows, size = (np.concatenate(column) for column in zip(*pieces, strict=True))
        corners, rows, size = corners[size > 0], rows[size > 0], size[size > 0]
        return cls(corners, totals[rows] * size / np.bincount(rows, size)[rows])

    @classmethod
    def along(cls, roads: RoadGraph, area: Area) -> "Spread":
        """Spread evenly along the roads that can host, inside the area."""
        lines, _ = line_parts(area.clip(roads.lines[roads.can_host]))
        return cls.over(lines, shapely.length(lines))

    def sample(self, count: int, rng: np.random.Generator) -> Floats:
        """Draw points. A larger count from an equal stream begins with the same points."""
        pick, s, t = rng.random((count, 3)).T
        cumulative = np.cumsum(self.weights)
        a, b, c = self.corners[np.searchsorted(cumulative, pick * cumulative[-1], side="right")].swapaxes(
            0, 1
        )
        s = np.where((b == c).all(axis=1), s, np.sqrt(s))
        return np.asarray(a + s[:, None] * (b - a + t[:, None] * (c - b)))
