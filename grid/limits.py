"""The voltage and current limits that a plan must keep."""

from dataclasses import dataclass

import numpy as np

from geo.arrays import Bools, Floats
from grid.powerflow import Flow

VOLTAGE_TOLERANCE_PU, LOADING_TOLERANCE = 1e-8, 1e-6  # what the power flow can tell apart


@dataclass(frozen=True)
class Limits:
    """The lowest voltage for each bus and the highest loading for each line, in one year."""

    voltage_pu: Floats
    loading: Floats

    @classmethod
    def given(cls, base: Flow, min_voltage_pu: float) -> "Limits":
        """Set the limits from the flow with no new charger. What is beyond one already may get no worse."""
        return cls(np.fmin(base.voltage_pu, min_voltage_pu), np.fmax(base.loading, 1.0))

    def broken(self, flow: Flow) -> tuple[Bools, Bools]:
        """Mark the buses and the lines that are beyond their limit."""
        return (
            flow.voltage_pu < self.voltage_pu - VOLTAGE_TOLERANCE_PU,
            flow.loading > self.loading + LOADING_TOLERANCE,
        )
