"""Line, voltage and pool limits as linear rows, learnt as plans break them in the AC power flow."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from geo.arrays import Bools, Floats, Ints
from grid.limits import Limits
from grid.powerflow import Flow, NoSolutionError, PowerFlow
from grid.sensitivity import Sensitivity, feeder_labels
from planning.scenario.model import Scenario
from planning.scenario.pools import NOISE_KW, Pools

NEW_ROWS = 2  # of each kind, for each feeder and look
# A row's key is a line and its flow's direction, 1 or -1; a bus and VOLTAGE; or a pool and POOL upward.
VOLTAGE, POOL = 0, 2


@dataclass
class Row:
    """``weights`` times the net kW drawn at some ``buses`` may be at most ``room_kw``, in each year."""

    buses: Ints
    weights: Floats  # the largest is 1
    room_kw: Floats
    per_kw: float = 1.0  # what a weight of 1 stands for, in pu or loading


class Block(NamedTuple):
    """Rows that share buses with each other, and with no other row."""

    buses: Ints
    weights: Floats  # (rows, buses), those with the least weight first: a lateral's relief helps its trunk
    room_kw: Floats  # (rows, years)


class GridRows:
    """The limits that have been seen to bind. Each look at a plan adds rows and corrects their room.

    The draws are one kind's own. Those of the other kinds are part of every flow, and so leave less room.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._grid, self._pools, self._beside_kw = scenario.grid, scenario.pools, scenario.beside.grid_kw
        self._models = [PowerFlow(scenario.grid, year) for year in scenario.years]
        self._base = [model.solve() for model in self._models]
        self._limits = [
            Limits.given(base, scenario.study.min_voltage_pu, scenario.grid) for base in self._base
        ]
        self.years = len(scenario.years)
        self._feeder = feeder_labels(scenario.grid)
        self.rows: dict[tuple[int, int], Row] = {}

    @cached_property
    def _members(self) -> list[Ints]:
        """The buses of each feeder."""
        return np.split(np.argsort(self._feeder, kind="stable"), np.cumsum(np.bincount(self._feeder))[:-1])

    @cached_property
    def _sensitivity(self) -> Sensitivity:
        return Sensitivity(self._grid, self._base[-1])

    @cached_property
    def _line_feeder(self) -> Ints:
        ends = self._grid.ends
        return np.asarray(
            self._feeder[np.where(self._grid.buses["is_source"].to_numpy(bool)[ends[:, 1]], *ends.T)]
        )

    def blocks(self) -> list[Block]:
        """Return the rows, gathered by the buses that they share."""
        rows = sorted(self.rows.values(), key=lambda row: row.weights.sum())
        if not rows:
            return []
        buses, first = np.concatenate([row.buses for row in rows]), [row.buses[0] for row in rows]
        links = (np.ones(len(buses)), (np.repeat(first, [len(row.buses) for row in rows]), buses))
        label = csgraph.connected_components(
            sparse.coo_array(links, shape=(len(self._feeder),) * 2), directed=False
        )[1]
        gathered: dict[int, list[Row]] = {}
        for row in rows:
            gathered.setdefault(label[row.buses[0]], []).append(row)
        return [_block(rows) for rows in gathered.values()]

    def over(self, buses: Ints, margin: float, isolated: Bools) -> tuple[sparse.csr_array, Floats]:
        """Return the rows' weights for some buses, and their room as (years, rows), less a margin.

        The rows of pools are exact, and need none. One more row leaves the ``isolated`` buses no room.
        """
        rows = [
            *self.rows.values(),
            Row(np.flatnonzero(isolated), np.ones(isolated.sum()), np.zeros(self.years)),
        ]
        entries = (np.concatenate([row.weights for row in rows]), np.concatenate([row.buses for row in rows]))
        starts = np.cumsum([0, *(len(row.buses) for row in rows)])
        weights = sparse.csr_array((*entries, starts), shape=(len(rows), len(isolated)))[:, buses]
        kept = [1 if kind >= POOL else 1 - margin for _, kind in self.rows]
        return weights, np.array([row.room_kw for row in rows]).T * [*kept, 1]

    def can_carry(self, net_kw: Floats) -> bool:
        """Return whether every year's limits hold with these draws, and learn nothing."""
        overdrawn = any(len(_overdrawn(pools, net_kw + self._beside_kw)) for pools in self._pools)
        return not overdrawn and not any(
            self._solve(step, draws)[2].any() for step, draws in enumerate(net_kw)
        )

    def look(self, net_kw: Floats) -> Bools:
        """Solve each year with the new net draws, (years, buses), and mark the buses that share a breach."""
        solved = [self._solve(step, draws) for step, draws in enumerate(net_kw)]
        for (flow, _, broken), limits in zip(solved, self._limits, strict=True):
            if broken.any():
                self._add_rows(flow, limits)
        if of_the_flow := {key: row for key, row in self.rows.items() if key[1] in (VOLTAGE, 1, -1)}:
            for step, (flow, draws, _) in enumerate(solved):
                self._correct_room(of_the_flow, step, flow, draws)
        breach = np.any([broken for _, _, broken in solved], axis=0)[self._feeder]
        for number, pools in enumerate(self._pools):
            for pool in _overdrawn(pools, net_kw + self._beside_kw).tolist():
                buses = np.flatnonzero(pools.of_bus == pool)
                room_kw = pools.spare_kw.iloc[pool] - self._beside_kw[:, buses].sum(axis=1)
                self.rows[pool, POOL + number] = Row(buses, np.ones(len(buses)), room_kw.clip(0))
                breach[buses] = True
        return np.asarray(breach)

    def _correct_room(self, rows: dict[tuple[int, int], Row], step: int, flow: Flow, draws: Floats) -> None:
        limits = self._limits[step]
        active, reactive = self._sensitivity.active_loading(flow)
        ceiling = np.sqrt(np.maximum(limits.loading**2 - reactive**2, 0))
        for (item, direction), row in rows.items():
            if direction == VOLTAGE:
                slack = flow.voltage_pu[item] - limits.voltage_pu[item]
            else:
                slack = ceiling[item] - direction * active[item]
            room = slack / row.per_kw + row.weights @ draws[row.buses]
            row.room_kw[step] = np.inf if np.isnan(room) else max(room, 0)  # drawing nothing always holds

    def _solve(self, step: int, net_kw: Floats) -> tuple[Flow, Floats, Bools]:
        """Return the flow, its draws, and the broken feeders. Draws with no solution are halved."""
        broken = np.zeros(self._feeder.max() + 1, dtype=bool)
        while True:
            try:
                flow = self._models[step].solve(net_kw + self._beside_kw[step])
                break
            except NoSolutionError:
                broken[self._feeder[net_kw > 0]] = True
                net_kw = net_kw / 2
        buses, lines = self._limits[step].broken(flow)
        broken[self._feeder[buses]] = broken[self._line_feeder[lines]] = True
        return flow, net_kw, broken

    def _add_rows(self, flow: Flow, limits: Limits) -> None:
        low, overloaded = (np.flatnonzero(marks) for marks in limits.broken(flow))
        forward = np.where(self._sensitivity.active_loading(flow)[0][overloaded] < 0, -1, 1)
        for items, direction, feeders, excess in (
            (low, np.full(len(low), VOLTAGE), self._feeder[low], (limits.voltage_pu - flow.voltage_pu)[low]),
            (overloaded, forward, self._line_feeder[overloaded], (flow.loading - limits.loading)[overloaded]),
        ):
            order = np.lexsort([-excess, feeders])
            place = np.arange(len(order)) - np.searchsorted(feeders[order], feeders[order])
            for worst in range(NEW_ROWS):
                new = [
                    i for i in order[place == worst] if (int(items[i]), int(direction[i])) not in self.rows
                ]
                if new:
                    self._add_one_for_each_feeder(items[new], direction[new], feeders[new])

    def _add_one_for_each_feeder(self, items: Ints, direction: Ints, feeders: Ints) -> None:
        is_line = direction != VOLTAGE
        effect = self._sensitivity.per_kw(items[~is_line], items[is_line], direction[is_line].astype(float))
        for item, way, feeder in zip(items.tolist(), direction.tolist(), feeders.tolist(), strict=True):
            weights = effect[self._members[feeder]]
            if (largest := float(weights.max())) > 0:
                felt = np.abs(weights) > 1e-7 * largest
                self.rows[item, way] = Row(
                    self._members[feeder][felt], weights[felt] / largest, np.zeros(self.years), largest
                )


def _overdrawn(pools: Pools, net_kw: Floats) -> Ints:
    return np.flatnonzero(np.any([pools.excess_kw(kw) > NOISE_KW for kw in net_kw], axis=0))


def _block(rows: list[Row]) -> Block:
    buses = np.unique(np.concatenate([row.buses for row in rows]))
    weights = np.zeros((len(rows), len(buses)))
    for number, row in enumerate(rows):
        weights[number, np.searchsorted(buses, row.buses)] = row.weights
    return Block(buses, weights, np.array([row.room_kw for row in rows]))
