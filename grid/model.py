"""A distribution grid over the years, as a table of buses and a table of lines."""

from dataclasses import dataclass
from functools import cached_property

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geo.arrays import Floats, Ints

MAX_BUSES = 1_000_000
SINGLE_PHASE = "single_phase"


@dataclass(frozen=True, eq=False)
class Grid:
    """A balanced three-phase grid. Both tables are in one projected CRS and have a plain row index.

    Attributes
    ----------
    buses
        Points, sorted by ``year_added`` so that each year's buses are the first rows. Columns:
        ``bus_id`` (text), ``year_added``, ``is_source``, ``source_pu`` (the voltage that a source
        holds, NaN elsewhere), ``kv`` (line to line), ``capacity_kw``, ``load_kw``, ``load_kvar``, and
        ``can_host`` (whether chargers or DG may connect). An unbalanced import also has
        ``imbalance_pu``, by which each bus's lowest phase lies below its balanced voltage, and
        `SINGLE_PHASE` if some that can host have fewer than three phases, which fast chargers need.
    lines
        LineStrings, one for each closed branch. Columns: ``from_bus``, ``to_bus``, ``year_added``,
        ``kind`` (``line``, ``transformer`` or ``switch``), ``length_m``, ``r_ohm``, ``x_ohm``, the
        whole shunt admittance ``g_siemens`` and ``b_siemens`` (half at each end), ``max_a``, and
        ``ratio``, an ideal off-nominal tap at ``from_bus`` (above 1 lowers the voltage beyond it).
        Ohms, siemens and amperes refer to the voltage of ``to_bus``.
    synthetic
        Whether the grid was generated and not imported.
    """

    buses: gpd.GeoDataFrame
    lines: gpd.GeoDataFrame
    synthetic: bool

    @cached_property
    def xy(self) -> Floats:
        """The coordinates of each bus."""
        return np.asarray(shapely.get_coordinates(self.buses.geometry.to_numpy()))

    @cached_property
    def ends(self) -> Ints:
        """The rows in ``buses`` of each line's two ends."""
        ids = pd.Index(self.buses["bus_id"])
        return np.column_stack(
            [ids.get_indexer(self.lines["from_bus"]), ids.get_indexer(self.lines["to_bus"])]
        )

    @cached_property
    def headroom_kw(self) -> Floats:
        """Each bus's capacity less its regular load, and never below zero."""
        return np.asarray((self.buses["capacity_kw"] - self.buses["load_kw"]).clip(lower=0), dtype=float)

    def bus_count(self, year: int) -> int:
        """Return how many buses stand in a calendar year."""
        return int(np.searchsorted(self.buses["year_added"].to_numpy(), year, side="right"))
