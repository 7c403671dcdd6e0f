"""Where buses stand: a Poisson process along the roads (paper II, step 2)."""

import numpy as np
import shapely

from geo.area import Area
from geo.arrays import Floats, stream
from geo.errors import InputError
from geo.log import Log
from geo.polylines import distinct_points, line_parts, to_millimetre
from geo.road_graph import RoadGraph
from geo.spread import Spread

SPARE_DRAWS = 16  # for points that rounding makes equal, or moves out of the area


def bus_places(area: Area, roads: RoadGraph, first: int, total: int, *, seed: int, log: Log) -> Floats:
    """Return ``total`` distinct points in the area. A larger total begins with the same points.

    Among the ``first``, each connected piece of road has one; the longest pieces, if there are too few.
    """
    hosts = np.flatnonzero(roads.can_host)
    lines, rows = line_parts(area.clip(roads.lines[hosts]))
    length_m = shapely.length(lines)
    if not length_m.sum() > 0:
        raise InputError(
            "No road that can take a bus lies inside the boundary. "
            "Check that the roads and the boundary cover the same place."
        )
    piece = roads.piece[roads.ends[hosts[rows], 0]]
    metres = np.bincount(piece, length_m)
    pieces = np.argsort(-metres, kind="stable")[: np.count_nonzero(metres)]
    if len(pieces) > first:
        log.warn(
            f"The roads are in {len(pieces):,} separate pieces and the first year has only {first:,} "
            "bus(es), so some pieces have none. Give more buses."
        )
    rng = stream(seed, "first bus of each piece")
    founders = []
    for number in pieces[:first] if len(pieces) > 1 else ():
        own = Spread.over(lines[piece == number], length_m[piece == number])
        founders.append(_usable(own.sample(SPARE_DRAWS, rng), area)[:1])
    spread = Spread.over(lines, length_m)
    for factor in (1.01, 8):
        drawn = spread.sample(int(factor * total) + SPARE_DRAWS, stream(seed, "buses"))
        xy = _usable(np.vstack([*founders, drawn]), area)
        if len(xy) >= total:
            return xy[:total]
    raise InputError(
        f"{total:,} buses do not fit on the {length_m.sum():,.1f} m of road inside the boundary. "
        "Give fewer buses, or check the boundary's units."
    )


def _usable(xy: Floats, area: Area) -> Floats:
    """Round points, and keep in their order those that are inside the area and repeat no earlier one."""
    xy = to_millimetre(xy)
    xy = xy[shapely.intersects_xy(area.shape, xy)]
    _, first = np.unique(distinct_points(xy)[1], return_index=True)
    return np.asarray(xy[np.sort(first)])
