"""Where the EVs are."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from geo.arrays import Floats, Ints


def evs_by_region(points: Floats, counts: Ints, bus_xy: Floats, region_buses: Sequence[Ints]) -> Ints:
    """Count, for each year, the first ``counts`` of the ``points`` by their nearest of that year's buses."""
    evs = np.zeros((len(counts), len(bus_xy)), dtype=np.int64)
    for step, (count, buses) in enumerate(zip(counts, region_buses, strict=True)):
        evs[step, buses] = np.bincount(KDTree(bus_xy[buses]).query(points[:count])[1], minlength=len(buses))
    return evs
