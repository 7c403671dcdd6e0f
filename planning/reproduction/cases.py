"""The two case studies, and the rules that choose them. Neither rule looks at the paper's results."""

from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from planning.evaluation.evaluator import Evaluation
from planning.reproduction import experiments
from planning.scenario.build import build_scenario
from planning.scenario.model import Scenario
from planning.study.settings import Study


@dataclass(frozen=True, eq=False)
class Case:
    """One city, planned by the paper's method with no budget."""

    plan: Evaluation

    @classmethod
    def of(cls, study: Study) -> "Case":
        """Draw a study's city and plan it."""
        return cls(experiments.planned(build_scenario(study)))

    @property
    def scenario(self) -> Scenario:
        """The city."""
        return self.plan.scenario

    @property
    def study(self) -> Study:
        """The settings."""
        return self.scenario.study

    @property
    def dg_kw(self) -> float:
        """The DG that stands in the last year."""
        return float(self.plan.allocation.dg_kw[-1].sum())

    @cached_property
    def years(self) -> pd.DataFrame:
        """The rows of Fig. 10."""
        return pd.DataFrame(experiments.by_year(self.plan))

    @cached_property
    def buses(self) -> pd.DataFrame:
        """The rows of Fig. 11."""
        return pd.DataFrame(experiments.by_bus(self.plan))


def median_city(cities: pd.DataFrame) -> int:
    """Return the label of the row whose ranks, summed over the columns, lie fewest places from the middle.

    Of equal rows, the first is taken.
    """
    places_off = (cities.rank() - (len(cities) + 1) / 2).abs()
    return int(places_off.sum(axis=1).idxmin())


def with_dg(case: Case) -> Case:
    """Double each bus's regular load, and again until the plan has DG.

    That ends: once the load takes all of a cluster's headroom, each of its stations brings DG.
    """
    while True:
        assert case.study.load_kw, "a case study has a regular load in kW"
        case = Case.of(case.study.replace(load_kw=2 * case.study.load_kw))
        if case.dg_kw > 0:
            return case
