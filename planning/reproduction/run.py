"""Running the paper's validation and case study."""

from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from geo.errors import InputError
from geo.log import Log
from planning.output.writable import Writable
from planning.reproduction import experiments
from planning.scenario.build import build_scenario
from planning.scenario.model import Scenario
from planning.study.settings import Study
from planning.validation.result import Validation
from planning.validation.run import MAX_RUNS, validate


@dataclass(frozen=True, eq=False)
class Reproduction(Writable):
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

    def _write_files(self, folder: Path) -> None:
        """Write reproduction.html."""
        from planning.reproduction.page import reproduction_page

        (folder / "reproduction.html").write_text(reproduction_page(self), encoding="utf-8")


def reproduce(*, cities: int = 10, feeders: int = 100, seed: int = 0, log: Log | None = None) -> Reproduction:
    """Run the paper's experiments with its Table 3 and the corrected equations.

    Parameters
    ----------
    cities
        How many random cities to plan, from consecutive seeds.
    feeders
        How many feeders to compare with IEEE 123.
    """
    log = log or Log()
    for name, count in (("cities", cities), ("feeders", feeders)):
        if not 1 <= count <= MAX_RUNS:
            raise InputError(f"{name} is {count}. Give a number from 1 to {MAX_RUNS:,}.")
    studies = [Study(preset="paper", method="paper", seed=seed + number) for number in range(cities)]
    validation = validate(runs=feeders, seed=seed, log=log)
    tables: dict[str, list[experiments.Row]] = defaultdict(list)
    scenarios = []
    for study in log.track(studies, "Planning each city"):
        scenarios.append(scenario := build_scenario(study))
        plan = experiments.planned(scenario)
        for name, rows in (
            ("by_target", experiments.by_target(scenario)),
            ("by_fleet", experiments.by_fleet(scenario)),
            ("by_budget", experiments.by_budget(plan)),
            ("by_year", experiments.by_year(plan)),
            ("by_bus", experiments.by_bus(plan)),
        ):
            tables[name] += [{"seed": study.seed} | row for row in rows]
    frames = {name: pd.DataFrame(rows) for name, rows in tables.items()}
    return Reproduction(validation=validation, _case=scenarios[0], **frames)
