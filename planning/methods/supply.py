"""The cheapest DG and upgrades that feed given chargers within the grid's limits.

DG stands at a station and is never larger than its new chargers' load, so it exports nothing.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from geo.arrays import Floats, Ints
from planning.allocation import Allocation, charging_kw
from planning.evaluation.costs import costs_of, discount_factors
from planning.methods.grid_rows import GridRows
from planning.scenario.model import Scenario
from planning.study.settings import Study

MARGIN = 2e-4  # of a row's room, left free because the rows are linear and the grid is not
PATIENCE, MAX_LOOKS = (
    8,
    40,
)  # after the first the margin doubles; after the second, feeders in breach draw nothing
NOISE_KW = 1e-5


@dataclass(frozen=True)
class SupplyPrices:
    """The two ways to cover a kW that a bus lacks."""

    dg: float
    upgrade: float  # infinite where the study allows none
    max_dg_kw: float

    @classmethod
    def of(cls, study: Study) -> "SupplyPrices":
        """Take the prices from a study."""
        upgrade, cap = (
            np.inf if value is None else value for value in (study.upgrade_cost_per_kw, study.max_dg_kw)
        )
        return cls(study.dg_cost_per_kw, upgrade, cap)

    @property
    def preferred_dg_kw(self) -> float:
        """How much of what a bus lacks is best covered by DG if no feeder binds. Upgrades cover the rest."""
        return self.max_dg_kw if self.dg < self.upgrade else 0.0


def unconstrained_supply(scenario: Scenario, chargers: Ints) -> Allocation:
    """Cover what each bus lacks in the cheapest way, as if lines and voltages had no limits."""
    lacking = np.maximum(charging_kw(scenario, chargers) - scenario.grid.headroom_kw, 0)
    lacking[lacking < 1e-9] = 0
    prices = SupplyPrices.of(scenario.study)
    dg = lacking if prices.upgrade == np.inf else np.minimum(lacking, prices.preferred_dg_kw)
    return Allocation.of(chargers, dg, lacking - dg)


def net_kw(scenario: Scenario, allocation: Allocation) -> Floats:
    """Return what each bus draws from its feeder beyond the regular load, in each year."""
    return charging_kw(scenario, allocation.chargers) - allocation.dg_kw


def supply(scenario: Scenario, chargers: Ints, limits: GridRows | None = None) -> Allocation:
    """Return the chargers with their least-cost supply, which the AC power flow has confirmed.

    Chargers that no supply within ``max_dg_kw`` can feed are left out.
    """
    limits = limits or GridRows(scenario)
    allocation = unconstrained_supply(scenario, chargers)
    broken = limits.look(net_kw(scenario, allocation))
    if not broken.any():
        return allocation
    confirmed: list[Allocation] = []
    isolated = np.zeros(len(scenario.existing), dtype=bool)
    for look in range(MAX_LOOKS + len(isolated)):
        if look >= MAX_LOOKS:
            isolated |= broken
        margin = min(MARGIN * 2.0 ** np.clip(look - PATIENCE, 0, 20), 0.05)
        allocation = _within_rows(scenario, chargers, limits, margin, np.flatnonzero(isolated))
        broken = limits.look(net_kw(scenario, allocation))
        confirmed += [allocation] * (not broken.any())
        if len(confirmed) >= (3 if look < PATIENCE else 1):
            break
    weights = discount_factors(scenario.study)
    return min(confirmed, key=lambda one: (-one.chargers.sum(), costs_of(scenario, one).yearly @ weights))


def estimated_supply(scenario: Scenario, chargers: Ints, limits: GridRows) -> Allocation:
    """Return the least-cost supply within the rows known so far, with no power flow to confirm it."""
    return _within_rows(scenario, chargers, limits, 0.0, np.zeros(0, dtype=np.int64))


def _within_rows(
    scenario: Scenario, chargers: Ints, limits: GridRows, margin: float, isolated: Ints
) -> Allocation:
    """Solve the linear programme for the feeders with rows, dropping chargers until it is feasible."""
    study, headroom = scenario.study, scenario.grid.headroom_kw
    bound = np.zeros(len(headroom), dtype=bool)
    bound[np.concatenate([isolated, *(row.buses for row in limits.rows.values())])] = True
    while True:
        allocation = unconstrained_supply(scenario, chargers)
        buses = np.flatnonzero(bound & (chargers[-1] > scenario.existing))
        if not len(buses):
            return allocation
        draw = charging_kw(scenario, chargers)[:, buses]
        dg, upgrade, cut = _programme(
            study, draw, headroom[buses], *_rows_for(limits, buses, margin, isolated)
        )
        if cut.max() < NOISE_KW:
            break
        chargers = chargers.copy()
        chargers[:, buses] -= np.ceil((cut - NOISE_KW / 2) / study.charger_kw).astype(np.int64)
        chargers = np.minimum.accumulate(chargers[::-1])[::-1]
    lacking = np.maximum(draw - headroom[buses], 0)
    dg = np.where(dg < NOISE_KW, 0, np.where(dg > draw - NOISE_KW, draw, dg))
    upgrade = np.where(upgrade < NOISE_KW, 0, lacking - dg).clip(0)
    dg = np.where(
        upgrade > 0, dg, np.maximum(dg, allocation.dg_kw[:, buses] + allocation.upgrade_kw[:, buses])
    )
    allocation.dg_kw[:, buses], allocation.upgrade_kw[:, buses] = np.maximum.accumulate([dg, upgrade], axis=1)
    return allocation


def _rows_for(
    limits: GridRows, buses: Ints, margin: float, isolated: Ints
) -> tuple[sparse.csr_array, Floats]:
    """Return the rows' weights for some buses, and their room as (years, rows). Isolated buses get none."""
    rows = [(row.buses, row.weights, row.room_kw * (1 - margin)) for row in limits.rows.values()]
    rows += [(isolated, np.ones(len(isolated)), np.zeros(limits.years))]
    entries = [
        (weights[kept], np.full(kept.sum(), number), np.searchsorted(buses, members[kept]))
        for number, (members, weights, _) in enumerate(rows)
        for kept in [np.isin(members, buses)]
    ]
    values, row_numbers, columns = (np.concatenate(part) for part in zip(*entries, strict=True))
    matrix = sparse.csr_array((values, (row_numbers, columns)), shape=(len(rows), len(buses)))
    return matrix, np.array([room for _, _, room in rows]).T


