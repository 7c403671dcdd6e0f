"""Running the paper's validation and case study."""

from collections import defaultdict
from pathlib import Path

import pandas as pd

from geo.errors import InputError
from geo.log import Log
from planning.output.folder import publishing
from planning.reproduction import cases, experiments
from planning.reproduction.findings import Findings
from planning.scenario.build import build_scenario
from planning.study.settings import Study
from planning.validation.validate import MAX_RUNS, validate


class Reproduction(Findings):
    """Our results for the paper's figures."""

    def write(self, folder: str | Path) -> None:
        """Write the same files as the command, replacing earlier ones together or not at all."""
        from planning.reproduction.reproduction_page import write_reproduction

        with publishing(folder) as staged:
            write_reproduction(self, staged)


def reproduce(*, cities: int = 10, feeders: int = 100, seed: int = 0, log: Log | None = None) -> Reproduction:
    """Run the paper's experiments with its Table 3 and the corrected equations.

    Parameters
    ----------
    cities
        How many random cities to plan, from consecutive seeds. The median one is the case study.
    feeders
        How many feeders to compare with IEEE 123, on the default roads and again on the preset's.
    seed
        Of the first city and the first feeder.
    """
    log = log or Log()
    for name, count in (("cities", cities), ("feeders", feeders)):
        if not 1 <= count <= MAX_RUNS:
            raise InputError(f"{name} is {count}. Give a number from 1 to {MAX_RUNS:,}.")
    studies = [Study(preset="paper", method="paper", seed=seed + number) for number in range(cities)]
    validation = validate(runs=feeders, seed=seed, log=log)
    tables: dict[str, list[experiments.Row]] = defaultdict(list)
    road_km, cost = {}, {}
    for study in log.track(studies, "Planning each city"):
        scenario = build_scenario(study)
        plan = experiments.planned(scenario)
        road_km[study.seed], cost[study.seed] = scenario.roads.length_m.sum() / 1000, plan.costs.total
        for name, rows in (
            ("by_target", experiments.by_target(scenario)),
            ("by_fleet", experiments.by_fleet(scenario)),
            ("by_budget", experiments.by_budget(plan)),
            ("by_year", experiments.by_year(plan)),
            ("by_bus", experiments.by_bus(plan)),
        ):
            tables[name] += [{"seed": study.seed} | row for row in rows]
    frames = {name: pd.DataFrame(rows) for name, rows in tables.items()}
    log.progress("Planning the case study on a weaker grid")
    case_seed = cases.median_city(pd.DataFrame({"road_km": road_km, "cost": cost}))
    case = cases.Case.of(studies[case_seed - seed])
    return Reproduction(
        validation=validation, case_seed=case_seed, _case=case, _weak_case=cases.with_dg(case), **frames
    )
