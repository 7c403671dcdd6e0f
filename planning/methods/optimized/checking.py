"""Holding a search's beliefs against the evaluator and the power flow, and correcting them."""

import numpy as np

from geo.arrays import Floats, Ints
from planning.allocation import charging_kw
from planning.evaluation.costs import overspending
from planning.evaluation.routes import Routes, yearly_routes
from planning.evaluation.service import access_of, serve
from planning.methods.grid_rows import GridRows
from planning.methods.optimized.arrays import IDLE, LOST
from planning.methods.optimized.candidate import Candidate
from planning.methods.optimized.problem import Problem
from planning.methods.optimized.steering import Goal, Steering
from planning.methods.optimized.worker import Worker
from planning.methods.supply import estimated_supply, supply, unconstrained_supply
from planning.study.derived import supply_options


class Checker:
    """Looks at the first worker's plan. What it learns goes to all the workers, and to the steering."""

    def __init__(self, problem: Problem, goal: Goal, steering: Steering, workers: list[Worker]) -> None:
        self._problem, self._goal, self._steering, self._workers = problem, goal, steering, workers
        limits = GridRows(problem.scenario)
        self._limits = None if limits.can_carry(_most_grid_kw(problem)) else limits
        self._routes: list[Routes] = []  # as of the last look
        self._spare_evs = np.zeros(problem.area_evs.shape)  # by which access is kept above its aims

    def look(self, *, at_loads: bool = False) -> bool:
        """Correct the totals and the grid's rows, and return whether new rows turned up.

        A look ``at_loads`` also gives each station its true load, which holds only while little moves.
        """
        scenario = self._problem.scenario
        self._routes = yearly_routes(scenario, self._chargers(), self._routes)
        if at_loads:
            self._correct_loads()
        self._correct_totals()
        if self._limits is None:
            return False
        known = len(self._limits.rows)
        self._limits.look(
            estimated_supply(scenario, self._chargers(), self._limits, self._routes).supply.grid_kw
        )
        for worker in self._workers:
            worker.learn(self._limits)
        return len(self._limits.rows) > known

    def supplied(self) -> Candidate:
        """Return the plan that was last looked at, with a supply that keeps the grid's limits."""
        scenario, chargers = self._problem.scenario, self._chargers()
        if self._limits is None:
            return Candidate(
                self._problem, unconstrained_supply(scenario, chargers, self._routes), self._routes
            )
        return Candidate(self._problem, supply(scenario, chargers, self._limits, self._routes), self._routes)

    def tighten(self, plan: Candidate, attempt: int) -> bool:
        """Keep further inside the limits that a plan breaks, the more so with each attempt.

        Returns whether it breaks any.
        """
        problem, steering = self._problem, self._steering
        if self._goal.rationed:
            over, known = (
                overspending(problem.scenario.study, plan.yearly_cost),
                steering.correction[steering.money],
            )
            unseen = (
                np.append(plan.yearly_cost, plan.total_cost) - self._workers[0].state.totals[steering.money]
            )
            known[over > 0] = (np.maximum(unseen, known) + over * 2.0**attempt / 2)[over > 0]
            return bool(over.any())
        lacking = np.array(
            [year.areas.lacking(aim) for year, aim in zip(plan.service, problem.aims, strict=True)]
        )
        if attempt > 1:  # before that, the plain correction mostly does
            self._spare_evs += lacking.T[problem.areas] * problem.area_evs * 2.0 ** (attempt - 3)
        return bool(lacking.any() or (plan.allocation.chargers != self._chargers()).any())

    def _chargers(self) -> Ints:
        return self._problem.chargers(self._workers[0].state.size)

    def _correct_loads(self) -> None:
        problem, first = self._problem, self._workers[0]
        asked = np.zeros(problem.scenario.shape)
        for step, routes in enumerate(self._routes):
            asked[step, routes.buses] = problem.scenario.requests[step] @ routes.goes
        error = np.ceil(asked.T[problem.buses] / problem.unit).astype(np.int64) - first.state.load[:-1]
        for worker in self._workers:
            worker.unseen_load[:-1] += error
        first.refresh()

    def _correct_totals(self) -> None:
        problem, state, correction = self._problem, self._workers[0].state, self._steering.correction
        scenario, chargers = problem.scenario, self._chargers()
        access = np.array(
            [access_of(scenario, step, routes).share for step, routes in enumerate(self._routes)]
        )
        uncovered = problem.area_evs * (1 - access.T[problem.areas]) + self._spare_evs
        correction[-uncovered.size :] = (uncovered - state.uncovered).ravel()
        for step in range(0 if self._goal.resizing is None else problem.years):
            service = serve(scenario, step, chargers[step], self._routes[step])
            lost = service.rejection * service.requests / problem.unit
            idle = (scenario.study.min_utilisation - service.utilisation) * chargers[step].sum()
            for kind, true in ((LOST, lost * 1.0002), (IDLE, idle + 0.002)):  # a little on the safe side
                total = kind * problem.years + step
                correction[total] = true - state.totals[total]


def _most_grid_kw(problem: Problem) -> Floats:
    """Return the most that each bus could draw from its feeder in any plan that the search prices."""
    scenario, largest = problem.scenario, np.repeat(problem.city.most[:, None], problem.years, axis=1)
    most_kw = np.inf if "upgrade" in supply_options(scenario.study) else scenario.headroom_kw
    return np.clip(charging_kw(scenario, problem.chargers(largest)), 0, most_kw)
