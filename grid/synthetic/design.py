"""The electrical assumptions of a synthetic grid."""

import math
from dataclasses import dataclass

from geo.errors import InputError

MAX_FEEDER_BUSES = 10_000  # the work of laying out a feeder grows faster than its size


@dataclass(frozen=True)
class GridDesign:
    """How a synthetic grid is laid out and loaded.

    Attributes
    ----------
    kv
        The voltage from line to line.
    source_pu, min_voltage_pu
        The voltage that each source holds, and the lowest that any bus may have.
    power_factor
        Of the regular load, lagging.
    feeder_buses
        The usual number of buses on a feeder in the first year.
    load_share
        Each bus's regular load as a share of its capacity.
    load_kw
        If given, each bus's regular load is this or its capacity, whichever is less.
    """

    kv: float = 12.47
    source_pu: float = 1.02
    min_voltage_pu: float = 0.95
    power_factor: float = 0.95
    feeder_buses: int = 120
    load_share: float = 0.5
    load_kw: float | None = None

    def __post_init__(self) -> None:
        rules = {
            "kv": (0 < self.kv < math.inf, "above 0"),
            "min_voltage_pu": (self.min_voltage_pu > 0, "above 0"),
            "source_pu": (
                self.min_voltage_pu < self.source_pu < math.inf,
                f"above min_voltage_pu ({self.min_voltage_pu})",
            ),
            "power_factor": (0 < self.power_factor <= 1, "above 0 and at most 1"),
            "feeder_buses": (1 <= self.feeder_buses <= MAX_FEEDER_BUSES, f"from 1 to {MAX_FEEDER_BUSES:,}"),
            "load_share": (0 <= self.load_share <= 1, "from 0 to 1"),
            "load_kw": (self.load_kw is None or self.load_kw >= 0, "0 or more"),
        }
        for name, (holds, allowed) in rules.items():
            if not holds:
                raise InputError(f"{name} is {getattr(self, name)}. Give a value that is {allowed}.")
