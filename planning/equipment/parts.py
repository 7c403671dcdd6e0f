"""The parts that a station's supply is made of, with their sizes and prices."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from geo.arrays import Floats
from planning.study.settings import Study

# A kit is one amount of each part, along an array's last axis.
PARTS = ("generator_kw", "upgrade_kw", "solar_kw", "battery_kw", "battery_kwh")
GENERATOR, UPGRADE, SOLAR, BATTERY_KW, BATTERY_KWH = range(len(PARTS))
NOISE = 1e-9  # kW or kWh
MAX_LEVELS = 64  # sizes of one part that are tried at one station


@dataclass(frozen=True, eq=False)
class Equipment:
    """What stands at some stations, as arrays of one shape. ``grid_kw`` is the largest draw from the grid."""

    generator_kw: Floats
    upgrade_kw: Floats
    solar_kw: Floats
    battery_kw: Floats
    battery_kwh: Floats
    grid_kw: Floats


def part_prices(study: Study) -> dict[str, float]:
    """Return the price of one kW or kWh of each part, by its name in `Equipment`."""
    prices = (
        study.dg_cost_per_kw,
        study.upgrade_cost_per_kw or 0.0,
        study.solar_cost_per_kw,
        study.battery_cost_per_kw,
        study.battery_cost_per_kwh,
    )
    return dict(zip(PARTS, prices, strict=True))


@dataclass(frozen=True)
class Sizes:
    """The sizes in which a part is sold: multiples of ``unit``, or any if that is None, up to ``limit``."""

    unit: float | None
    limit: float = np.inf

    @property
    def most(self) -> float:
        """The largest size."""
        return float(np.floor(self.limit / self.unit + NOISE) * self.unit) if self.unit else self.limit

    def covering(self, need: ArrayLike) -> Floats:
        """Return the smallest size that covers each need, even if that is above the limit."""
        need = np.asarray(need, dtype=float)
        if self.unit is None:
            return np.where(need < NOISE, 0.0, need)
        return np.asarray(np.ceil(np.maximum(need - NOISE, 0) / self.unit) * self.unit)

    def levels(self, need: ArrayLike, *, if_any_size: int = 2) -> Floats:
        """Return sizes from nothing to all that each need could use, along a new last axis."""
        top = np.minimum(self.covering(need), self.most)[..., None]
        largest = top.max(initial=0)
        if self.unit is None:
            return np.asarray(top * np.linspace(0, 1, if_any_size if largest else 1))
        units = round(largest / self.unit)
        if units < MAX_LEVELS:
            return np.asarray(np.minimum(np.arange(units + 1) * self.unit, top))
        return self.covering(top * np.linspace(0, 1, MAX_LEVELS))
