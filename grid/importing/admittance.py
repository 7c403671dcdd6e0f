"""A grid's branches as admittance matrices, per unit of 1 MVA."""

from typing import Any

import numpy as np
from scipy import sparse

from geo.arrays import Ints
from grid.model import Grid
from grid.powerflow import series_ohm


def admittances(grid: Grid, year: int) -> tuple[Any, Any, Ints]:
    """Return the matrices that turn a year's voltages into the currents at its buses and at its terminals.

    The terminals are all branches' starts, and then their ends. The third result is each one's branch.
    """
    count, standing = grid.bus_count(year), np.flatnonzero(grid.lines["year_added"].to_numpy() <= year)
    lines = grid.lines.iloc[standing]
    start, end = grid.ends[standing].T
    kv, ratio = grid.buses["kv"].to_numpy(float)[end], lines["ratio"].to_numpy(float)
    series = kv**2 / series_ohm(grid)[standing]
    own = series + kv**2 * (lines["g_siemens"].to_numpy(float) + 1j * lines["b_siemens"].to_numpy(float)) / 2
    terminals, near = np.arange(2 * len(lines)), np.r_[start, end]
    currents = sparse.csr_array(
        (
            np.r_[own / ratio**2, own, np.tile(-series / ratio, 2)],
            (np.tile(terminals, 2), np.r_[near, end, start]),
        ),
        shape=(len(terminals), count),
    )
    at_bus = sparse.csr_array((np.ones(len(near)), (near, terminals)), shape=currents.shape[::-1])
    return at_bus @ currents, currents, np.tile(standing, 2)
