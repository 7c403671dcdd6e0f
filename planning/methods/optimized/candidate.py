"""A search's result, scored by the evaluator's own service and costs."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from geo.arrays import Floats
from planning.allocation import Allocation
from planning.evaluation.costs import costs_of, overspending
from planning.evaluation.service import TOLERANCE, Service, serve
from planning.methods.optimized.worker import Solution
from planning.scenario.model import Scenario


@dataclass(frozen=True, eq=False)
class Candidate:
    """An allocation, and the solution that it came from if any."""

    scenario: Scenario
    solution: Solution | None
    allocation: Allocation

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
        return [
            serve(self.scenario, step, chargers) for step, chargers in enumerate(self.allocation.chargers)
        ]

    @cached_property
    def misses(self) -> tuple[float, float, float]:
        """By priority: the shortfall, the requests beyond stations' λ*, and the utilisation lacking."""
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
