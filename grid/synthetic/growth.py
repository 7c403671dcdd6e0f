"""Buses that come after the first year (paper Algorithm 1)."""

import numpy as np

from geo.arrays import Floats, Ints
from grid.synthetic.conductors import MAX_A, allowed_drop_v, amperes, burdens, drop_ohm_per_m
from grid.synthetic.design import GridDesign
from grid.synthetic.feeders import Forest
from grid.synthetic.routes import NEIGHBOURS, BusRoads, find_buses
from grid.synthetic.trees import SURPLUS_COST, degrees_of

FULL_FEEDER = 2  # times the usual size
REACH = 48  # a new bus looks among this many nearest ones for a feeder that has room


def grown(first: Forest, on: BusRoads, target: Ints, added_kw: Floats, design: GridDesign) -> Forest:
    """Add buses one by one, each seeing only those before it. Nothing that stands is changed.

    A bus links to a near one, by preference one short of its drawn degree, on a feeder that can carry it.
    With no such feeder in reach, it becomes the source of a new one.
    """
    start, added = len(first.parent), np.arange(len(added_kw)) + len(first.parent)
    forest = Forest(
        np.append(first.order, added),
        np.append(first.parent, np.full(len(added), -1)),
        np.append(first.source, added),
        np.append(first.length_m, np.zeros(len(added))),
        np.append(first.capacity_kw, added_kw),
    )
    feeders = Feeders(forest, design)
    wanted = target - degrees_of(forest.parent)
    searches = [(np.zeros(size, dtype=np.int64), np.zeros(size)) for size in (NEIGHBOURS, REACH)]
    for bus in range(start, len(target)):
        for found, found_m in searches:
            count = find_buses(on, bus, 0, bus, found, found_m)
            cost = found_m[:count] + SURPLUS_COST * found_m[0] * (wanted[found[:count]] <= 0)
            if any(feeders.join(bus, found.item(i), found_m.item(i)) for i in cost.argsort(kind="stable")):
                wanted[[bus, forest.parent[bus]]] -= 1
                break
    return forest


class Feeders:
    """Keeps each feeder's size, currents and voltage drops on the largest conductor as buses join."""

    def __init__(self, forest: Forest, design: GridDesign) -> None:
        self._forest = forest
        self._most_buses = FULL_FEEDER * design.feeder_buses
        self._most_v = allowed_drop_v(design)
        self._size = np.bincount(forest.source, minlength=len(forest.source))
        self._ohm_per_m = float(drop_ohm_per_m(design)[-1])
        ohm = forest.length_m * self._ohm_per_m
        through_a, drop_v = burdens(forest.order, forest.parent, ohm, amperes(forest.capacity_kw, design))
        self._ohm, self._through_a, self._drop_v = ohm.tolist(), through_a.tolist(), drop_v.tolist()

    def join(self, bus: int, above: int, length_m: float) -> bool:
        """Hang a lone bus from another if that one's feeder can carry it, and return whether it could."""
        forest, more_a, ohm = self._forest, self._through_a[bus], length_m * self._ohm_per_m
        source = forest.source[above]
        if self._size[source] >= self._most_buses:
            return False
        path, step, drop_v, line_a = [], above, ohm * more_a, more_a
        while step >= 0:
            drop_v = max(drop_v, self._drop_v[step])
            if line_a > MAX_A[-1] or drop_v > self._most_v:
                return False
            line_a = self._through_a[step] + more_a
            path.append((step, line_a, drop_v))
            drop_v += self._ohm[step] * line_a
            step = forest.parent.item(step)
        for step, line_a, drop_v in path:
            self._through_a[step], self._drop_v[step] = line_a, drop_v
        forest.parent[bus], forest.source[bus], forest.length_m[bus] = above, source, length_m
        self._ohm[bus] = ohm
        self._size[source] += 1
        return True
