"""The paper's stations and DG units: what one is at each bus, and where the next ones go (Algorithm 3)."""

from dataclasses import dataclass

import numpy as np

from geo.arrays import Bools, Floats, Ints
from planning.allocation import Allocation, firm_supply
from planning.evaluation.costs import opening_costs
from planning.scenario.model import Scenario


@dataclass(frozen=True, eq=False)
class Sites:
    """What a station is at each bus. A bus with several stations holds several *units*."""

    chargers: Ints  # in one station
    dg_unit_kw: Floats  # that each station past the first brings
    self_fed: Bools  # where the first station brings one too, since the grid can feed none
    most_units: Ints  # 0 where a bus is no candidate


def allocate_cs(ranked: Ints, units: Ints, most_units: Ints, count: int) -> Ints:
    """Return the buses of the next ``count`` stations, or of as many as fit (allocateCS).

    Stations go round after round through the buses ``ranked`` by falling impact factor. ``units`` already
    stand, so a round passes over the buses that have had their turn.
    """
    held, chosen = units[ranked], np.zeros(0, dtype=np.int64)
    while len(chosen) < count and (has_room := held < most_units[ranked]).any():
        in_turn = has_room & (held == held[has_room].min())
        chosen, held = np.append(chosen, ranked[in_turn]), held + in_turn
    return chosen[:count]


def calc_dg(sites: Sites, units: Ints) -> Floats:
    """Return each bus's DG: one unit for each station past the first (calcDG)."""
    return np.asarray(np.maximum(units - 1 + sites.self_fed, 0) * sites.dg_unit_kw)


def cost_of(scenario: Scenario, sites: Sites, units: Ints) -> float:
    """Return what the ``units`` at each bus cost to build from nothing (Eq. 16, plus the new sites)."""
    study = scenario.study
    return float(
        opening_costs(scenario)[units > 0].sum()
        + study.charger_cost * (units @ sites.chargers)
        + study.dg_cost_per_kw * calc_dg(sites, units).sum()
    )


def allocation_of(scenario: Scenario, sites: Sites, units: Ints) -> Allocation:
    """Turn each year's new ``units`` into an allocation. Existing chargers join a bus's first station."""
    chargers = scenario.existing + units * sites.chargers
    return Allocation(
        chargers, np.maximum(units, chargers > 0), firm_supply(scenario, chargers, calc_dg(sites, units), 0.0)
    )
