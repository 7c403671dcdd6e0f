"""Short searches along the roads from bus to bus: near neighbours, and the route of each line."""

import heapq
from typing import NamedTuple

import numpy as np
from scipy import sparse

from geo.arrays import Floats, Ints, Shapes, compiled
from geo.distances import FAR, lines_through, nearest_by_road
from geo.road_graph import MICROMETRES, RoadGraph

NEIGHBOURS = 8  # a bus chooses its links among this many nearest ones


class BusRoads(NamedTuple):
    """The road graph with the buses on it, and room for one search at a time, for compiled code."""

    offsets: Ints
    neighbours: Ints
    lengths: Ints
    node_of_bus: Ints
    bus_at_node: Ints
    distance: Ints
    came_from: Ints

    @classmethod
    def of(cls, roads: RoadGraph, xy: Floats) -> "BusRoads":
        """Put buses on the nodes at their coordinates."""
        nodes = roads.node_at(xy)
        bus_at_node, came_from = np.full((2, len(roads.xy)), -1)
        bus_at_node[nodes] = np.arange(len(nodes))
        return cls(*roads.adjacency, nodes, bus_at_node, np.full(len(roads.xy), FAR), came_from)


def possible_links(roads: RoadGraph, on: BusRoads) -> sparse.csr_array:
    """Return the lengths of links from each bus to its nearest ones, and to those whose road cell it meets.

    The latter hold the minimum spanning tree by road (Mehlhorn), so they join every bus of a piece.
    """
    count = len(on.node_of_bus)
    cell, reach_m = nearest_by_road(roads, on.node_of_bus)
    border = cell[roads.ends[:, 0]] != cell[roads.ends[:, 1]]
    u, v = roads.ends[border].T
    near, near_m = _nearest_of_each(on, count)
    bus, place = np.nonzero(near >= 0)
    one, other = np.append(cell[u], bus), np.append(cell[v], near[bus, place])
    length_m = np.append(reach_m[u] + roads.length_m[border] + reach_m[v], near_m[bus, place])
    pair, length_m = np.append(one * count + other, other * count + one), np.tile(length_m, 2)
    order = np.argsort(pair)
    first = np.flatnonzero(np.diff(pair[order], prepend=-1))
    start, end = np.divmod(pair[order[first]], count)
    shortest_m = np.minimum.reduceat(length_m[order], first)
    return sparse.csr_array((shortest_m, (start.astype(np.int32), end.astype(np.int32))), (count, count))


def road_routes(roads: RoadGraph, on: BusRoads, parent: Ints, first: int) -> Shapes:
    """Return the shortest road route to each bus that has a parent, from bus number ``first`` on."""
    fed = first + np.flatnonzero(parent[first:] >= 0)
    if not len(fed):
        return np.empty(0, dtype=object)
    u, v, route = _steps(on, parent[fed], fed).T
    return lines_through(roads, u, v, route)


@compiled
def find_buses(on: BusRoads, bus: int, low: int, high: int, found: Ints, found_m: Floats) -> int:
    """Fill ``found`` with the other buses in ``range(low, high)`` nearest to ``bus``; return how many."""
    origin, count = on.node_of_bus[bus], 0
    on.distance[origin] = 0
    heap, touched = [(on.distance[origin], origin)], [origin]
    while heap and count < len(found):
        so_far, node = heapq.heappop(heap)
        if so_far > on.distance[node]:
            continue
        if node != origin and low <= on.bus_at_node[node] < high:
            found[count], found_m[count] = on.bus_at_node[node], so_far / MICROMETRES
            count += 1
        for edge in range(on.offsets[node], on.offsets[node + 1]):
            onward, total = on.neighbours[edge], so_far + on.lengths[edge]
            if total < on.distance[onward]:
                on.distance[onward], on.came_from[onward] = total, node
                touched.append(onward)
                heapq.heappush(heap, (total, onward))
    for node in touched:
        on.distance[node] = FAR
    return count


def _nearest_of_each(on: BusRoads, count: int) -> tuple[Ints, Floats]:
    near, near_m = np.full((count, NEIGHBOURS), -1), np.zeros((count, NEIGHBOURS))
    for bus in range(count):
        find_buses(on, bus, 0, count, near[bus], near_m[bus])
    return near, near_m


def _steps(on: BusRoads, start: Ints, end: Ints) -> Ints:
    """Return (node, next node, route) for every step of every route."""
    steps = []
    found, found_m = np.zeros(1, dtype=np.int64), np.zeros(1)
    for route, (one, other) in enumerate(zip(start.tolist(), end.tolist(), strict=True)):
        find_buses(on, other, one, one + 1, found, found_m)
        node, goal = on.node_of_bus.item(one), on.node_of_bus.item(other)
        while node != goal:
            steps.append((node, node := on.came_from.item(node), route))
    return np.array(steps)
