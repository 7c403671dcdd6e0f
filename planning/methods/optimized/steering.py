"""Setting the objective's prices between rounds, so that the city-wide limits end up just met."""

from dataclasses import dataclass

import numpy as np

from geo.arrays import Floats
from planning.evaluation.costs import opening_costs, spending_caps
from planning.evaluation.service import TOLERANCE
from planning.methods.optimized.arrays import KINDS, SPENT, Prices
from planning.methods.optimized.problem import Problem

SOFTNESS = 8.0  # stations' cost by which a price moves when its total is off by all the stations' worth
EXACT = 1e4  # how much dearer any breach is at the end than a station
SHORTFALL_PRICE = 300.0  # of one charger's worth of shortfall, in stations
OVERLOAD_SHARE = 0.02  # a request beyond a station's λ*, as a share of a request of shortfall
FELT_SHARE = 0.01  # of a station's EVs: so many out of reach cost a station as the limits harden
STEP = 0.3  # the most that a multiplier changes in one round, as a share
NO_LIMIT = 1e30


@dataclass(frozen=True)
class Goal:
    """What to minimise: ``weight`` times each year's cost with the targets met, or else the shortfall."""

    weight: Floats
    floor: bool = False  # whether to hold the utilisation floor
    rationed: bool = False  # whether to minimise the shortfall within the budgets

    @property
    def resizing(self) -> float | None:
        """The share of moves that resize a station; None if the search needs no `Detail` at all."""
        return 0.4 if self.rationed else 0.0 if self.floor else None


class Steering:
    """The multipliers of one annealing run.

    ``charger`` and ``station`` are the usual cost of one more of each: every price is scaled by them,
    so the search behaves alike in any currency.
    """

    def __init__(self, problem: Problem, goal: Goal) -> None:
        scenario, city, study = problem.scenario, problem.city, problem.scenario.study
        self._problem, self._goal = problem, goal
        self.money = slice(SPENT * problem.years, KINDS * problem.years + 1)  # among the totals
        relief, openings = city.relief, opening_costs(scenario)[problem.buses]
        supply = min(relief.price, relief.upgrade_price or np.inf) * relief.charger_kw
        site_cost = float(np.median(openings[problem.movable])) if problem.movable.any() else 0.0
        self.charger = max(study.charger_cost + 0.1 * supply + 0.05 * site_cost, 1e-6)
        self.station = max(site_cost + study.charger_cost + supply, 1e-6)
        self._evs = np.maximum(problem.area_evs[0], 1)
        self._load = np.maximum(scenario.requests.sum(axis=1) / problem.unit, 1)
        self._charger_load = float((city.capacity / np.arange(len(city.capacity)).clip(1)).max())
        self._felt_evs = min(1.0, FELT_SHARE * float(self._evs.min() / max(problem.stations, 1)))
        self._limit = self._totals(
            uncovered=problem.area_evs * (1 - problem.aims.T[problem.areas] + TOLERANCE / 2),
            lost=self._load * study.max_rejection if goal.rationed else NO_LIMIT,
            idle=0 if goal.floor else NO_LIMIT,
            spent=np.minimum(spending_caps(study), NO_LIMIT) if goal.rationed else NO_LIMIT,
        )
        self._usual = self._totals(  # multiplier, while money has its face value
            uncovered=0.12 * self.station * max(problem.stations, 1) / self._evs,
            lost=self.station / self._charger_load,
            idle=self.station,
            spent=1,
        )
        self._multiplier = self._usual * self._totals(
            uncovered=4.0 * (problem.areas == 0)[:, None], lost=0, idle=0, spent=30
        )
        self._multiplier *= self._limit < NO_LIMIT
        self.correction = np.zeros_like(self._limit)  # the true totals less the search's

    @property
    def money_price(self) -> float:
        """What a unit of money is worth to the objective, once the budgets' multipliers are added."""
        money = self._multiplier[self.money]
        return float(np.exp(np.log(1 + money[:-1] + money[-1]).mean()))

    def prices(self, stations: int, firmness: float) -> Prices:
        """Return the objective. At ``firmness`` 0 the limits only steer; at 1 they are exact."""
        problem, exact = self._problem, firmness >= 1
        hardness = 2 * (EXACT if exact else 10**firmness)
        breach, excess = hardness * self.station, hardness * self.station / self._charger_load
        stranded = 2 * breach * len(problem.city.groups.area) / self._load.min()
        grid_kw = breach / problem.city.relief.charger_kw
        per_load, per_ev = NO_LIMIT, np.full(problem.years, EXACT * self.station / self._felt_evs)
        if self._goal.rationed:
            per_load = SHORTFALL_PRICE * self.station / self._charger_load
            per_ev, grid_kw = per_load * self._load / self._evs, grid_kw * SHORTFALL_PRICE
            breach, excess, stranded = 2 * self.station, OVERLOAD_SHARE * per_load, OVERLOAD_SHARE * per_load
        steepest = self._totals(
            uncovered=per_ev, lost=per_load, idle=self.station * EXACT / 10, spent=NO_LIMIT
        )
        columns = (
            self._limit - self.correction,
            self._multiplier * (not exact),
            self._curvature(stations, firmness),
            steepest,
        )
        return Prices(self._goal.weight, *columns, breach, excess, stranded, grid_kw)

    def update(self, prices: Prices, totals: Floats) -> None:
        """Move each multiplier part of the way to the slope that its total now has."""
        slope = np.clip(prices.multiplier + prices.curvature * (totals - prices.limit), 0, prices.steepest)
        reach = self._multiplier + self._usual * self.money_price
        self._multiplier += STEP * np.clip(slope - self._multiplier, -reach, reach)

    def _curvature(self, stations: int, firmness: float) -> Floats:
        station, money = self.station * self.money_price, self.money
        worth = self._totals(
            uncovered=self._evs / stations, lost=0.2 * self._load / stations, idle=1, spent=1
        )
        in_area = np.maximum(stations * self._problem.area_evs / self._evs, 1)
        soft = (
            SOFTNESS
            * station
            / (worth**2 * self._totals(uncovered=in_area, lost=stations, idle=stations, spent=1))
        )
        price = np.maximum(1 + self._multiplier[money] + self._multiplier[money][-1], self.money_price)
        soft[money] = 2 * price / np.maximum(self._limit[money], self.station)
        felt = self._totals(
            uncovered=self._felt_evs, lost=0.01 * self._charger_load, idle=0.01, spent=0.3 * self.charger
        )
        firm = np.maximum(station / felt**2, soft)  # at which a breach of that size costs about a station
        if firmness >= 1:
            soft = firm = firm * self._totals(uncovered=EXACT**3, lost=EXACT, idle=EXACT, spent=EXACT**3)
        return np.asarray(soft * (firm / soft) ** firmness)

    def _totals(
        self, *, uncovered: Floats | float, lost: Floats | float, idle: Floats | float, spent: Floats | float
    ) -> Floats:
        """Lay values out as the totals are."""
        years = self._problem.years
        parts = ((lost, years), (idle, years), (spent, years + 1), (uncovered, self._problem.area_evs.shape))
        return np.concatenate([np.broadcast_to(values, shape).ravel() for values, shape in parts]).astype(
            float
        )
