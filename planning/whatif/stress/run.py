"""Keeping the grid and the plan, and drawing other EV futures."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from geo.arrays import stream
from geo.log import Log
from planning.result import Plan
from planning.whatif.futures import FixedPlan, city_figures, draw_evs, with_evs
from planning.whatif.outcome import as_plan
from planning.whatif.runs.job import Result, stacked
from planning.whatif.runs.runner import Runner, require_count
from planning.whatif.stress.result import Stress


def stress(
    plan: Plan | str | Path,
    *,
    runs: int = 200,
    growth_uncertainty: float | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    keep: str | Path | None = None,
    log: Log | None = None,
) -> Stress:
    """Score a plan, or the one in a folder, against other EV futures.

    Parameters
    ----------
    runs
        How many futures to draw. More runs begin with the same futures.
    growth_uncertainty, seed
        In place of the study's own.
    workers, scheduler
        How many local processes make the runs (by default one for each core), or a Dask scheduler's address.
    keep
        A folder for finished runs, from which an interrupted call resumes.
    """
    log, runner = log or Log(), Runner(workers, scheduler, keep)
    require_count("runs", runs, 1)
    log.progress("Reading the plan")
    plan = as_plan(plan)
    changes = {"growth_uncertainty": growth_uncertainty, "seed": seed}
    study = plan.study.replace(**{name: value for name, value in changes.items() if value is not None})
    fixed = FixedPlan(replace(plan._scenario, study=study), plan._allocation.chargers)
    results = runner.map("stress", _one_future, fixed, range(runs), "Trying other futures", log)
    return Stress(plan, study, stacked(results))


def _one_future(fixed: FixedPlan, run: int) -> Result:
    scenario = fixed.scenario
    future = with_evs(scenario, draw_evs(scenario, stream(scenario.study.seed, f"future {run}")))
    years = [fixed.serve(future, step) for step in range(scenario.study.years)]
    overloaded = np.zeros(fixed.chargers.shape, dtype=bool)
    for step, year in enumerate(years):
        overloaded[step, year.routes.buses] = year.stations.overloaded
    return city_figures(years) | {"overloaded": overloaded[:, fixed.chargers[-1] > 0]}
