"""The first year's radial feeders (paper II, step 3)."""

import heapq
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from geo.arrays import Floats, Ints, compiled
from grid.synthetic.capacities import first_capacities_kw
from grid.synthetic.conductors import amperes, overstretched
from grid.synthetic.design import GridDesign
from grid.synthetic.routes import Links

# The two weights in the cost of a link. docs/grid.md says how they were fitted.
DEPTH_WEIGHT = 0.2  # of the way back to the source: 0 gives the shortest lines, 1 the shortest ways
SURPLUS_WEIGHT = 1.0  # of the link's length, for each line beyond the target degree of the bus it leaves

LARGEST_FEEDER = 1.5  # times the usual size, in the first year


class Forest(NamedTuple):
    """Radial feeders. Each array but ``order`` is indexed by bus."""

    order: Ints  # parents before their children
    parent: Ints  # -1 at a source
    source: Ints
    length_m: Floats  # of the line from the parent
    capacity_kw: Floats


def degrees_of(parent: Ints) -> Ints:
    """Return the number of lines at each bus."""
    return np.asarray(np.bincount(parent[parent >= 0], minlength=len(parent)) + (parent >= 0))


def first_feeders(
    xy: Floats, piece: Ints, links: Links, target: Ints, draws: Floats, design: GridDesign
) -> Forest:
    """Divide each piece of road into feeders, and halve those that are too large or too long."""
    group = piece
    parts = np.maximum(np.rint(np.bincount(group) / design.feeder_buses), 1).astype(np.int64)
    while True:
        by_group = np.split(np.argsort(group, kind="stable"), np.bincount(group).cumsum()[:-1])
        sources = np.array(
            [bus for buses, n in zip(by_group, parts, strict=True) for bus in _centres(xy, buses, n)]
        )
        source = _nearest_source(links, sources, len(xy))
        _, group = np.unique(source, return_inverse=True)
        links = links.within(group)
        offsets = np.searchsorted(links.start, np.arange(len(xy) + 1))
        order, parent, length_m = _grow_trees(
            offsets, links.end, links.length_m, sources, target, DEPTH_WEIGHT, SURPLUS_WEIGHT
        )
        capacity_kw = first_capacities_kw(group, degrees_of(parent), draws)
        weak = overstretched(order, parent, length_m, amperes(capacity_kw, design), design)
        halve = (np.bincount(group, weak) > 0) | (np.bincount(group) > LARGEST_FEEDER * design.feeder_buses)
        if not halve.any():
            return Forest(order, parent, source, length_m, capacity_kw)
        parts = 1 + halve


def _centres(xy: Floats, buses: Ints, parts: int) -> list[int]:
    """Cut buses into equal parts, each time across their longest axis; return each part's middle bus."""
    if not len(buses):
        return []
    offset = xy[buses] - xy[buses].mean(axis=0)
    if parts == 1:
        return [int(buses[np.argmin(np.round((offset**2).sum(axis=1), 3))])]
    x, y = offset.T
    angle = np.arctan2(2 * (x * y).sum(), (x * x - y * y).sum()) / 2
    buses = buses[np.argsort(x * np.cos(angle) + y * np.sin(angle), kind="stable")]
    cut = len(buses) * (parts // 2) // parts
    return _centres(xy, buses[:cut], parts // 2) + _centres(xy, buses[cut:], parts - parts // 2)


def _nearest_source(links: Links, sources: Ints, count: int) -> Ints:
    graph = sparse.csr_array((links.length_m, (links.start, links.end)), shape=(count, count))
    _, _, source = csgraph.dijkstra(graph, indices=sources, min_only=True, return_predecessors=True)
    return np.asarray(source, dtype=np.int64)


@compiled
def _grow_trees(
    offsets: Ints,
    ends: Ints,
    link_m: Floats,
    sources: Ints,
    target: Ints,
    depth_weight: float,
    surplus_weight: float,
) -> tuple[Ints, Ints, Floats]:
    """Join one bus at a time by the cheapest link from a joined one (Prim-Dijkstra, with target degrees)."""
    count = len(target)
    order, parent, degree = np.zeros(count, np.int64), np.full(count, -2), np.zeros(count, np.int64)
    length_m, depth_m = np.zeros(count), np.zeros(count)
    heap = [(-1.0, np.int64(i), np.int64(-1)) for i in range(len(sources))]  # cost, link, its start
    joined = 0
    while heap:
        cost, link, above = heapq.heappop(heap)
        bus = sources[link] if above < 0 else ends[link]
        if parent[bus] > -2:
            continue
        if above >= 0:
            surplus = max(degree[above] + 1 - target[above], 0)
            now = link_m[link] * (1 + surplus_weight * surplus) + depth_weight * depth_m[above]
            if now > cost:  # costs only rise, so they are brought up to date when they come first
                heapq.heappush(heap, (now, link, above))
                continue
            length_m[bus], depth_m[bus] = link_m[link], depth_m[above] + link_m[link]
            degree[above] += 1
            degree[bus] = 1
        order[joined], parent[bus] = bus, above
        joined += 1
        for link in range(offsets[bus], offsets[bus + 1]):
            if parent[ends[link]] == -2:
                heapq.heappush(heap, (link_m[link] + depth_weight * depth_m[bus], link, bus))
    return order, parent, length_m
