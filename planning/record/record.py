"""The data of a finished plan."""

from collections.abc import Mapping
from typing import Any

import geopandas as gpd
import pandas as pd

from geo.errors import InputError
from planning.record.schedule import build_schedule
from planning.study.settings import Study


class Record:
    """All that files, pages and styles are made from. `Plan` inherits it, so its names are public."""

    def __init__(self, study: Study, summary: dict[str, Any], layers: Mapping[str, gpd.GeoDataFrame]) -> None:
        self.study = study
        self.summary = summary
        self.layers = layers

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
    def schedule(self) -> pd.DataFrame:
        """What to build: one row for each bus and year, with longitude and latitude."""
        return build_schedule(self.years, self.layers, self.study.charger_class)


def step_of(record: Record, year: int) -> int:
    """Return a calendar year's position in a plan."""
    years = record.years
    if year not in years:
        raise InputError(f"The plan covers {years[0]} to {years[-1]}, so it has no year {year!r}.")
    return years.index(year)
