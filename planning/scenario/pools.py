"""Spare power that several buses share."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geo.arrays import Floats, Ints
from grid.model import Grid

NOISE_KW = 1e-6


@dataclass(frozen=True, eq=False)
class Pools:
    """The buses of a pool may draw its ``spare_kw`` in all. A larger transformer at a bus does not add to it.

    ``name`` is the limit's, and ``owner`` says in words whose power it is. ``of_bus`` is -1 for no pool.
    """

    name: str
    owner: str
    of_bus: Ints
    spare_kw: pd.Series  # by each pool's id

    def excess_kw(self, grid_kw: Floats) -> Floats:
        """Return by how much each pool is overdrawn by one year's draws. What a bus exports is no help."""
        drawn = np.bincount(self.of_bus + 1, grid_kw.clip(0), len(self.spare_kw) + 1)[1:]
        return np.asarray(drawn - self.spare_kw.to_numpy(float))

    def overdrawing(self, grid_kw: Floats) -> Floats:
        """Return `excess_kw` at each bus that draws from an overdrawn pool, and else 0."""
        excess = np.append(self.excess_kw(grid_kw), 0)[self.of_bus]
        return np.where((excess > NOISE_KW) & (grid_kw > 0), excess, 0.0)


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
            pd.Series(grid.headroom_kw, ids)[hosts],
        )
    ]


def hosting_pools(grid: Grid, hosting: gpd.GeoDataFrame | None) -> list[Pools]:
    """Each bus shares the spare capacity of the nearest feature in a utility's layer."""
    if hosting is None:
        return []
    spare_kw = hosting.groupby("hosting_id", sort=False)["spare_kw"].first().clip(lower=0)
    nearest = shapely.STRtree(hosting.geometry.to_numpy()).nearest(shapely.points(grid.xy))
    of_bus = spare_kw.index.get_indexer(hosting["hosting_id"])[nearest]
    return [Pools("hosting", "its part of the grid", of_bus, spare_kw)]
