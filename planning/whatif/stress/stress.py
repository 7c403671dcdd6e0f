"""Keeping the grid and the plan, and drawing other EV futures."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from geo.arrays import Ints, stacked, stream
from geo.log import Log
from planning.api.plan import Plan, as_plan
from planning.evaluation.futures import FixedPlan, city_figures, draw_future, shared_neighbourhoods
from planning.output.folder import publishing
from planning.record.record import kinds_of
from planning.record.restore import restore_allocation, restore_scenario
from planning.scenario.model import Scenario
from planning.whatif.by_kind import side_by_side
from planning.whatif.runs.job import Result
from planning.whatif.runs.runner import Runner, require_count
from planning.whatif.stress.chances import Chances


class Stress(Chances):
    """How a plan fares in other futures."""

    def write(self, folder: str | Path) -> None:
        """Write the same files as the command, replacing earlier ones together or not at all."""
        from planning.whatif.stress.stress_page import write_stress

        with publishing(folder) as staged:
            write_stress(self, staged)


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

    Both kinds of charger in a mixed plan meet the same futures.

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
    fixed = [
        FixedPlan(replace(restore_scenario(own), study=study.kinds[kind]), restore_allocation(own).chargers)
        for kind, own in kinds_of(plan).items()
    ]
    shared = fixed, shared_neighbourhoods([one.scenario for one in fixed])
    results = runner.map("stress", _one_future, shared, range(runs), "Trying other futures", log)
    return Stress(plan, study, stacked(results))


def _one_future(shared: tuple[list[FixedPlan], list[Ints]], run: int) -> Result:
    fixed, neighbourhoods = shared
    scenarios = [one.scenario for one in fixed]
    drawn = draw_future(scenarios, neighbourhoods, stream(scenarios[0].study.seed, f"future {run}"))
    return side_by_side(
        {
            one.scenario.kind: _served(one, one.scenario.with_evs(evs))
            for one, evs in zip(fixed, drawn, strict=True)
        }
    )


def _served(fixed: FixedPlan, future: Scenario) -> Result:
    years = [fixed.serve(future, step) for step in range(future.study.years)]
    overloaded = np.zeros(fixed.chargers.shape, dtype=bool)
    for step, year in enumerate(years):
        overloaded[step, year.routes.buses] = year.stations.overloaded
    return city_figures(years) | {"overloaded": overloaded[:, fixed.chargers[-1] > 0]}
