"""Which stretches of street come within reach of a station, and when."""

import numpy as np

from geo.area import Area
from geo.arrays import Floats, Ints, Shapes
from geo.polylines import Ruler, line_parts
from geo.road_graph import RoadGraph

SHORTEST_M = 0.01


def stretches_in_reach(roads: RoadGraph, area: Area, node_m: Floats, limit_m: float) -> tuple[Shapes, Ints]:
    """Cut the streets inside the area, and give each stretch the first step in which it is within the limit.

    ``node_m`` holds the metres from each node to a station, as (steps, nodes). Never is the number of steps.
    """
    streets = np.flatnonzero(roads.can_host)
    length = roads.length_m[streets]
    from_start, from_end = (np.clip(limit_m - node_m[:, end], 0, length) for end in roads.ends[streets].T)
    cuts = np.sort(np.vstack([0 * length, from_start, length - from_end, length]), axis=0).T
    street, place = np.nonzero(np.diff(cuts) > SHORTEST_M)
    start, end = cuts[street, place], cuts[street, place + 1]
    middle = (start + end) / 2
    reached = (middle <= from_start[:, street]) | (middle >= (length - from_end)[:, street])
    step = np.where(reached.any(axis=0), reached.argmax(axis=0), len(node_m))
    begins = (np.diff(street, prepend=-1) != 0) | (np.diff(step, prepend=-1) != 0)
    pieces = Ruler(roads.lines).pieces(streets[street[begins]], start[begins], end[np.roll(begins, -1)])
    lines, piece = line_parts(area.clip(pieces))
    return lines, step[begins][piece]
