"""The cheapest equipment that feeds given chargers within the grid's limits. It exports nothing.

Where a limit binds, a linear programme says how much each station may draw, and it is equipped for that.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from geo.arrays import Bools, Floats, Ints
from planning.allocation import Allocation, catalogue_of, charging_kw, least_chargers
from planning.equipment.catalogue import Equipment, peak_kw
from planning.evaluation.costs import costs_of, discount_factors
from planning.evaluation.routes import Routes, yearly_routes
from planning.methods.grid_rows import GridRows
from planning.methods.rationing import NOISE_KW, Shares, ration
from planning.scenario.model import Scenario
from planning.scenario.requests import sessions_a_day

MARGIN = 2e-4  # of a row's room, left free because the rows are linear and the grid is not
PATIENCE = 8  # looks, after which the margin doubles with each
MAX_LOOKS = 40  # after which the buses in breach draw nothing


def unconstrained_supply(scenario: Scenario, chargers: Ints, routes: Sequence[Routes] = ()) -> Allocation:
    """Equip each bus in the cheapest way, as if only its own headroom were a limit."""
    return _Feeding(scenario, chargers, routes).unconstrained


def supply(
    scenario: Scenario, chargers: Ints, limits: GridRows | None = None, routes: Sequence[Routes] = ()
) -> Allocation:
    """Return the chargers with their least-cost supply, which the AC power flow has confirmed.

    Chargers that nothing allowed can feed are left out. ``routes`` that are known save some time.
    """
    limits, feeding = limits or GridRows(scenario), _Feeding(scenario, chargers, routes)
    broken = limits.look(feeding.unconstrained.supply.grid_kw)
    if not broken.any():
        return feeding.unconstrained
    confirmed: list[Allocation] = []
    isolated = np.zeros(len(scenario.existing), dtype=bool)
    for look in range(MAX_LOOKS + len(isolated)):
        if look >= MAX_LOOKS:
            isolated |= broken
        margin = min(MARGIN * 2.0 ** np.clip(look - PATIENCE, 0, 20), 0.05)
        allocation = feeding.within(limits, margin, isolated)
        broken = limits.look(allocation.supply.grid_kw)
        repeats = bool(confirmed) and np.array_equal(confirmed[-1].supply.grid_kw, allocation.supply.grid_kw)
        confirmed += [allocation] * (not broken.any())
        if repeats or len(confirmed) >= (3 if look < PATIENCE else 1):
            break
    weights = discount_factors(scenario.study)
    return min(confirmed, key=lambda one: (-one.chargers.sum(), costs_of(scenario, one).yearly @ weights))


def estimated_supply(
    scenario: Scenario, chargers: Ints, limits: GridRows, routes: Sequence[Routes]
) -> Allocation:
    """Return the least-cost supply within the rows known so far, with no power flow to confirm it."""
    return _Feeding(scenario, chargers, routes).within(
        limits, 0.0, np.zeros(len(scenario.existing), dtype=bool)
    )


class _Feeding:
    """The ways to feed one plan's chargers."""

    def __init__(self, scenario: Scenario, chargers: Ints, routes: Sequence[Routes]) -> None:
        self._scenario, self._chargers, self._catalogue = scenario, chargers, catalogue_of(scenario)
        self._routes = routes  # the last that were found

    @cached_property
    def unconstrained(self) -> Allocation:
        """The allocation if no line, voltage or pool were a limit."""
        return self.equipped(self._chargers, np.full(self._chargers.shape, np.inf))

    def _sessions(self, chargers: Ints) -> Floats:
        """Return a day's sessions at each bus's new chargers. Only batteries depend on them."""
        scenario, sessions = self._scenario, np.zeros(chargers.shape)
        if self._catalogue.has_battery:
            asked = sessions_a_day(scenario.study, scenario.evs, scenario.ev_cluster)
            self._routes = yearly_routes(scenario, chargers, self._routes)
            for step, routes in enumerate(self._routes):
                sessions[step, routes.buses] = asked[step] @ routes.goes / chargers[step, routes.buses]
        return np.asarray(sessions * (chargers - scenario.existing))

    def equipped(self, chargers: Ints, most_grid_kw: Floats) -> Allocation:
        """Equip each station to draw no more than so much, leaving out the chargers that cannot be fed."""
        scenario, new = self._scenario, chargers - self._scenario.existing
        buses = np.flatnonzero(new[-1])
        rest = scenario.headroom_kw[buses], most_grid_kw[:, buses], discount_factors(scenario.study)
        while True:
            sessions = self._sessions(scenario.existing + new)[:, buses]  # a closed station's go elsewhere
            equipment, fed = self._catalogue.equip(new[:, buses], sessions, *rest)
            if fed.all():
                break
            new[:, buses] = _never_falling(new[:, buses] - ~fed)
        parts = {name: np.zeros(chargers.shape) for name in vars(equipment)}
        for name, values in parts.items():
            values[:, buses] = getattr(equipment, name)
        return Allocation.of(scenario.existing + new, Equipment(**parts))

    def within(self, limits: GridRows, margin: float, isolated: Bools) -> Allocation:
        """Ration the draws by the rows, dropping chargers until they fit. Isolated buses draw nothing."""
        scenario, free = self._scenario, self.unconstrained
        bound, chargers = isolated.copy(), free.chargers.copy()
        for row in limits.rows.values():
            bound[row.buses] = True
        buses = np.flatnonzero(bound & (chargers[-1] > scenario.existing))
        if not len(buses):
            return free
        weights, room_kw = limits.over(buses, margin, isolated)
        while True:
            peak = charging_kw(scenario, chargers)[:, buses]
            shares = Shares(
                peak_kw=peak,
                headroom_kw=scenario.headroom_kw[buses],
                most_relief_kw=self._catalogue.most_relief_kw((chargers - scenario.existing)[:, buses]),
                is_committed=(chargers <= least_chargers(scenario))[:, buses],
                weights=weights,
                room_kw=room_kw,
            )
            allowed, cut = ration(self._catalogue, shares, discount_factors(scenario.study))
            if cut.max() < NOISE_KW:
                break
            chargers[:, buses] -= np.ceil((cut - NOISE_KW / 2) / peak_kw(scenario.study)).astype(np.int64)
            chargers = _never_falling(chargers)
        most_grid_kw = np.full(chargers.shape, np.inf)
        most_grid_kw[:, buses] = allowed
        return self.equipped(chargers, most_grid_kw)


def _never_falling(chargers: Ints) -> Ints:
    return np.asarray(np.minimum.accumulate(chargers[::-1])[::-1])
