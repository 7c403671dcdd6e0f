"""The `optimized` method: the cheapest plan that meets the targets, or else the least shortfall."""

from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from geo.arrays import Floats
from geo.log import Log
from planning.allocation import Allocation, Proposal
from planning.evaluation.costs import costs_of, discount_factors, overspending, spending_caps
from planning.evaluation.service import TOLERANCE, Service, serve
from planning.methods.optimized.problem import Problem, build_problem
from planning.methods.optimized.search import search
from planning.methods.optimized.steering import Goal
from planning.methods.optimized.worker import Solution
from planning.scenario.model import Scenario

MAX_STRETCH = 8


@dataclass(frozen=True, eq=False)
class Candidate:
    """A search's result, scored by the evaluator's own service and costs."""

    scenario: Scenario
    solution: Solution | None
    allocation: Allocation

    @cached_property
    def yearly_cost(self) -> Floats:
        """Each year's cost."""
        return costs_of(self.scenario, self.allocation).yearly

    @cached_property
    def service(self) -> list[Service]:
        """Each year's service."""
        return [
            serve(self.scenario, step, chargers) for step, chargers in enumerate(self.allocation.chargers)
        ]

    @cached_property
    def misses(self) -> tuple[float, float, float]:
        """In order of priority: the shortfall, the requests beyond stations' λ*, and the utilisation lacking."""
        study = self.scenario.study
        excess = sum(
            np.maximum(year.stations.requests - year.stations.capacity, 0).sum() for year in self.service
        )
        idle = [study.min_utilisation - year.utilisation for year in self.service if year.requests]
        return (
            sum(year.shortfall(study) for year in self.service),
            float(excess),
            sum(gap for gap in idle if gap > TOLERANCE),
        )

    @property
    def serves(self) -> bool:
        """Whether rejection and access are met."""
        return not any(self.misses[:2])

    @property
    def affordable(self) -> bool:
        """Whether every budget holds."""
        return not overspending(self.scenario.study, self.yearly_cost).any()

    def rank(self, weight: Floats) -> tuple[float, float, bool, float]:
        """Return what to sort by. Nothing is paid for coming nearer to a floor that is still missed."""
        return *self.misses[:2], self.misses[2] > 0, float(self.yearly_cost @ weight)


def optimize(scenario: Scenario, log: Log, threads: int = 2) -> Proposal:
    """Choose sites, opening years, sizes and supply together."""
    study, nothing = scenario.study, Candidate(scenario, None, Allocation.nothing_new(scenario))
    if not scenario.requests.any() or not scenario.candidate.any():
        return Proposal(nothing.allocation, 0.0 if nothing.serves else None)
    present, undiscounted = discount_factors(study), np.ones(study.years)
    with ThreadPoolExecutor(threads) as pool:
        log.progress("Finding each bus's nearest sites")
        problem = build_problem(scenario, pool)
        best = _best(problem, Goal(present), pool, log, "Searching for the cheapest plan")
        found = [best]
        if best.serves and best.misses[2]:
            goal = Goal(present, floor=True)
            found.append(
                _best(problem, goal, pool, log, "Raising the utilisation", start=best.solution, share=0.5)
            )
            best = min(found, key=lambda one: one.rank(present))
        if best.serves and not best.affordable and study.discount_rate:
            goal, stage = Goal(undiscounted), "Searching for the smallest budget"
            found.append(
                _best(problem, goal, pool, log, stage, start=found[0].solution, share=0.3, warmth=0.4)
            )
        required = min((float(one.yearly_cost.sum()) for one in found if one.serves), default=None)
        if not any(one.affordable and one.serves for one in found):
            found += [nothing, *_rationed(problem, best, pool, log)]
    best = min((one for one in found if one.affordable), key=lambda one: one.rank(present))
    return Proposal(best.allocation, float(best.yearly_cost.sum()) if best.serves else required)


def _rationed(problem: Problem, wanted: Candidate, pool: Executor, log: Log) -> list[Candidate]:
    """Search for the least shortfall, from the plan that the targets ask for."""
    scenario, caps = problem.scenario, spending_caps(problem.scenario.study)
    if not (money := min(caps[-1], caps[:-1].sum())):
        return []
    if (stretch := min(float(wanted.yearly_cost.sum() / money), MAX_STRETCH)) > 2:
        problem = build_problem(scenario, pool, stretch=stretch / 2)
    goal = Goal(discount_factors(scenario.study), rationed=True)
    results = search(
        problem, goal, pool, log, "Searching for the least shortfall", start=wanted.solution, share=0.5
    )
    return [Candidate(scenario, *result) for result in results]


def _best(
    problem: Problem,
    goal: Goal,
    pool: Executor,
    log: Log,
    stage: str,
    *,
    start: Solution | None = None,
    share: float = 1.0,
    warmth: float = 1.0,
) -> Candidate:
    results = search(problem, goal, pool, log, stage, start=start, share=share, warmth=warmth)
    return min(
        (Candidate(problem.scenario, *result) for result in results), key=lambda one: one.rank(goal.weight)
    )
