"""Planning one city, with its roads and EVs, on many synthetic grids."""

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from geo.errors import InputError
from geo.log import Log
from planning.evaluation.evaluator import Evaluation
from planning.output.folder import publishing
from planning.scenario.city import City, read_city, with_place_fetched
from planning.study.settings import MAX_SEED, Study
from planning.whatif.by_kind import side_by_side
from planning.whatif.ensemble.agreement import Agreement
from planning.whatif.ensemble.areas import hexagons, usual_width_m
from planning.whatif.one_plan import pass_on_warnings, plan_in
from planning.whatif.runs.job import Result
from planning.whatif.runs.runner import Runner, require_count

if TYPE_CHECKING:
    import folium


class Ensemble(Agreement):
    """Plans for one city on many synthetic grids."""

    def map(self) -> "folium.Map":
        """Return the interactive map of how often each area gets a station."""
        from planning.whatif.ensemble.ensemble_page import ensemble_map

        return ensemble_map(self)

    def write(self, folder: str | Path) -> None:
        """Write the same files as the command, replacing earlier ones together or not at all."""
        from planning.whatif.ensemble.ensemble_page import write_ensemble

        with publishing(folder) as staged:
            write_ensemble(self, staged)


def ensemble(
    study: Study | None = None,
    *,
    runs: int = 20,
    hexagon_m: float | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    keep: str | Path | None = None,
    log: Log | None = None,
) -> Ensemble:
    """Plan a study on ``runs`` synthetic grids, of which the first is the one that `plan` draws.

    Stations are counted in hexagons ``hexagon_m`` wide, by default the shortest access distance.
    ``workers``, ``scheduler`` and ``keep`` are as for `stress`.
    """
    log, runner, study = log or Log(), Runner(workers, scheduler, keep), study or Study()
    require_count("runs", runs, 1)
    if study.network is not None:
        raise InputError(
            "An ensemble varies a synthetic grid, and this study has a real network. "
            "Leave network out, or use 'chargegrid plan'."
        )
    study = with_place_fetched(study, log)
    city = read_city(study, log)
    access_m = min(own.access_m for own in study.kinds.values())
    width_m = usual_width_m(city.area, access_m) if hexagon_m is None else hexagon_m
    areas = hexagons(city.area, width_m)
    first = study.seed if study.grid_seed is None else study.grid_seed
    seeds = [(first + run) % MAX_SEED for run in range(runs)]
    results = runner.map("ensemble", _one_grid, (study, city), seeds, "Planning on each grid", log)
    pass_on_warnings(results, log)
    return Ensemble(study, width_m, list(log.warnings), list(log.notes), city, areas, results)


def _one_grid(shared: tuple[Study, City], grid_seed: int) -> Result:
    study, city = shared
    evaluations, figures = plan_in(city, study.replace(grid_seed=grid_seed))
    built = side_by_side({one.scenario.kind: _built(one) for one in evaluations})
    return {"grid_seed": grid_seed, "buses": len(evaluations[0].scenario.existing)} | figures | built


def _built(evaluation: Evaluation) -> Result:
    scenario, allocation = evaluation.scenario, evaluation.allocation
    new = allocation.chargers - scenario.existing
    buses = np.flatnonzero(new[-1])
    return {
        "built_xy": scenario.grid.xy[buses],
        "built_year": scenario.study.start_year + np.argmax(new[:, buses] > 0, axis=0),
        "built_chargers": new[-1, buses],
        "built_dg_kw": allocation.dg_kw[-1, buses],
    }
