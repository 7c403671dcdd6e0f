"""Sizing a synthetic grid to carry the real places that hang from it."""

import numpy as np

from geo.arrays import Floats
from grid.model import Grid
from grid.synthetic import conductors
from grid.synthetic.design import GridDesign
from grid.synthetic.feeders import Forest
from grid.synthetic.growth import Feeders


def reinforced(grid: Grid, most_kw: Floats, design: GridDesign) -> Grid:
    """Return a grid that carries ``most_kw`` at each of its last buses, which are leaves.

    One that its feeder could not carry on any conductor loses its line, and becomes a source of its own.
    """
    count, first = len(grid.buses), len(grid.buses) - len(most_kw)
    above, below = grid.ends.T
    parent, length_m = np.full(count, -1), np.zeros(count)
    parent[below], length_m[below] = above, grid.lines["length_m"]
    wanted, parent[first:] = parent[first:].copy(), -1
    source, depth = np.arange(count), np.zeros(count, dtype=np.int64)
    while (climbing := parent[source] >= 0).any():
        source, depth = np.where(climbing, parent[source], source), depth + climbing
    order = np.append(np.argsort(depth[:first], kind="stable"), np.arange(first, count))
    capacity_kw = np.append(grid.buses["capacity_kw"].to_numpy(float)[:first], most_kw)
    forest = Forest(order, parent, source, length_m, capacity_kw)
    feeders = Feeders(forest, design)
    for bus, host in enumerate(wanted.tolist(), first):
        feeders.join(bus, host, length_m.item(bus))
    size = conductors.choose_conductors(
        order, parent, source, length_m, conductors.amperes(capacity_kw, design), design
    )
    lines = grid.lines.assign(**conductors.line_columns(size[below], length_m[below]))[parent[below] >= 0]
    buses = grid.buses.assign(is_source=parent < 0, source_pu=np.where(parent < 0, design.source_pu, np.nan))
    return Grid(buses, lines.reset_index(drop=True), synthetic=True)
