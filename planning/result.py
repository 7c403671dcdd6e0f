"""A finished plan, in memory or read from its folder."""

import json
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import geopandas as gpd
import pandas as pd

from geo.errors import InputError
from geo.log import Log
from planning.allocation import Allocation, charging_kw
from planning.evaluation.evaluator import Evaluation
from planning.output.files import publishing_plan, write_plan_files
from planning.output.folder import settle
from planning.output.geopackage import read_layers, require_known_format
from planning.output.inputs import pinned
from planning.output.layers import access_cautions, plan_layers
from planning.output.restore import require_layers, restore_allocation, restore_scenario
from planning.output.schedule import build_schedule
from planning.output.summary import recorded_settings, summarise
from planning.scenario.model import Scenario
from planning.study.file import read_study
from planning.study.settings import Study

if TYPE_CHECKING:
    import folium


class Plan:
    """What to build and how well it serves. `plan` and `read_plan` make one.

    Attributes
    ----------
    study
        The settings that made it.
    summary
        The content of summary.json.
    layers
        The layers of plan.gpkg, by name.
    """

    def __init__(self, study: Study, summary: dict[str, Any], layers: Mapping[str, gpd.GeoDataFrame]) -> None:
        self.study = study
        self.summary = summary
        self.layers = layers

    def __repr__(self) -> str:
        last, verdict = self.summary["years"][-1], "met" if self.targets_met else "not met"
        return (
            f"<Plan {self.years[0]}-{self.years[-1]}: {last['stations']:,} stations, "
            f"{last['chargers']:,} chargers, cost {self.total_cost:,.0f}, targets {verdict}>"
        )

    @property
    def years(self) -> tuple[int, ...]:
        """The calendar years."""
        return self.study.calendar_years

    @property
    def total_cost(self) -> float:
        """The undiscounted cost."""
        return float(self.summary["total_cost"])

    @property
    def present_cost(self) -> float:
        """The cost, discounted to the first year."""
        return float(self.summary["present_cost"])

    @property
    def targets_met(self) -> bool:
        """Whether every target holds in every year. If not, ``summary["unmet"]`` says why."""
        return bool(self.summary["targets_met"])

    @property
    def boundary(self) -> gpd.GeoDataFrame:
        """The study area."""
        return self.layers["boundary"].copy()

    @property
    def roads(self) -> gpd.GeoDataFrame:
        """The road graph that distances were measured on."""
        return self.layers["roads"].copy()

    @property
    def buses(self) -> gpd.GeoDataFrame:
        """The grid's buses, of all years."""
        return self.layers["buses"].copy()

    @property
    def lines(self) -> gpd.GeoDataFrame:
        """The grid's lines, of all years."""
        return self.layers["lines"].copy()

    @property
    def schedule(self) -> pd.DataFrame:
        """What to build: one row for each bus and year, with longitude and latitude."""
        return build_schedule(self.years, self.layers)

    def stations(self, year: int) -> gpd.GeoDataFrame:
        """Return the stations that stand in a year."""
        return self._yearly("stations", year)

    def dg(self, year: int) -> gpd.GeoDataFrame:
        """Return the distributed generation that stands in a year."""
        return self._yearly("dg", year)

    def regions(self, year: int) -> gpd.GeoDataFrame:
        """Return a year's service regions."""
        return self._yearly("regions", year)

    def clusters(self, year: int) -> gpd.GeoDataFrame:
        """Return a year's clusters."""
        return self._yearly("clusters", year)

    def map(self) -> "folium.Map":
        """Return the interactive map."""
        from planning.pages.map.build import plan_map

        return plan_map(self)

    def to_pandapower(self, year: int) -> Any:
        """Return a year's network, with its new chargers and DG, as a pandapower net."""
        from grid.export import to_pandapower

        step, allocation = self._step(year), self._allocation
        draw = charging_kw(self._scenario, allocation.chargers[step])
        return to_pandapower(self._scenario.grid, year, charging_kw=draw, dg_kw=allocation.dg_kw[step])

    def write(self, folder: str | Path, *, log: Log | None = None) -> None:
        """Write the plan's files. An earlier plan in the folder is replaced whole, or not at all."""
        log = log or Log()
        with publishing_plan(folder, log) as staged:
            write_plan_files(self, staged, log)

    # For the package's own modules: their types are not part of the public API.
    @cached_property
    def _scenario(self) -> Scenario:
        return restore_scenario(self.study, self.summary, self.layers)

    @cached_property
    def _allocation(self) -> Allocation:
        return restore_allocation(self.study, self.layers)

    def _step(self, year: int) -> int:
        if year not in self.years:
            raise InputError(
                f"The plan covers {self.years[0]} to {self.years[-1]}, so it has no year {year!r}."
            )
        return self.years.index(year)

    def _yearly(self, kind: str, year: int) -> gpd.GeoDataFrame:
        return self.layers[f"{kind}_{self.years[self._step(year)]}"].copy()


def plan_from(evaluation: Evaluation, method: str, required_budget: float | None, log: Log) -> Plan:
    """Turn an evaluation into a plan. ``method`` says who made the allocation."""
    study, layers = evaluation.scenario.study, plan_layers(evaluation, log)
    for caution in access_cautions(study, layers):
        log.warn(caution)
    return Plan(study, summarise(evaluation, method, required_budget, log), layers)


def read_plan(folder: str | Path) -> Plan:
    """Open the output folder of a plan. Its input files need not exist any more."""
    folder = Path(folder)
    if folder.name == "plan.gpkg" and folder.is_file():
        folder = folder.parent
    settle(folder)
    if missing := [
        name for name in ("summary.json", "plan.gpkg", "study.toml") if not (folder / name).is_file()
    ]:
        raise InputError(f"{folder} holds no {missing[0]}. Give the folder that 'chargegrid plan' wrote.")
    try:
        summary = json.loads((folder / "summary.json").read_bytes())
        require_known_format(int(summary["format_version"]), folder)
        recorded = recorded_settings(summary)
    except InputError:
        raise
    except (ValueError, LookupError, TypeError) as error:
        raise InputError(
            f"{folder / 'summary.json'} is damaged. Run the plan again from its study.toml."
        ) from error
    study = pinned(read_study(folder / "study.toml", **recorded))  # it may have been edited since
    layers = read_layers(folder / "plan.gpkg")
    require_layers(study, layers, folder / "plan.gpkg")
    return Plan(study, summary, layers)
