"""Dividing the first year's buses into feeders, each with one source."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from geo.arrays import Floats, Ints, stream
from geo.log import Log
from grid.synthetic.capacities import feeder_capacities_kw
from grid.synthetic.conductors import amperes, overstretched
from grid.synthetic.design import GridDesign
from grid.synthetic.trees import degrees_of, feeder_tree

LARGEST_FEEDER = 1.5  # times the usual size, in the first year
SOURCE_OFFSET = 1.5  # from a feeder's middle along its longest axis, in standard deviations: near its edge


class Forest(NamedTuple):
    """Radial feeders. Each array but ``order`` is indexed by bus."""

    order: Ints  # parents before their children
    parent: Ints  # -1 at a source
    source: Ints
    length_m: Floats  # of the line from the parent
    capacity_kw: Floats


class _Group(NamedTuple):
    """Connected buses, and the links among them."""

    buses: Ints
    links: sparse.csr_array

    def divided(self, label: Ints) -> Iterator["_Group"]:
        order = np.argsort(label, kind="stable")
        links = self.links[order][:, order]
        for start, stop in pairwise([0, *np.flatnonzero(np.diff(label[order])) + 1, len(order)]):
            yield _Group(self.buses[order[start:stop]], links[start:stop, start:stop])

    def in_parts(self, xy: Floats, parts: int) -> Iterator["_Group"]:
        """Give each bus to the nearest by road of some evenly spread ones, so each part is connected."""
        centres = _centres(xy[self.buses], np.arange(len(self.buses)), parts)
        *_, nearest = csgraph.dijkstra(self.links, indices=centres, min_only=True, return_predecessors=True)
        return self.divided(nearest)


def first_feeders(
    xy: Floats, links: sparse.csr_array, target: Ints, design: GridDesign, *, seed: int, log: Log
) -> Forest:
    """Make feeders of about the usual size, and halve those that no conductor could serve."""
    count, done, halved = len(xy), 0, 0
    order, parent, source = np.zeros((3, count), dtype=np.int64)
    forest = Forest(order, parent, source, np.zeros(count), np.zeros(count))
    for_lines, for_capacities = stream(seed, "lines"), stream(seed, "capacities")
    _, piece = csgraph.connected_components(links, directed=False)
    waiting = list(_Group(np.arange(count), links).divided(piece))
    while waiting:
        group = waiting.pop()
        buses = group.buses
        if len(buses) > LARGEST_FEEDER * design.feeder_buses:
            waiting += group.in_parts(xy, round(len(buses) / design.feeder_buses))
            continue
        root = _bus_along_axis(xy[buses], SOURCE_OFFSET)
        order, parent, length_m = feeder_tree(group.links, root, target[buses], for_lines)
        capacity_kw = feeder_capacities_kw(degrees_of(parent), for_capacities)
        if overstretched(order, parent, length_m, amperes(capacity_kw, design), design):
            waiting += group.in_parts(xy, 2)
            halved += 1
            continue
        forest.order[done : done + len(buses)] = buses[order]
        forest.parent[buses], forest.source[buses] = np.where(parent < 0, -1, buses[parent]), buses[root]
        forest.length_m[buses], forest.capacity_kw[buses] = length_m, capacity_kw
        done += len(buses)
        log.progress("Laying out feeders", done, count)
    if halved:
        log.note(
            f"Synthetic grid: {halved:,} feeder(s) were too long or too heavy for {design.kv:g} kV and "
            f"were halved, which leaves {np.count_nonzero(forest.parent < 0):,} in the first year."
        )
    return forest


def _long_axis(offset: Floats) -> Floats:
    x, y = offset.T
    angle = np.arctan2(2 * (x * y).sum(), (x * x - y * y).sum()) / 2
    return np.array([np.cos(angle), np.sin(angle)])


def _bus_along_axis(xy: Floats, deviations: float) -> int:
    """Return the bus nearest to a point on the longest axis."""
    offset = xy - xy.mean(axis=0)
    axis = _long_axis(offset)
    point = axis * deviations * (offset * axis).sum(axis=1).std()
    return int(np.argmin(np.round(np.hypot(*(offset - point).T), 3)))


def _centres(xy: Floats, buses: Ints, parts: int) -> list[int]:
    """Cut buses into equal parts, each time across their longest axis; return each part's middle bus."""
    if parts == 1:
        return [int(buses[_bus_along_axis(xy[buses], 0)])]
    offset = xy[buses] - xy[buses].mean(axis=0)
    buses = buses[np.argsort((offset * _long_axis(offset)).sum(axis=1), kind="stable")]
    cut = len(buses) * (parts // 2) // parts
    return _centres(xy, buses[:cut], parts // 2) + _centres(xy, buses[cut:], parts - parts // 2)
