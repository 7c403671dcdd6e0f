"""A search's result, scored by the evaluator's own service and costs."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from geo.arrays import Floats
from planning.allocation import Allocation
from planning.evaluation.costs import costs_of, overspending
from planning.evaluation.routes import Routes, yearly_routes
from planning.evaluation.service import TOLERANCE, Service, serve
from planning.methods.optimized.problem import Problem
from planning.methods.optimized.steering import Goal
from planning.scenario.model import Scenario


@dataclass(frozen=True, eq=False)
class Candidate:
    """An allocation, with the ``routes`` that are known, which are used if they lead to its stations."""

    problem: Problem
    allocation: Allocation
    routes: Sequence[Routes] = ()

    @property
    def scenario(self) -> Scenario:
        """What was planned for."""
        return self.problem.scenario

    @cached_property
    def yearly_cost(self) -> Floats:
        """Each year's cost."""
        return costs_of(self.scenario, self.allocation).yearly

    @property
    def total_cost(self) -> float:
        """The undiscounted cost."""
        return float(self.yearly_cost.sum())

    @cached_property
    def service(self) -> list[Service]:
        """Each year's service."""
        chargers = self.allocation.chargers
        routes = yearly_routes(self.scenario, chargers, self.routes)
        return [serve(self.scenario, step, chargers[step], routes[step]) for step in range(len(routes))]

    @cached_property
    def misses(self) -> tuple[float, float, float]:
        """By priority: the shortfall from the aims, the requests beyond λ*, and the utilisation lacking."""
        study = self.scenario.study
        excess = sum(
            np.maximum(year.stations.requests - year.stations.capacity, 0).sum() for year in self.service
        )
        idle = [study.min_utilisation - year.utilisation for year in self.service if year.requests]
        return (
            sum(
                year.shortfall(study, aim) for year, aim in zip(self.service, self.problem.aims, strict=True)
            ),
            float(excess),
            sum(gap for gap in idle if gap > TOLERANCE),
        )

    @property
    def serves(self) -> bool:
        """Whether rejection and access are met, as far as any plan can meet them."""
        return not any(self.misses[:2])

    @property
    def meets_targets(self) -> bool:
        """Whether rejection and access are met in full."""
        return self.serves and not any(year.areas.lacking().any() for year in self.service)

    @property
    def affordable(self) -> bool:
        """Whether every budget holds."""
        return not overspending(self.scenario.study, self.yearly_cost).any()

    def rank(self, weight: Floats) -> tuple[float, float, bool, float]:
        """Return what to sort by. Nothing is paid for coming nearer to a floor that is still missed."""
        return *self.misses[:2], self.misses[2] > 0, float(self.yearly_cost @ weight)


def best_of(plans: Iterable[Candidate], goal: Goal) -> Candidate:
    """Return the plan that comes nearest to a goal."""
    return min(plans, key=lambda one: (goal.rationed and not one.affordable, one.rank(goal.weight)))
