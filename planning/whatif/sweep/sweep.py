"""Planning one study for each of several values of a setting (the paper's Figs. 7 to 9)."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from geo.errors import InputError
from geo.log import Log
from planning.evaluation.costs import ROUNDING
from planning.output.folder import publishing
from planning.scenario.city import City, read_city, with_place_fetched
from planning.study.settings import Study
from planning.whatif.one_plan import pass_on_warnings, plan_in, table_of
from planning.whatif.runs.job import Result
from planning.whatif.runs.runner import Runner, require_count
from planning.whatif.sweep.comparison import VARIED, Comparison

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
    """Plan a study once for each value of ``budget``, ``evs``, ``max_rejection`` or ``min_utilisation``.

    ``evs`` is the first year's count. ``workers``, ``scheduler`` and ``keep`` are as for `stress`.
    """
    log, runner, study = log or Log(), Runner(workers, scheduler, keep), study or Study()
    if vary not in VARIED:
        raise InputError(f"'{vary}' cannot be swept. Vary one of: {', '.join(VARIED)}.")
    checked = list(dict.fromkeys(_checked(study, vary, value) for value in values))
    require_count("The number of values", len(checked), 1, MAX_VALUES)
    study = with_place_fetched(study, log)
    shared = (study, read_city(study, log), vary)
    # Only a budget that binds makes a method look for the smallest one. A budget of 0 always does.
    planned = [*checked, 0.0] if vary == "budget" and 0 not in checked else checked
    results = runner.map("sweep", _one_plan, shared, planned, f"Planning for each {VARIED[vary]}", log)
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


def _checked(study: Study, vary: str, value: Any) -> float:
    if vary == "evs" and isinstance(value, float) and value.is_integer():
        value = int(value)
    checked = getattr(study.replace(**{vary: [value] if vary == "evs" else value}), vary)
    if checked is None:
        raise InputError(f"The values of {vary} must be numbers, not {value!r}.")
    number: float = checked[0] if vary == "evs" else checked
    _varied(study, vary, number)
    return number


def _varied(study: Study, vary: str, value: float) -> Study:
    """Set the value. A study with one count of EVs for each year keeps their proportions."""
    if vary != "evs" or study.evs is None or len(study.evs) == 1:
        return study.replace(**{vary: value})
    if not study.evs[0]:
        raise InputError("evs begins with 0, so its yearly counts cannot be scaled. Give one count as evs.")
    return study.replace(evs=[round(count * value / study.evs[0]) for count in study.evs])


def _one_plan(shared: tuple[Study, City, str], value: float) -> Result:
    study, city, vary = shared
    return {"value": value} | plan_in(city, _varied(study, vary, value))[1]
