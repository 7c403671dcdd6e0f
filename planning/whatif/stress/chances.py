"""The outcome of a stress test."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from planning.api.plan import Plan
from planning.evaluation.futures import targets_held
from planning.record.restore import station_places
from planning.study.settings import Study
from planning.whatif.runs.job import Result

PERCENTILES = (10, 50, 90)


@dataclass(frozen=True, eq=False)
class Chances:
    """How a plan fares in other futures. ``study`` holds the seed and the uncertainty that drew them."""

    plan: Plan
    study: Study = field(repr=False)
    _futures: Result = field(repr=False)

    @property
    def runs(self) -> int:
        """How many futures were drawn."""
        return len(self._futures["evs"])

    @property
    def targets(self) -> list[str]:
        """The city-wide targets that the study sets."""
        wanted = {
            "rejection": True,
            "access": self.study.min_access,
            "utilisation": self.study.min_utilisation,
        }
        return [name for name, is_set in wanted.items() if is_set]

    @cached_property
    def table(self) -> pd.DataFrame:
        """For each year, the chance that each target holds and that all do, and percentiles of service."""
        held = targets_held(self.study, self._futures)
        held["all"] = np.all(list(held.values()), axis=0)
        columns = {f"chance_{name}": marks.mean(axis=0) for name, marks in held.items()}
        for name in ("evs", "rejection", "access", "utilisation"):
            columns[f"{name}_planned"] = [year[name] for year in self.plan.summary["years"]]
            for rank in PERCENTILES:
                columns[f"{name}_p{rank}"] = np.percentile(self._futures[name], rank, axis=0)
        return pd.DataFrame({"year": self.plan.years} | columns)

    @cached_property
    def stations(self) -> pd.DataFrame:
        """Each station's chance of more requests than the rejection target allows, the first to fail first.

        ``first_year`` is the year by which it has failed in half of the futures, if there is one.
        """
        overloaded, years = self._futures["overloaded"], np.array(self.plan.years)
        by_then = np.logical_or.accumulate(overloaded, axis=1).mean(axis=0)
        likely = by_then >= 0.5
        table = station_places(self.plan, len(years) - 1).assign(
            first_year=pd.Series(years[likely.argmax(axis=0)], dtype="Int64").where(likely[-1]),
            chance_ever=by_then[-1],
            **{f"chance_{year}": row for year, row in zip(years, overloaded.mean(axis=0), strict=True)},
        )
        return table.iloc[np.lexsort([-by_then.sum(axis=0), -likely.sum(axis=0)])].reset_index(drop=True)
