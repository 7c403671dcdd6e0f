"""Line and voltage limits as linear rows, learnt from the AC power flow as plans break them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from geo.arrays import Bools, Floats, Ints
from grid.limits import Limits
from grid.powerflow import Flow, NoSolutionError, PowerFlow
from grid.sensitivity import Sensitivity, feeder_labels
from planning.scenario.model import Scenario

NEW_ROWS = 2  # of each kind, for each feeder and look
VOLTAGE = 0  # the direction of a row that is about a bus, not a line


@dataclass
class Row:
    """``weights`` times the net kW drawn at the feeder's buses may be at most ``room_kw``, in each year."""

    item: int  # a bus or a line
    direction: int  # 1 or -1 for a line's flow, or VOLTAGE
    feeder: int
    weights: Floats  # the largest is 1
    per_kw: float  # what a weight of 1 stands for, in pu or loading
    room_kw: Floats


class GridRows:
    """The limits that have been seen to bind. Each look at a plan adds rows and corrects their room."""

    def __init__(self, scenario: Scenario) -> None:
        self._grid = scenario.grid
        self._models = [PowerFlow(scenario.grid, year) for year in scenario.years]
        self._base = [model.solve() for model in self._models]
        self._limits = [
            Limits.given(base, scenario.study.min_voltage_pu, scenario.grid) for base in self._base
        ]
        self.years = len(scenario.years)
        self.feeder = feeder_labels(scenario.grid)
        self.rows: dict[tuple[int, int], Row] = {}

    @cached_property
    def members(self) -> list[Ints]:
        """The buses of each feeder."""
        return np.split(np.argsort(self.feeder, kind="stable"), np.cumsum(np.bincount(self.feeder))[:-1])

    @cached_property
    def _sensitivity(self) -> Sensitivity:
        return Sensitivity(self._grid, self._base[-1])

    @cached_property
    def _line_feeder(self) -> Ints:
        ends = self._grid.ends
        return np.asarray(
            self.feeder[np.where(self._grid.buses["is_source"].to_numpy(bool)[ends[:, 1]], *ends.T)]
        )

    def can_carry(self, net_kw: Floats) -> bool:
        """Return whether every year's limits hold with these draws, and learn nothing."""
        return not any(self._solve(step, draws)[2].any() for step, draws in enumerate(net_kw))

    def look(self, net_kw: Floats) -> Bools:
        """Solve each year with the new net draws, (years, buses), and mark the feeders that break a limit."""
        solved = [self._solve(step, draws) for step, draws in enumerate(net_kw)]
        for (flow, _, broken), limits in zip(solved, self._limits, strict=True):
            if broken.any():
                self._add_rows(flow, limits)
        for step, (flow, draws, _) in enumerate(solved if self.rows else []):
            limits = self._limits[step]
            active, reactive = self._sensitivity.active_loading(flow)
            ceiling = np.sqrt(np.maximum(limits.loading**2 - reactive**2, 0))
            for row in self.rows.values():
                if row.direction == VOLTAGE:
                    slack = flow.voltage_pu[row.item] - limits.voltage_pu[row.item]
                else:
                    slack = ceiling[row.item] - row.direction * active[row.item]
                room = slack / row.per_kw + row.weights @ draws[self.members[row.feeder]]
                row.room_kw[step] = np.inf if np.isnan(room) else max(room, 0)  # drawing nothing always holds
        return np.asarray(np.any([broken for _, _, broken in solved], axis=0))

    def _solve(self, step: int, net_kw: Floats) -> tuple[Flow, Floats, Bools]:
        """Return the flow, its draws, and the broken feeders. Draws with no solution are halved."""
        broken = np.zeros(self.feeder.max() + 1, dtype=bool)
        while True:
            try:
                flow = self._models[step].solve(net_kw)
                break
            except NoSolutionError:
                broken[self.feeder[net_kw > 0]] = True
                net_kw = net_kw / 2
        buses, lines = self._limits[step].broken(flow)
        broken[self.feeder[buses]] = broken[self._line_feeder[lines]] = True
        return flow, net_kw, broken

    def _add_rows(self, flow: Flow, limits: Limits) -> None:
        low, overloaded = (np.flatnonzero(marks) for marks in limits.broken(flow))
        forward = np.where(self._sensitivity.active_loading(flow)[0][overloaded] < 0, -1, 1)
        for items, direction, feeders, excess in (
            (low, np.full(len(low), VOLTAGE), self.feeder[low], (limits.voltage_pu - flow.voltage_pu)[low]),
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
            weights = effect[self.members[feeder]]
            if (largest := float(weights.max())) > 0:
                weights = np.where(np.abs(weights) > 1e-7 * largest, weights / largest, 0)
                self.rows[item, way] = Row(item, way, feeder, weights, largest, np.zeros(self.years))
