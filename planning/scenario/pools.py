"""Spare power that several buses share."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from geo.arrays import Floats, Ints
from grid.model import Grid


@dataclass(frozen=True, eq=False)
class Pools:
    """The buses of a pool may draw its ``spare_kw`` in all. A larger transformer at a bus does not add to it.

    ``name`` is the limit's, and ``owner`` says in words whose power it is. ``of_bus`` is -1 for no pool.
    """

    name: str
    owner: str
    of_bus: Ints
    spare_kw: Floats

    def total(self, kw: Floats) -> Floats:
        """Return what each pool's buses draw together."""
        return np.asarray(np.bincount(self.of_bus + 1, kw, len(self.spare_kw) + 1)[1:], dtype=float)


def host_pools(grid: Grid) -> list[Pools]:
    """On a real network, a bus shares its headroom with the places that hang from it."""
    if "host_bus" not in grid.buses:
        return []
    ids = grid.buses["bus_id"]
    hosts = pd.Index(grid.buses["host_bus"].dropna().unique())
    of_bus = hosts.get_indexer(grid.buses["host_bus"].fillna(ids))
    return [
        Pools(
            "host_headroom",
            "the bus that feeds it",
            of_bus,
            grid.headroom_kw[pd.Index(ids).get_indexer(hosts)],
        )
    ]
