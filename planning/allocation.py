"""What a method decides: chargers and what feeds them, by year and bus."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from geo.arrays import Floats, Ints
from planning.equipment.catalogue import Catalogue, Equipment, peak_kw
from planning.scenario.model import Scenario
from planning.study.derived import supply_options
from planning.study.settings import Study

MOST_ON_OWN_SUPPLY = 200  # chargers, for a station that has no other limit
_CATALOGUES: WeakKeyDictionary[Scenario, Catalogue] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Allocation:
    """All that stands at each bus in each year, as arrays of (years, buses). Nothing built is removed.

    ``chargers`` includes the existing ones. ``units`` is the paper's count of stations on a bus.
    """

    chargers: Ints
    units: Ints
    supply: Equipment

    @classmethod
    def of(cls, chargers: Ints, supply: Equipment) -> "Allocation":
        """Return an allocation with one station on each bus that has chargers."""
        return cls(chargers, (chargers > 0).astype(np.int64), supply)

    @classmethod
    def nothing_new(cls, scenario: Scenario) -> "Allocation":
        """Return the allocation that keeps the existing chargers and builds nothing."""
        chargers = np.tile(scenario.existing, (scenario.study.years, 1))
        return cls.of(chargers, firm_supply(scenario, chargers, 0.0, 0.0))

    @property
    def dg_kw(self) -> Floats:
        """The generators' power."""
        return self.supply.generator_kw

    @property
    def upgrade_kw(self) -> Floats:
        """What larger transformers add to the headroom."""
        return self.supply.upgrade_kw


@dataclass(frozen=True, eq=False)
class Proposal:
    """A method's allocation, and what its plan costs when no budget binds.

    ``required_budget`` is None if that plan misses the rejection or the access target too.
    """

    allocation: Allocation
    required_budget: float | None = None


def charging_kw(scenario: Scenario, chargers: Ints) -> Floats:
    """Return what the new chargers draw when all are busy. The existing ones are part of the regular load."""
    return np.asarray((chargers - scenario.existing) * peak_kw(scenario.study))


def firm_supply(
    scenario: Scenario, chargers: Ints, dg_kw: Floats | float, upgrade_kw: Floats | float
) -> Equipment:
    """Return upgrades, and generators that run at their rating even if they export, as the paper's do."""
    nothing = np.zeros(chargers.shape)
    grid_kw = charging_kw(scenario, chargers) - dg_kw
    return Equipment(nothing + dg_kw, nothing + upgrade_kw, nothing, nothing, nothing, grid_kw)


def catalogue_of(scenario: Scenario) -> Catalogue:
    """Return a scenario's catalogue of supply, which keeps what it has simulated."""
    return _CATALOGUES.setdefault(scenario, Catalogue(scenario.study, scenario.sun))


def has_ample_generators(study: Study) -> bool:
    """Return whether generators may feed any station, whatever the grid can give."""
    return "generator" in supply_options(study) and study.max_dg_kw is None


def room_for_chargers(scenario: Scenario, step: int = -1) -> Ints:
    """Return the most chargers at each bus: the fewer of max_chargers and the bays that other kinds leave."""
    bays = (scenario.grid.buses["max_chargers"].to_numpy(float) - scenario.beside.chargers[step]).clip(0)
    limit = scenario.study.max_chargers or np.iinfo(np.int32).max
    return np.asarray(np.fmin(bays, limit), dtype=np.int64)


def most_new_chargers(scenario: Scenario) -> Ints:
    """Return how many new chargers each bus could have, by max_chargers and by the power that it can get."""
    study = scenario.study
    most = np.maximum(room_for_chargers(scenario) - scenario.existing, 0)
    if not has_ample_generators(study) and "upgrade" not in supply_options(study):
        costs = catalogue_of(scenario).costs(scenario.headroom_kw, min(most.max(), MOST_ON_OWN_SUPPLY))
        most = np.minimum(most, np.isfinite(costs[:, 1:]).cumprod(axis=1).sum(axis=1))
    if study.max_dg_kw is not None:  # the limit is the bus's, so its generators stay with one kind
        most = most * (scenario.beside.generator_kw[-1] == 0)
    return np.asarray(most * scenario.candidate)


def least_chargers(scenario: Scenario) -> Ints:
    """Return the chargers that every plan has, as (years, buses)."""
    return np.zeros(scenario.shape, dtype=np.int64) + scenario.existing + scenario.committed
