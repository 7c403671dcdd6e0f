"""Planning one study for each of several values of a setting (the paper's Figs. 7 to 9)."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd

from geo.log import Log
from planning.evaluation.costs import ROUNDING
from planning.output.folder import publishing
from planning.scenario.city import City, read_city, with_place_fetched
from planning.study.settings import Study
from planning.whatif.one_plan import pass_on_warnings, plan_in, table_of
from planning.whatif.runs.job import Result
from planning.whatif.runs.runner import Runner, require_count
from planning.whatif.sweep.comparison import Comparison
from planning.whatif.sweep.varied import Varied

MAX_VALUES = 1000


class Sweep(Comparison):
    """One plan for each value of a setting."""

    def write(self, folder: str | Path) -> None:
        """Write the same files as the command, replacing earlier ones together or not at all."""
        from planning.whatif.sweep.sweep_page import write_sweep

        with publishing(folder) as staged:
            write_sweep(self, staged)


def sweep(
    study: Study | None = None,
    *,
    vary: str,
    values: Iterable[float],
    workers: int | None = None,
    scheduler: str | None = None,
    keep: str | Path | None = None,
    log: Log | None = None,
) -> Sweep:
    """Plan a study once for each value of a setting.

    ``vary`` is ``budget``, ``evs`` (the first year's count), ``max_rejection``, ``min_access`` or
    ``min_utilisation``. In a mixed study it changes for both kinds of charger, or as ``dc.min_access`` for
    one. ``workers``, ``scheduler`` and ``keep`` are as for `stress`.
    """
    log, runner, study = log or Log(), Runner(workers, scheduler, keep), study or Study()
    varied = Varied.of(vary, study)
    vary, checked = str(varied), list(dict.fromkeys(varied.checked(study, value) for value in values))
    require_count("The number of values", len(checked), 1, MAX_VALUES)
    study = with_place_fetched(study, log)
    shared = (study, read_city(study, log), varied)
    # Only a budget that binds makes a method look for the smallest one. A budget of 0 always does.
    planned = [*checked, 0.0] if vary == "budget" and 0 not in checked else checked
    results = runner.map("sweep", _one_plan, shared, planned, f"Planning for each {varied.words}", log)
    pass_on_warnings(results[: len(checked)], log)
    rows = table_of(results)
    if vary == "budget":
        rows = best_affordable(rows).assign(required_budget=rows["required_budget"].min())
    return Sweep(study, vary, rows.iloc[: len(checked)], list(log.warnings))


def best_affordable(plans: pd.DataFrame) -> pd.DataFrame:
    """Give each budget the best of all the plans that it can pay for, so more money never does worse.

    A budget keeps its own plan on a tie. ``planned_for`` is the budget that the chosen plan was made with.
    """
    chosen = []
    for own, budget in enumerate(plans["value"]):
        within = plans[(plans["total_cost"] <= budget + ROUNDING) | (plans.index == own)]
        order = [within["present_cost"], within.index != own, ~within["targets_met"], within["shortfall"]]
        chosen.append(within.index[np.lexsort(order)[0]])
    best = plans.loc[chosen].reset_index(drop=True)
    return best.assign(value=plans["value"], planned_for=best["value"])


def _one_plan(shared: tuple[Study, City, Varied], value: float) -> Result:
    study, city, varied = shared
    return {"value": value} | plan_in(city, varied.applied(study, value))[1]
