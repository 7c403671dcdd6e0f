"""The outcome of the paper's experiments."""

from dataclasses import dataclass

import pandas as pd

from planning.reproduction.cases import Case
from planning.validation.validate import Validation


@dataclass(frozen=True, eq=False)
class Findings:
    """Our results for the paper's figures. Each table has the rows of every city, by ``seed``.

    Attributes
    ----------
    validation
        Figs. 2 to 6.
    by_target, by_fleet, by_budget, by_year, by_bus
        Figs. 7, 8, 9, 10 and 11.
    case_seed
        The city that is shown as the case study: the median one by road length and cost.
    """

    validation: Validation
    by_target: pd.DataFrame
    by_fleet: pd.DataFrame
    by_budget: pd.DataFrame
    by_year: pd.DataFrame
    by_bus: pd.DataFrame
    case_seed: int
    _case: Case
    _weak_case: Case  # the same city on a grid weak enough to need DG
