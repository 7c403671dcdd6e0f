"""The optimal policy of the paper's MDP: which targets to build toward, in each year and state."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from geo.arrays import Floats, Ints
from geo.errors import InputError
from geo.log import Log
from planning.methods.paper.futures import Growth
from planning.methods.paper.ladders import action_pairs, build_stages
from planning.methods.paper.mdp import Solution, Stage, backward_induction, level_below
from planning.methods.paper.scan import TargetPair
from planning.scenario.build import build_scenario
from planning.scenario.model import Scenario
from planning.study.settings import Study

BUDGET_LEVELS = 100


@dataclass(frozen=True, eq=False)
class Policy:
    """The pair (γ_r, γ_d) to build toward, for each year, growth so far, stations built and budget left.

    Attributes
    ----------
    pairs
        The actions.
    stations, budgets
        The levels of the stations built and of the budget left. With no budget, that is infinity.
    """

    years: tuple[int, ...]
    pairs: list[TargetPair]
    stations: Ints
    budgets: Floats
    _growth: Growth
    _stages: list[Stage]
    _solution: Solution

    def __repr__(self) -> str:
        states = sum(year.size for year in self._solution.action)
        return f"<Policy {self.years[0]}-{self.years[-1]}: {states:,} states, {len(self.pairs)} actions>"

    @property
    def expected_shortfall(self) -> float:
        """The peak-hour requests beyond the targets, summed over the years and averaged over the futures."""
        return float(self._solution.value[0][0, 0, -1, 0])

    @property
    def expected_cost(self) -> float:
        """The present cost, averaged over the futures."""
        return float(self._solution.value[0][0, 0, -1, -1])

    def action(
        self, year: int, *, buses: float, evs: float, stations: int = 0, budget_left: float = np.inf
    ) -> TargetPair:
        """Return a year's ``max_rejection`` and ``min_utilisation``, from the state that stands for these.

        ``stations`` counts those that earlier years of the plan built. By default the whole budget is left.
        """
        step = self._step(year)
        if not all(value >= 0 for value in (buses, evs, stations, budget_left)):
            raise InputError("buses, evs, stations and budget_left must be 0 or more.")
        growth = self._growth.nearest(step, buses, evs)
        built, left = level_below(self.stations, stations), level_below(self.budgets, budget_left)
        return self.pairs[int(self._solution.action[step][growth, built, left])]

    def table(self, year: int) -> pd.DataFrame:
        """Return a row for each of a year's states, with its action and what is expected from then on."""
        step = self._step(year)
        action, value = self._solution.action[step], self._solution.value[step].reshape(-1, 3)
        growth, built, left = np.indices(action.shape).reshape(3, -1)
        buses, evs = np.array(self._growth.states(step))[growth].T
        rejection, floor = np.array(self.pairs)[action.ravel()].T
        return pd.DataFrame({
            "buses": buses, "evs": evs, "stations": self.stations[built], "budget_left": self.budgets[left],
            "max_rejection": rejection, "min_utilisation": floor,
            "expected_shortfall": value[:, 0], "expected_idle": value[:, 1], "expected_cost": value[:, 2],
        })  # fmt: skip

    def _step(self, year: int) -> int:
        if year not in self.years:
            raise InputError(f"The policy covers {self.years[0]} to {self.years[-1]}, not {year!r}.")
        return self.years.index(year)


def paper_policy(study: Study | None = None, *, log: Log | None = None) -> Policy:
    """Solve the paper's MDP for a study, whatever its method; with none, for the paper's case study."""
    log = log or Log()
    study = (study or Study(preset="paper")).replace(method="paper")
    return solve_policy(build_scenario(study, log), log)


def solve_policy(scenario: Scenario, log: Log) -> Policy:
    """Solve the MDP that starts from a scenario's first year. It does not see the scenario's later draws."""
    study, growth, pairs = scenario.study, Growth.of(scenario), action_pairs(scenario.study)
    stages, stations = build_stages(scenario, growth, pairs, log)
    log.progress("Solving the MDP backward")
    budgets = np.unique(np.inf if study.budget is None else np.linspace(0, study.budget, BUDGET_LEVELS + 1))
    return Policy(
        scenario.years, pairs, stations, budgets, growth, stages, backward_induction(stages, budgets)
    )
