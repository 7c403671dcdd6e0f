"""Setting the objective's prices between rounds, so that the city-wide limits end up just met."""

from dataclasses import dataclass

import numpy as np

from geo.arrays import Floats
from planning.evaluation.costs import spending_caps
from planning.methods.optimized.arrays import IDLE, KINDS, LOST, SPENT, UNCOVERED, Prices
from planning.methods.optimized.problem import Problem

SOFTNESS = 8.0  # a total that is off by all the stations' worth moves its price by this many stations' cost
EXACT = 1e4  # how much dearer any breach is at the end than a station
SHORTFALL_PRICE = 300.0  # a request of shortfall, as a multiple of what serving one usually costs
OVERLOAD_SHARE = 0.02  # a request beyond a station's λ*, as a share of that


@dataclass(frozen=True)
class Goal:
    """What to minimise: ``weight`` times each year's cost with the targets met, or if ``rationed`` the shortfall."""

    weight: Floats
    floor: bool = False  # whether to hold the utilisation floor
    rationed: bool = False

    @property
    def resizing(self) -> float | None:
        """The share of moves that resize a station; None if the search needs no detail at all."""
        return 0.4 if self.rationed else 0.0 if self.floor else None


class Steering:
    """The multipliers of one annealing run."""

    def __init__(self, problem: Problem, goal: Goal) -> None:
        scenario, city, years = problem.scenario, problem.city, problem.years
        study = scenario.study
        self._problem, self._goal = problem, goal
        supply = min(city.dg_cost, city.upgrade_cost or np.inf) * city.charger_kw
        self.charger = max(city.charger_cost + 0.1 * supply + 0.05 * city.site_cost, 1e-6)
        self.station = max(city.site_cost + city.charger_cost + supply, 1e-6)
        self._everyone = np.maximum(scenario.evs.sum(axis=1), 1)
        self._requests = np.maximum(scenario.requests.sum(axis=1) / problem.unit, 1)
        self._charger_load = float((city.capacity / np.maximum(np.arange(len(city.capacity)), 1)).max())
        self.limit = np.full(KINDS * years + 1, 1e30)
        self._of(self.limit, UNCOVERED)[:] = problem.may_be_uncovered
        if goal.floor:
            self._of(self.limit, IDLE)[:] = np.where(scenario.requests.any(axis=1), 0, 1e30)
        if goal.rationed:
            self._of(self.limit, LOST)[:] = self._requests * study.max_rejection
            self.limit[self.money] = np.minimum(spending_caps(study), 1e30)
        self.correction = np.zeros_like(self.limit)  # the true totals less the search's
        self._multiplier = np.zeros_like(self.limit)
        self._of(self._multiplier, UNCOVERED)[:] = 0
        self.money_price = 1.0

    @property
    def money(self) -> Floats:
        """Where each year's spending, and then the whole, stand among the totals."""
        years = self._problem.years
        return np.append(SPENT * years + np.arange(years), KINDS * years)

    def prices(self, stations: int, firmness: float) -> Prices:
        """Return the objective. ``firmness`` runs from 0, where limits only steer, to 1, where they are exact."""
        problem, rationed = self._problem, self._goal.rationed
        station, stations = self.station * self.money_price, max(stations, 1)
        a_stations_worth = np.ones_like(self.limit)
        self._of(a_stations_worth, UNCOVERED)[:] = self._everyone / stations
        self._of(a_stations_worth, LOST)[:] = self._requests / stations * 0.2
        a_stations_worth[self.money] = self.station
        soft = SOFTNESS * station / (a_stations_worth**2 * stations)
        if rationed:
            caps = np.maximum(self.limit[self.money], self.station)
            soft[self.money] = np.maximum(
                2 * (1 + self._multiplier[self.money] + self._multiplier[-1]) / caps, 1e-25
            )
        least = np.ones_like(self.limit)  # the smallest breach that must be felt
        self._of(least, LOST)[:], self._of(least, IDLE)[:], least[self.money] = (
            0.01 * self._charger_load,
            0.01,
            self.charger,
        )
        firm = np.maximum(station / least**2, soft)
        curvature = soft * (firm / soft) ** firmness * (EXACT if firmness >= 1 else 1)
        steepest = np.full_like(self.limit, 1e30)
        hardness = 2 * (EXACT if firmness >= 1 else 10**firmness)
        breach, excess = hardness * self.station, hardness * self.station / self._charger_load
        stranded = 2 * breach * len(problem.buses) / self._requests.min()
        grid_kw = hardness * station / problem.city.charger_kw
        self._of(steepest, IDLE)[:] = self.station * (100 if firmness >= 1 else 5)
        if rationed:
            per_load = SHORTFALL_PRICE * self.station / self._charger_load
            self._of(steepest, LOST)[:], self._of(steepest, UNCOVERED)[:] = (
                per_load,
                per_load * self._requests / self._everyone,
            )
            breach, excess, stranded = 2 * self.station, OVERLOAD_SHARE * per_load, OVERLOAD_SHARE * per_load
            grid_kw *= SHORTFALL_PRICE / self.money_price
            if firmness >= 1:
                curvature[self.money] *= 1e9
        multiplier = self._multiplier * (firmness < 1)
        count = len(self.limit) if self._goal.resizing is not None else problem.years
        totals = (
            part[:count].copy() for part in (self.limit - self.correction, multiplier, curvature, steepest)
        )
        return Prices(self._goal.weight, *totals, breach, excess, stranded, grid_kw)

    def update(self, prices: Prices, totals: Floats) -> None:
        """Move each multiplier part of the way to the slope that its total now has."""
        slope = np.clip(prices.multiplier + prices.curvature * (totals - prices.limit), 0, prices.steepest)
        current = self._multiplier[: len(totals)]
        reach = np.maximum(current, 1e-30) + 0.1 * self._scale()[: len(totals)]
        current += np.clip(0.3 * (slope - current), -0.3 * reach, 0.3 * reach)
        if self._goal.rationed:
            yearly = 1 + self._multiplier[self.money[:-1]] + self._multiplier[-1]
            self.money_price = float(np.exp(np.log(yearly).mean()))

    def _scale(self) -> Floats:
        """Return a usual size for each multiplier."""
        scale = np.full_like(self.limit, 10 * self.station)
        self._of(scale, UNCOVERED)[:] = self.station * len(self._problem.buses) / self._everyone / 10
        self._of(scale, LOST)[:] = 10 * self.station / self._charger_load
        scale[self.money] = 10
        return scale * self.money_price

    def _of(self, totals: Floats, kind: int) -> Floats:
        return totals[kind * self._problem.years : (kind + 1) * self._problem.years]
