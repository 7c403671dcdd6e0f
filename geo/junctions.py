"""Turning road lines, as they are published, into a connected graph."""

import geopandas as gpd
import numpy as np
import shapely

from geo.area import Area
from geo.arrays import Bools, Floats, Ints, Shapes
from geo.errors import InputError
from geo.log import Log
from geo.polylines import distinct_points, line_parts, split_at_points, split_at_vertices, to_millimetre
from geo.road_graph import RoadGraph

MARGIN_M = 1000  # roads this far outside the area still carry drivers between places inside it
GAP_M = 2.0  # a dead end this close to another road is a drawing error
DISTRICT_M = 5000  # a separate piece with this much road is a district of its own
ISLAND_KM2 = 0.1  # a separate polygon of the area counts as an island from this size
ISLAND_ROAD_M = 200  # ... if it has a piece of road this long
REMOTE_ROAD_M = 1000  # where the outline takes in water, an island is a piece this long ...
REMOTE_GAP_M = 300  # ... and this far from the other roads


def build_road_graph(roads: gpd.GeoDataFrame, area: Area, *, log: Log | None = None) -> RoadGraph:
    """Make the graph of real roads in and around an area.

    Lines join at shared vertices, so a bridge does not join the road beneath it. Small separate
    fragments are left out; islands stay. A boolean column ``can_host`` marks rows that may take a bus.
    """
    log = log or Log()
    lines, rows = line_parts(roads.geometry.to_crs(area.crs).to_numpy())
    can_host = roads["can_host"].to_numpy(bool)[rows] if "can_host" in roads else np.ones(len(rows), bool)
    shapely.prepare(area.shape)
    near = shapely.dwithin(area.shape, lines, MARGIN_M)
    graph = _joined(lines[near], can_host[near], area)
    if not _hosting_m(graph, area).any():
        if not can_host[near].any() and near.any():
            raise InputError(
                "Every road inside the boundary is a motorway, and motorways take no station. "
                "Give the places where one can stand, such as service areas, with --sites."
            )
        raise InputError(
            "No road that can take a charging station lies inside the boundary. "
            "Check that the roads and the boundary cover the same place and have the right CRS."
        )
    graph = _gaps_closed(graph)
    if (joined := _largest_share(graph)) < 0.5:
        crossed = _crossings_joined(graph)
        if _largest_share(crossed) > 1.5 * joined:
            log.warn(
                "The roads share few vertices, so they were joined wherever they cross. "
                "Bridges and tunnels count as junctions, which makes some distances too short."
            )
            graph = crossed
    kept = without_fragments(graph, area, remote_islands=True)
    before, after = _hosting_m(graph, area).sum(), _hosting_m(kept, area).sum()
    if after < before * (1 - 1e-9):
        tell = log.warn if after < 0.9 * before else log.note
        tell(
            f"Roads: {(before - after) / 1000:,.1f} of {before / 1000:,.1f} km inside the boundary "
            "are small fragments that join no other road, and were left out."
        )
    return kept


def graph_of_crossing_lines(lines: Shapes, area: Area) -> RoadGraph:
    """Make the graph of lines that meet wherever they cross."""
    pieces, _ = line_parts(np.array([shapely.node(shapely.multilinestrings(lines))]))
    return _joined(pieces, np.ones(len(pieces), dtype=bool), area)


def without_fragments(graph: RoadGraph, area: Area, *, remote_islands: bool) -> RoadGraph:
    """Keep the main network, separate districts and the roads of real islands."""
    piece = graph.piece[graph.ends[:, 0]]
    hosting = _hosting_m(graph, area)
    metres = np.bincount(piece, hosting)
    keep = metres >= min(DISTRICT_M, metres.max() / 2)
    parts = shapely.get_parts(area.shape)
    tree = shapely.STRtree(graph.lines)
    for part in parts[shapely.area(parts) >= ISLAND_KM2 * 1e6]:
        rows = tree.query(part, predicate="intersects")
        on_part = np.bincount(piece[rows], hosting[rows], minlength=len(metres))
        if not on_part[keep].any() and on_part.max() >= ISLAND_ROAD_M:
            keep[on_part.argmax()] = True
    if remote_islands:
        for other in np.argsort(-metres, kind="stable")[: (metres >= REMOTE_ROAD_M).sum()]:
            if not keep[other]:
                _, close = tree.query(graph.lines[piece == other], predicate="dwithin", distance=REMOTE_GAP_M)
                keep[other] = not keep[piece[close]].any()
    return graph.select(keep[piece])


def _hosting_m(graph: RoadGraph, area: Area) -> Floats:
    return np.asarray(shapely.length(area.clip(graph.lines)) * graph.can_host)


def _largest_share(graph: RoadGraph) -> float:
    return float(np.bincount(graph.piece[graph.ends[:, 0]], graph.length_m).max() / graph.length_m.sum())


def _joined(lines: Shapes, can_host: Bools, area: Area) -> RoadGraph:
    """Split lines at the vertices that they share, and keep one of each repeated line."""
    lines, can_host = _distinct(lines, can_host)  # or a street drawn both ways would split at every bend
    xy, rows = shapely.get_coordinates(lines, return_index=True)
    xy = to_millimetre(xy)
    _, vertex = distinct_points(xy)
    pieces, origin = split_at_vertices(xy, rows, np.bincount(vertex)[vertex] > 1)
    return RoadGraph(*_distinct(pieces, can_host[origin]), area.crs)


def _distinct(lines: Shapes, can_host: Bools) -> tuple[Shapes, Bools]:
    order = np.argsort(~can_host, kind="stable")
    shapes = shapely.normalize(lines[order])
    _, first = np.unique(shapely.to_wkb(shapes), return_index=True)  # sorted, so row order does not matter
    return shapes[first], can_host[order[first]]


def _cut(graph: RoadGraph, rows: Ints, points: Floats) -> RoadGraph:
    lines, origin = split_at_points(graph.lines, rows, points)
    return RoadGraph(lines, graph.can_host[origin], graph.crs)


def _gaps_closed(graph: RoadGraph) -> RoadGraph:
    """Join each dead end to the nearest road that it all but touches."""
    dead = np.flatnonzero(np.bincount(graph.ends.ravel()) == 1)
    points = shapely.points(graph.xy[dead])
    end, row = shapely.STRtree(graph.lines).query(points, predicate="dwithin", distance=GAP_M)
    other = (graph.ends[row] != dead[end, None]).all(axis=1)
    end, row = end[other], row[other]
    order = np.lexsort([row, shapely.distance(points[end], graph.lines[row]), end])
    _, first = np.unique(end[order], return_index=True)
    return _cut(graph, row[order][first], graph.xy[dead[end[order][first]]])


def _crossings_joined(graph: RoadGraph) -> RoadGraph:
    one, other = shapely.STRtree(graph.lines).query(graph.lines, predicate="crosses")
    one, other = one[one < other], other[one < other]
    xy, pair = shapely.get_coordinates(
        shapely.intersection(graph.lines[one], graph.lines[other]), return_index=True
    )
    return _cut(graph, np.append(one[pair], other[pair]), np.tile(to_millimetre(xy), (2, 1)))