def _programme(
    study: Study, draw: Floats, headroom: Floats, weights: sparse.csr_array, room: Floats
) -> Floats:
    """Return the DG, upgrades and unfed load, each as (years, stations), at the least present cost."""
    prices, (years, count) = SupplyPrices.of(study), draw.shape
    same = sparse.eye_array(draw.size)
    earlier_less_later = sparse.kron(
        sparse.eye_array(years - 1, years) - sparse.eye_array(years - 1, years, k=1), sparse.eye_array(count)
    )
    finite = np.isfinite(room.ravel())
    relief = sparse.csr_array(sparse.kron(sparse.eye_array(years), weights))[finite]
    matrix = sparse.block_array(
        [
            [-same, -same, -same],
            [same, None, same],
            [-relief, None, -relief],
            [earlier_less_later, None, None],
            [None, earlier_less_later, None],
        ]
    )
    kept = np.zeros(draw.size - count)
    bounds = [
        (headroom - draw).ravel(),
        draw.ravel(),
        room.ravel()[finite] - relief @ draw.ravel(),
        kept,
        kept,
    ]
    held = np.repeat(
        -np.diff(discount_factors(study), append=0) + 1e-6, count
    )  # of a kW standing in each year
    upgrade_price = prices.upgrade if prices.upgrade < np.inf else 0.0
    dearest = max(prices.dg, upgrade_price, 1e-9)
    cost = [
        held * (prices.dg / dearest + 1e-4),
        held * (upgrade_price / dearest + 1e-4),
        np.full(draw.size, 1e4),
    ]
    most = [
        prices.max_dg_kw,
        np.inf if prices.upgrade < np.inf else 0,
        np.inf if prices.max_dg_kw < np.inf else 0,
    ]
    ranges = np.column_stack([np.zeros(3 * draw.size), np.repeat(most, draw.size)])
    solution = linprog(np.concatenate(cost), matrix, np.concatenate(bounds), bounds=ranges, method="highs-ds")
    return np.asarray(solution.x).reshape(3, years, count)
