"""Where people set out from: short stretches of street, and points beside a street."""

from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np
import shapely

from geo.area import Area
from geo.arrays import Floats, Ints, Shapes, compiled, inlined
from geo.polylines import Ruler, equal_bits, line_parts
from geo.road_graph import RoadGraph

USUAL_STRETCH_M = 20.0
FEWEST, MOST = 20_000, 1_500_000  # stretches; a village gets shorter ones, and a region longer ones


class Homes(NamedTuple):
    """People lie evenly along each home, which may have no length. Homes are in order along each road row.

    Attributes
    ----------
    row, ends
        The row of the roads, and its first and last node.
    back_m, length_m, ahead_m
        The row's length before the home, the home's own, and the row's after it.
    off_m
        The straight way to the street, from a point beside it.
    xy
        The middle of a stretch, or the point itself.
    """

    row: Ints
    ends: Ints
    back_m: Floats
    length_m: Floats
    ahead_m: Floats
    off_m: Floats
    xy: Floats

    @classmethod
    def at_nodes(cls, roads: RoadGraph, nodes: Ints) -> "Homes":
        """Return one home on each of some nodes. Each has a row of its own, beyond those of the roads."""
        nothing, rows = np.zeros(len(nodes)), len(roads.lines) + np.arange(len(nodes))
        return cls(rows, np.column_stack([nodes, nodes]), nothing, nothing, nothing, nothing, roads.xy[nodes])

    def share_within(self, node_m: Floats, limit_m: float) -> Floats:
        """Return the share of each home that has no further to go than a limit, given each node's way."""
        return _shares_within(self, node_m, limit_m)


@inlined
def reached_share(homes: Homes, home: int, node_m: Floats, limit_m: float) -> float:
    """Return `Homes.share_within` for one home."""
    back = limit_m - homes.off_m[home] - node_m[homes.ends[home, 0]] - homes.back_m[home]
    ahead = limit_m - homes.off_m[home] - node_m[homes.ends[home, 1]] - homes.ahead_m[home]
    if homes.length_m[home] == 0:
        return 1.0 if max(back, ahead) >= 0 else 0.0
    return float(min((max(back, 0) + max(ahead, 0)) / homes.length_m[home], 1))


@inlined
def share_going_back(homes: Homes, home: int, node_m: Floats) -> float:
    """Return the share of a home whose shortest way leads through its row's first node."""
    back = node_m[homes.ends[home, 0]] + homes.back_m[home]
    ahead, length = node_m[homes.ends[home, 1]] + homes.ahead_m[home], homes.length_m[home]
    if back + length <= ahead:
        return 1.0
    return 0.0 if ahead + length <= back else float((ahead - back + length) / (2 * length))


@compiled
def _shares_within(homes: Homes, node_m: Floats, limit_m: float) -> Floats:
    return np.array([reached_share(homes, home, node_m, limit_m) for home in range(len(homes.row))])


def homes_along_streets(
    roads: RoadGraph, area: Area, demand: gpd.GeoDataFrame | None
) -> tuple[Homes, Floats]:
    """Return the homes, and each one's share of the people.

    With no ``demand`` they lie evenly along the streets inside the area. A polygon's weight lies evenly along
    the streets inside it. A point, a polygon with no street and each bit of a line join the nearest street.
    """
    streets = np.flatnonzero(roads.can_host)
    total_m = roads.length_m[streets].sum()
    stretch_m = float(np.clip(USUAL_STRETCH_M, total_m / MOST, total_m / FEWEST))
    line, start, length = equal_bits(roads.length_m[streets], stretch_m)
    xy = Ruler(roads.lines).points(streets[line], start + length / 2)
    shapely.prepare(area.shape)
    inside = shapely.intersects_xy(area.shape, xy)
    row, start, length, xy = streets[line[inside]], start[inside], length[inside], xy[inside]
    columns: list[Any] = [row, start, length, np.zeros(len(row)), xy, length]
    if demand is not None:
        shapes, weights = demand.geometry.to_numpy(), demand["weight"].to_numpy(float)
        columns[-1], placed = _within_polygons(shapes, weights, xy, length)
        beside = _beside_streets(roads, *_as_points(shapes[~placed], weights[~placed], stretch_m))
        columns = [np.concatenate(pair) for pair in zip(columns, beside, strict=True)]
    order = np.lexsort([columns[1] + columns[2] / 2, columns[0]])
    row, start, length, off, xy, weight = (column[order[columns[-1][order] > 0]] for column in columns)
    ahead = np.maximum(roads.length_m[row] - start - length, 0)
    return Homes(row, roads.ends[row], start, length, ahead, off, xy), weight / weight.sum()


def _within_polygons(shapes: Shapes, weights: Floats, xy: Floats, length_m: Floats) -> tuple[Floats, Shapes]:
    """Return the weight that the polygons put on each stretch, and which shapes were placed so."""
    polygons = np.where(shapely.get_dimensions(shapes) == 2, shapes, np.array(None))
    points = shapely.points(xy) if shapely.is_geometry(polygons).any() else []
    polygon, stretch = shapely.STRtree(points).query(polygons, predicate="intersects")
    metres = np.bincount(polygon, length_m[stretch], len(shapes))
    return length_m * np.bincount(stretch, weights[polygon] / metres[polygon], len(xy)), metres > 0


def _as_points(shapes: Shapes, weights: Floats, bit_m: float) -> tuple[Floats, Floats]:
    """Return the coordinates and weights of the points that stand for some shapes."""
    dimension = shapely.get_dimensions(shapes)
    spots = np.where(dimension == 0, shapes, np.array(None))
    spots[dimension == 2] = shapely.point_on_surface(shapes[dimension == 2])
    xy, owner = shapely.get_coordinates(spots, return_index=True)
    size = np.ones(len(xy))
    lines, rows = line_parts(shapes[dimension == 1])
    if len(lines):
        length_m = shapely.length(lines)
        line, start, length = equal_bits(length_m, max(bit_m, length_m.sum() / MOST))
        xy, size = np.vstack([xy, Ruler(lines).points(line, start + length / 2)]), np.append(size, length)
        owner = np.append(owner, np.flatnonzero(dimension == 1)[rows[line]])
    return xy, weights[owner] * size / np.bincount(owner, size)[owner]


def _beside_streets(roads: RoadGraph, xy: Floats, weights: Floats) -> list[Floats | Ints]:
    streets, points = np.flatnonzero(roads.can_host), shapely.points(xy)
    row = streets[shapely.STRtree(roads.lines[streets]).nearest(points)]
    along, off = (
        shapely.line_locate_point(roads.lines[row], points),
        shapely.distance(roads.lines[row], points),
    )
    return [row, along, np.zeros(len(row)), off, xy, weights]
