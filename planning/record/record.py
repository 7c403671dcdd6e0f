"""The data of a finished plan."""

from collections.abc import Mapping
from typing import Any, TypeVar

import geopandas as gpd
import pandas as pd

from geo.errors import InputError
from planning.record.kinds import all_rows, layers_of_kind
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
        """What to build: one row for each bus, year and kind of charger, with longitude and latitude."""
        tables = [build_schedule(self.years, own.layers, kind) for kind, own in kinds_of(self).items()]
        return all_rows(tables).sort_values("year", kind="stable", ignore_index=True)


AnyRecord = TypeVar("AnyRecord", bound=Record)


def kinds_of(record: AnyRecord) -> dict[str, AnyRecord]:
    """Return each kind's part of a plan, in the form of a plan of that kind alone."""
    studies, summary = record.study.kinds, record.summary
    if len(studies) == 1:
        return dict.fromkeys(studies, record)
    parts = {}
    for kind, study in studies.items():
        unmet = [miss for miss in summary["unmet"] if miss["kind"] in (kind, None)]
        own = {name: value for name, value in summary.items() if name not in ("kinds", "by_kind", "original")}
        own |= summary["by_kind"][kind] | {
            "years": [year["kinds"][kind] for year in summary["years"]],
            "assumptions": summary["assumptions"] | summary["kinds"][kind] | {"preset": kind},
            "unmet": unmet,
            "targets_met": not unmet,
        }
        parts[kind] = type(record)(study, own, layers_of_kind(record.layers, kind))
    return parts


def step_of(record: Record, year: int) -> int:
    """Return a calendar year's position in a plan."""
    years = record.years
    if year not in years:
        raise InputError(f"The plan covers {years[0]} to {years[-1]}, so it has no year {year!r}.")
    return years.index(year)
