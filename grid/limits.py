"""The voltage and current limits that a plan must keep.

Any load lowers every voltage on its feeder a little, and so raises every current. If what is already beyond
a limit could get no worse at all, one customer's overloaded transformer would close the whole feeder. So on
such a feeder, what the plan adds is judged against a small allowance.
"""

from dataclasses import dataclass

import numpy as np

from geo.arrays import Bools, Floats, Ints
from grid.model import Grid
from grid.powerflow import Flow
from grid.sensitivity import feeder_labels

VOLTAGE_TOLERANCE_PU, LOADING_TOLERANCE = 1e-8, 1e-6  # what the power flow can tell apart
VOLTAGE_ALLOWANCE_PU = 0.005  # less than one step of a regulator, which is 0.00625
LOADING_ALLOWANCE = 0.01  # of the rating
MAX_LOW_SHARE = 0.5  # a feeder with more of its load below the limit is too weak as a whole


@dataclass(frozen=True)
class Limits:
    """The lowest voltage for each bus and the highest loading for each line, in one year."""

    voltage_pu: Floats
    loading: Floats

    @classmethod
    def given(cls, base: Flow, min_voltage_pu: float, grid: Grid | None = None) -> "Limits":
        """Set the limits from the flow with no new charger.

        They are exact on a feeder that starts within them. Where a bus starts too low, each voltage on its
        feeder may fall to the limit or by the allowance, whichever is further. Likewise for an overload.
        The allowance covers buses just within the limit too, or they would close the feeder in their turn.

        ``grid`` tells the feeders apart, and keeps the limit on each bus's lowest phase. It also shows the
        feeders with most of their load too low, where no low voltage may fall. Without it, all is one
        balanced feeder.
        """
        floor = np.full(len(base.voltage_pu), min_voltage_pu)
        bus_feeder, line_feeder = np.zeros(len(floor), np.int64), np.zeros(len(base.loading), np.int64)
        if grid is not None:
            floor = floor + imbalance_pu(grid)
        exact = cls(floor, np.ones(len(base.loading)))
        low, overloaded = exact.broken(base)
        if grid is not None and (low.any() or overloaded.any()):
            bus_feeder, line_feeder = _feeders(grid)
            kw = np.where(np.isnan(base.voltage_pu), 0, grid.buses["load_kw"].clip(lower=0))
            too_weak = np.bincount(bus_feeder, kw * low) > MAX_LOW_SHARE * np.bincount(bus_feeder, kw)
            low = low & ~too_weak[bus_feeder]
        sag = VOLTAGE_ALLOWANCE_PU * np.isin(bus_feeder, bus_feeder[low])
        rise = LOADING_ALLOWANCE * np.isin(line_feeder, line_feeder[overloaded])
        return cls(np.fmin(base.voltage_pu - sag, floor), np.fmax(base.loading + rise, 1.0))

    def broken(self, flow: Flow) -> tuple[Bools, Bools]:
        """Mark the buses and the lines that are beyond their limit."""
        return (
            flow.voltage_pu < self.voltage_pu - VOLTAGE_TOLERANCE_PU,
            flow.loading > self.loading + LOADING_TOLERANCE,
        )


def imbalance_pu(grid: Grid) -> Floats:
    """Return how far each bus's lowest phase lies below its balanced voltage."""
    return np.full(len(grid.buses), grid.buses.get("imbalance_pu", 0), float)


def _feeders(grid: Grid) -> tuple[Ints, Ints]:
    """Return the feeder of each bus and of each line."""
    labels = feeder_labels(grid)
    start, end = grid.ends.T
    return labels, labels[np.where(grid.buses["is_source"].to_numpy(bool)[end], start, end)]
