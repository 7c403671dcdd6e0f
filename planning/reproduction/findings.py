"""The outcome of the paper's experiments."""

from dataclasses import dataclass

import pandas as pd

from planning.scenario.model import Scenario
from planning.validation.validate import Validation


@dataclass(frozen=True, eq=False)
class Findings:
    """Our results for the paper's figures. In each table, the first ``seed`` is the case study.

    Attributes
    ----------
    validation
        Figs. 2 to 6.
    by_target, by_fleet, by_budget, by_year, by_bus
        Figs. 7, 8, 9, 10 and 11.
    """

    validation: Validation
    by_target: pd.DataFrame
    by_fleet: pd.DataFrame
    by_budget: pd.DataFrame
    by_year: pd.DataFrame
    by_bus: pd.DataFrame
    _case: Scenario
