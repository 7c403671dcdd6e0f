"""Road distances by bounded searches. Nothing here grows with the square of the city."""

import heapq

import numpy as np
import shapely
from scipy.sparse import csgraph
from scipy.spatial import KDTree

from geo.arrays import Floats, Ints, Shapes, compiled
from geo.road_graph import MICROMETRES, RoadGraph

FAR = np.iinfo(np.int64).max


def nearest_by_road(roads: RoadGraph, sites: Ints, head_m: Floats | float = 0.0) -> tuple[Ints, Floats]:
    """For every node, find the nearest of the nodes ``sites``, each of which counts as ``head_m`` further.

    Returns its position in ``sites`` (the first on a tie, -1 if none is reached) and the metres to it.
    """
    head = np.rint(np.broadcast_to(head_m, len(sites)) * MICROMETRES).astype(np.int64)
    site, distance = _spread_from(*roads.adjacency, np.asarray(sites, dtype=np.int64), head)
    return site, np.where(site >= 0, distance / MICROMETRES, np.inf)


def nearest_other_by_road(roads: RoadGraph, site: Ints, metres: Floats) -> Ints:
    """From `nearest_by_road` for some distinct sites, find the position of each one's nearest other, or -1.

    The way to it leaves the site's own road cell straight into the other's, so one search serves all.
    """
    distance = np.rint(metres * MICROMETRES)
    offsets, v, length = roads.adjacency
    u = np.repeat(np.arange(len(site)), np.diff(offsets))
    border = site[u] != site[v]
    u, v, length = u[border], v[border], length[border]
    order = np.lexsort([site[v], distance[u] + length + distance[v], site[u]])
    found, first = np.unique(site[u][order], return_index=True)
    other = np.full(site.max() + 1, -1)
    other[found] = site[v][order][first]
    return other


@compiled
def _spread_from(
    offsets: Ints, neighbours: Ints, lengths: Ints, sites: Ints, head: Ints
) -> tuple[Ints, Ints]:
    site = np.full(len(offsets) - 1, -1)
    distance = np.full(len(offsets) - 1, FAR)
    heap = [(head[i], np.int64(i), sites[i]) for i in range(len(sites))]
    heapq.heapify(heap)
    while heap:
        so_far, origin, node = heapq.heappop(heap)
        if site[node] >= 0:
            continue
        site[node], distance[node] = origin, so_far
        for edge in range(offsets[node], offsets[node + 1]):
            onward, total = neighbours[edge], so_far + lengths[edge]
            if site[onward] < 0 and total <= distance[onward]:
                distance[onward] = total
                heapq.heappush(heap, (total, origin, onward))
    return site, distance


def routes_to_nearest(roads: RoadGraph, sites: Ints, nodes: Ints) -> tuple[Ints, Shapes]:
    """For each of some nodes, return the position of the nearest of ``sites``, and the way from it as a line.

    Where no road leads to any, the way is straight.
    """
    site_at = np.full(len(roads.xy), -1)
    site_at[sites[::-1]] = np.arange(len(sites))[::-1]
    _, before, origin = csgraph.dijkstra(
        roads.matrix, indices=np.unique(sites), min_only=True, return_predecessors=True
    )
    nearest = np.where(
        origin[nodes] >= 0, site_at[origin[nodes].clip(0)], KDTree(roads.xy[sites]).query(roads.xy[nodes])[1]
    )
    lines = shapely.linestrings(np.stack([roads.xy[sites[nearest]], roads.xy[nodes]], axis=1))
    steps = []
    for position, node in enumerate(nodes.tolist()):
        while before[node] >= 0:
            steps.append((before.item(node), node, position))
            node = before.item(node)
    if steps:
        u, v, route = np.array(steps[::-1]).T  # so the last route comes first, from its site
        routed, number = np.unique(-route, return_inverse=True)
        lines[-routed] = lines_through(roads, u, v, number)
    return nearest, lines


def lines_through(roads: RoadGraph, u: Ints, v: Ints, route: Ints) -> Shapes:
    """Return each route as a line, from its steps in order, each from a node ``u`` to its neighbour ``v``."""
    rows = roads.row_between[u, v] - 1
    xy, step = shapely.get_coordinates(roads.lines[rows], return_index=True)
    start = np.searchsorted(step, np.arange(len(rows) + 1))
    vertex = np.arange(len(xy))
    backwards = (roads.ends[rows, 0] != u)[step]
    xy = xy[np.where(backwards, start[step] + start[step + 1] - 1 - vertex, vertex)]
    keep = (vertex != start[step]) | (np.diff(route[step], prepend=-1) > 0)  # steps share their ends
    return np.asarray(shapely.linestrings(xy[keep], indices=route[step[keep]]))
