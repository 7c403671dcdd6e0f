"""What a method decides: chargers, DG and upgrades, by year and bus."""

from dataclasses import dataclass

import numpy as np

from geo.arrays import Floats, Ints
from planning.scenario.model import Scenario


@dataclass(frozen=True, eq=False)
class Allocation:
    """All that stands at each bus in each year, as arrays of (years, buses) that never fall.

    ``chargers`` includes the existing ones. ``units`` is the paper's count of stations on a bus.
    """

    chargers: Ints
    dg_kw: Floats
    upgrade_kw: Floats
    units: Ints

    @classmethod
    def of(cls, chargers: Ints, dg_kw: Floats, upgrade_kw: Floats) -> "Allocation":
        """Return an allocation with one station on each bus that has chargers."""
        return cls(chargers, dg_kw, upgrade_kw, (chargers > 0).astype(np.int64))

    @classmethod
    def nothing_new(cls, scenario: Scenario) -> "Allocation":
        """Return the allocation that keeps the existing chargers and builds nothing."""
        chargers = np.tile(scenario.existing, (scenario.study.years, 1))
        return cls.of(chargers, np.zeros(chargers.shape), np.zeros(chargers.shape))


@dataclass(frozen=True, eq=False)
class Proposal:
    """A method's allocation, and what its plan costs when no budget binds.

    ``required_budget`` is None if that plan misses the rejection or the access target too.
    """

    allocation: Allocation
    required_budget: float | None = None


def charging_kw(scenario: Scenario, chargers: Ints) -> Floats:
    """Return what the new chargers draw at full power. The existing ones are part of the regular load."""
    return np.asarray((chargers - scenario.existing) * scenario.study.charger_kw)


def room_for_chargers(scenario: Scenario) -> Ints:
    """Return the most chargers at each bus: the fewer of its own bays and the study's max_chargers."""
    limit = scenario.study.max_chargers or np.iinfo(np.int32).max
    return np.asarray(np.fmin(scenario.grid.buses["max_chargers"].to_numpy(float), limit), dtype=np.int64)


def most_new_chargers(scenario: Scenario) -> Ints:
    """Return how many new chargers each bus could have, by max_chargers and by the power that it can get."""
    study = scenario.study
    most = np.maximum(room_for_chargers(scenario) - scenario.existing, 0)
    if study.max_dg_kw is not None and study.upgrade_cost_per_kw is None:
        fed = np.floor((scenario.grid.headroom_kw + study.max_dg_kw) / study.charger_kw + 1e-12)
        most = np.minimum(most, fed).astype(np.int64)
    return np.asarray(most * scenario.candidate)


def least_chargers(scenario: Scenario) -> Ints:
    """Return the chargers that every plan has, as (years, buses)."""
    return np.zeros(scenario.shape, dtype=np.int64) + scenario.existing + scenario.committed
