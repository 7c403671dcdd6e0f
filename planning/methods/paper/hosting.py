"""The station that each bus can host. The paper looks at headroom alone; the other hard limits apply too."""

import numpy as np

from geo.arrays import Bools, Floats, Ints
from planning.evaluation.causes import most_new_chargers
from planning.methods.grid_rows import GridRows
from planning.methods.paper.stations import Sites
from planning.methods.supply import MARGIN, MAX_LOOKS, PATIENCE
from planning.scenario.model import Scenario

NO_LIMIT = np.iinfo(np.int32).max


def find_sites(scenario: Scenario, limits: GridRows) -> Sites:
    """Give each candidate ⌊headroom / charger kW⌋ chargers, or fewer if max_chargers or its feeder says so."""
    chargers = _carried(scenario, full_size(scenario), limits)
    # A DG unit is the bus's headroom, L − P_R. Where the station is smaller than that allows, so is the unit.
    whole = chargers == scenario.chargers_fed
    unit_kw = np.where(whole, scenario.grid.headroom_kw, chargers * scenario.study.charger_kw)
    return _sites(scenario, chargers, unit_kw)


def full_size(scenario: Scenario) -> Ints:
    """Return the chargers of one station at each bus, if no feeder binds."""
    return np.asarray(np.minimum(scenario.chargers_fed, most_new_chargers(scenario)))


def eased(scenario: Scenario, sites: Sites, buses: Bools) -> Sites:
    """Relieve some buses' feeders: cut their DG units so that they export nothing, or else halve the stations."""
    charger_kw = scenario.study.charger_kw
    exports = (sites.dg_unit_kw > sites.chargers * charger_kw)[buses].any()
    chargers = np.where(buses & ~exports, sites.chargers // 2, sites.chargers)
    return _sites(scenario, chargers, np.where(buses, chargers * charger_kw, sites.dg_unit_kw))


def _sites(scenario: Scenario, chargers: Ints, unit_kw: Floats) -> Sites:
    most = np.where(chargers > 0, most_new_chargers(scenario) // np.maximum(chargers, 1), 0)
    if (most_dg_kw := scenario.study.max_dg_kw) is not None:
        dg_units = np.minimum(most_dg_kw / np.where(chargers > 0, unit_kw, 1) + 1e-12, NO_LIMIT)
        most = np.minimum(most, 1 + dg_units.astype(np.int64))
    return Sites(chargers, unit_kw, most)


def _carried(scenario: Scenario, wanted: Ints, limits: GridRows) -> Ints:
    """Share out what the feeders can carry, by year and impact factor, until the AC power flow agrees."""
    steps, charger_kw = np.arange(limits.years), scenario.study.charger_kw
    stands = scenario.first_step <= steps[:, None]
    if not limits.look(stands * wanted * charger_kw).any():
        return wanted
    impact = np.zeros(len(wanted))
    for step in steps:
        impact = np.where(scenario.first_step == step, scenario.impact_factor(step), impact)
    order = np.lexsort([-impact, scenario.first_step])
    confirmed: list[Ints] = []
    for look in range(MAX_LOOKS):
        margin = min(MARGIN * 2.0 ** max(look - PATIENCE, 0), 0.05)
        chargers = _within_rows(wanted, order, stands * charger_kw, limits, margin)
        broken = limits.look(stands * chargers * charger_kw)
        confirmed += [chargers] * (not broken.any())
        if len(confirmed) >= (3 if look < PATIENCE else 1):
            break
    return max(confirmed, key=np.sum, default=chargers * ~broken[limits.feeder])


def _within_rows(wanted: Ints, order: Ints, charger_kw: Floats, limits: GridRows, margin: float) -> Ints:
    """Let the buses take their chargers in ``order`` while the rows have room. ``charger_kw`` is by year and bus."""
    chargers = wanted.copy()
    for feeder in {row.feeder for row in limits.rows.values()}:
        rows, members = [row for row in limits.rows.values() if row.feeder == feeder], limits.members[feeder]
        weights = np.array([row.weights for row in rows]).clip(0)  # relief from a bus may never be built
        room = np.array([row.room_kw for row in rows]) * (1 - margin)
        for bus in order[(limits.feeder[order] == feeder) & (wanted[order] > 0)]:
            use = np.outer(weights[:, np.searchsorted(members, bus)], charger_kw[:, bus])
            chargers[bus] = max((room[use > 0] / use[use > 0]).min(initial=wanted[bus]), 0)  # rounds down
            room -= use * chargers[bus]
    return chargers
