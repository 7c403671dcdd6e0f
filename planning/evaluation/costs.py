"""What an allocation costs, and what the budgets allow."""

from dataclasses import dataclass

import numpy as np

from geo.arrays import Floats
from planning.allocation import Allocation
from planning.equipment.parts import part_prices
from planning.scenario.model import Scenario
from planning.study.settings import Study

ROUNDING = 1e-4  # of a unit of money; a cost this far above its cap is within it


@dataclass(frozen=True, eq=False)
class Costs:
    """What is spent at each bus in each year, as arrays of (years, buses)."""

    sites: Floats
    chargers: Floats
    upgrades: Floats
    dg: Floats
    solar: Floats
    batteries: Floats

    @property
    def by_bus(self) -> Floats:
        """All the parts together."""
        return np.asarray(sum(vars(self).values()))

    @property
    def yearly(self) -> Floats:
        """Each year's whole cost."""
        return np.asarray(sum(part.sum(axis=1) for part in vars(self).values()))

    @property
    def total(self) -> float:
        """The undiscounted cost, which the budget caps."""
        return float(self.yearly.sum())


def opening_costs(scenario: Scenario, step: int | slice = -1) -> Floats:
    """Return what it costs to open and connect a station at each bus, in a year or in several.

    Where one exists, that is nothing. Each kind pays for its site, and the first for the connection.
    """
    buses = scenario.grid.buses
    connection = buses["connection_cost"].to_numpy(float) * ~scenario.beside.connected[step]
    own = buses["site_cost"].fillna(scenario.study.site_cost).to_numpy(float)
    return np.asarray((own + connection) * (scenario.existing == 0))


def costs_of(scenario: Scenario, allocation: Allocation) -> Costs:
    """Price what each year adds."""
    study, existing = scenario.study, scenario.existing[None]
    bought = {
        part: price * np.diff(getattr(allocation.supply, part), axis=0, prepend=0)
        for part, price in part_prices(study).items()
    }
    opens = np.diff(allocation.chargers > 0, axis=0, prepend=existing > 0)
    return Costs(
        sites=opening_costs(scenario, slice(None)) * opens,
        chargers=study.charger_cost * np.diff(allocation.chargers, axis=0, prepend=existing),
        upgrades=bought["upgrade_kw"],
        dg=bought["generator_kw"],
        solar=bought["solar_kw"],
        batteries=bought["battery_kw"] + bought["battery_kwh"],
    )


def discount_factors(study: Study) -> Floats:
    """Return what a unit of money spent in each year is worth in the first."""
    return (1 + study.discount_rate) ** -np.arange(study.years, dtype=float)


def spending_caps(study: Study) -> Floats:
    """Return the cap on each year's cost, then the cap on the total. No cap is infinity."""
    yearly = np.broadcast_to(study.yearly_budgets or np.inf, study.years)
    return np.append(yearly, np.inf if study.budget is None else study.budget)


def overspending(study: Study, yearly: Floats) -> Floats:
    """Return how far each year's cost, and then the total, is above its cap."""
    excess = np.append(yearly, yearly.sum()) - spending_caps(study)
    return np.where(excess > ROUNDING, excess, 0.0)
