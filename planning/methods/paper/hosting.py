"""The station that each bus can host. The paper looks at headroom alone; the other hard limits apply too."""

from dataclasses import replace

import numpy as np

from geo.arrays import Bools, Floats, Ints
from planning.allocation import most_new_chargers
from planning.equipment.catalogue import peak_kw
from planning.evaluation.costs import ROUNDING, opening_costs
from planning.methods.grid_rows import GridRows
from planning.methods.paper.stations import Sites
from planning.methods.supply import MARGIN, MAX_LOOKS, PATIENCE
from planning.scenario.model import Scenario
from planning.study.derived import supply_options


def find_sites(scenario: Scenario, limits: GridRows) -> Sites:
    """Give each candidate ⌊headroom / charger kW⌋ chargers, or fewer if another limit binds.

    A cluster that starts with no candidate would get nothing. There a station is one charger with its own DG.
    """
    chargers = _carried(scenario, full_size(scenario), limits)
    has_candidate = np.bincount(scenario.cluster, chargers * (scenario.first_step == 0)) > 0
    self_fed = ~has_candidate[scenario.cluster] & (chargers == 0) & (most_new_chargers(scenario) > 0)
    self_fed &= "generator" in supply_options(scenario.study)
    # A DG unit is the bus's headroom, L − P_R. Where a station has another size, it is the station's load.
    usual, chargers = (chargers == scenario.chargers_fed) & ~self_fed, chargers + self_fed
    unit_kw = np.where(usual, scenario.grid.headroom_kw, chargers * peak_kw(scenario.study))
    return _sites(scenario, chargers, unit_kw, self_fed)


def full_size(scenario: Scenario) -> Ints:
    """Return the chargers of one station at each bus, if no feeder binds."""
    return np.asarray(np.minimum(scenario.chargers_fed, most_new_chargers(scenario)))


def affordable(scenario: Scenario, sites: Sites, caps: Floats) -> Sites:
    """Pass over the stations that no year's money could buy, which would hold up their cluster for good."""
    study, money = scenario.study, min(caps[:-1].max(), caps[-1]) + ROUNDING
    chargers, dg = study.charger_cost * sites.chargers, study.dg_cost_per_kw * sites.dg_unit_kw
    first = chargers + dg * sites.self_fed + opening_costs(scenario) <= money
    most = np.where(chargers + dg <= money, sites.most_units, sites.most_units > 0)
    return replace(sites, most_units=first * most)


def eased(scenario: Scenario, sites: Sites, buses: Bools) -> Sites:
    """Relieve some buses' feeders: stop their DG from exporting, or else halve their stations."""
    charger_kw, buses = peak_kw(scenario.study), buses & ~sites.self_fed
    exports = (sites.dg_unit_kw > sites.chargers * charger_kw)[buses].any()
    chargers = np.where(buses & ~exports, sites.chargers // 2, sites.chargers)
    unit_kw = np.where(buses, chargers * charger_kw, sites.dg_unit_kw)
    return _sites(scenario, chargers, unit_kw, sites.self_fed)


def _sites(scenario: Scenario, chargers: Ints, unit_kw: Floats, self_fed: Bools) -> Sites:
    most = np.where(chargers > 0, most_new_chargers(scenario) // np.maximum(chargers, 1), 0)
    most_dg_kw = scenario.study.max_dg_kw if "generator" in supply_options(scenario.study) else 0
    if most_dg_kw is not None:
        dg_units = np.floor(most_dg_kw / np.where(chargers > 0, unit_kw, 1) + 1e-12)
        most = np.minimum(most, dg_units + ~self_fed).astype(np.int64)
    return Sites(chargers, unit_kw, self_fed, most)


def _carried(scenario: Scenario, wanted: Ints, limits: GridRows) -> Ints:
    """Share out what the feeders can carry, by year and impact factor, until the AC power flow agrees."""
    charger_kw = (scenario.first_step <= np.arange(limits.years)[:, None]) * peak_kw(scenario.study)
    if not limits.look(wanted * charger_kw).any():
        return wanted
    impact = np.zeros(len(wanted))
    for step in range(limits.years):
        impact = np.where(scenario.first_step == step, scenario.impact_factor(step), impact)
    order = np.lexsort([-impact, scenario.first_step])
    confirmed: list[Ints] = []
    for look in range(MAX_LOOKS):
        margin = min(MARGIN * 2.0 ** max(look - PATIENCE, 0), 0.05)
        chargers = _within_rows(wanted, order, charger_kw, limits, margin)
        broken = limits.look(chargers * charger_kw)
        confirmed += [chargers] * (not broken.any())
        if len(confirmed) >= (3 if look < PATIENCE else 1):
            break
    return max(confirmed, key=np.sum, default=chargers * ~broken)


def _within_rows(wanted: Ints, order: Ints, charger_kw: Floats, limits: GridRows, margin: float) -> Ints:
    """Let the buses take chargers in turn while the rows have room. ``charger_kw`` is by year and bus.

    Each gets one before any gets more, so that a feeder's first buses do not shut out the others.
    """
    chargers = wanted.copy()
    for members, weights, room_kw in limits.blocks():
        weights, room = weights.clip(0), room_kw * (1 - margin)  # relief from a bus may never be built
        chargers[members], growing, level = 0, order[np.isin(order, members)], 1
        while len(growing := growing[chargers[growing] < wanted[growing]]):
            for bus in growing:
                use = np.outer(weights[:, np.searchsorted(members, bus)], charger_kw[:, bus])
                asked = min(wanted[bus], level) - chargers[bus]
                taken = int((room[use > 0] / use[use > 0]).min(initial=asked))
                chargers[bus] += taken
                room -= use * taken
            growing, level = growing[chargers[growing] == level], level + 1 + level // 4
    return chargers
