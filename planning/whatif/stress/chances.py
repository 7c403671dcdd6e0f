"""The outcome of a stress test."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from geo.arrays import Bools, Floats
from planning.api.plan import Plan
from planning.evaluation.futures import targets_held
from planning.record.record import kinds_of
from planning.record.restore import station_places
from planning.study.settings import Study
from planning.whatif.by_kind import one_below_another, side_by_side, study_kinds
from planning.whatif.runs.job import Result

PERCENTILES = (10, 50, 90)
LIKELY = 0.5


@dataclass(frozen=True, eq=False)
class Chances:
    """How a plan fares in other futures. ``study`` holds the seed and the uncertainty that drew them."""

    plan: Plan
    study: Study = field(repr=False)
    _futures: Result = field(repr=False)

    @cached_property
    def kinds(self) -> dict[str, Self]:
        """The result of each kind of charger alone, in the same futures."""
        plans = kinds_of(self.plan)
        return {
            kind.name: type(self)(plans[kind.name], kind.study, kind.part(self._futures))
            for kind in study_kinds(self.study)
        }

    @property
    def runs(self) -> int:
        """How many futures were drawn."""
        return len(next(iter(self._futures.values())))

    @property
    def targets(self) -> list[str]:
        """The city-wide targets that the study sets, for any kind of charger."""
        wanted = {
            "rejection": True,
            "access": any(own.min_access for own in self.study.kinds.values()),
            "utilisation": any(own.min_utilisation for own in self.study.kinds.values()),
        }
        return [name for name, is_set in wanted.items() if is_set]

    @cached_property
    def table(self) -> pd.DataFrame:
        """For each year, the chance that each target holds and that all do, and percentiles of service.

        With two kinds of charger a target holds if it does for both, and each kind's own columns follow,
        such as ``chance_all_dc``.
        """
        held = [own._held for own in self.kinds.values()]
        joint = _chances({name: np.all([own[name] for own in held], axis=0) for name in held[0]})
        columns = side_by_side({kind: own._columns() for kind, own in self.kinds.items()}, joint)
        return pd.DataFrame({"year": self.plan.years} | columns)

    @cached_property
    def stations(self) -> pd.DataFrame:
        """Each station's chance of more requests than the rejection target allows, the first to fail first.

        ``first_year`` is the year by which it has failed in half of the futures, if there is one.
        """
        table = one_below_another({kind: own._stations() for kind, own in self.kinds.items()})
        by_then = np.hstack([own._failed_by_then for own in self.kinds.values()])
        order = np.lexsort([-by_then.sum(axis=0), -(by_then >= LIKELY).sum(axis=0)])
        return table.iloc[order].reset_index(drop=True)

    # The rest is for a result of one kind.

    @property
    def _held(self) -> dict[str, Bools]:
        held = targets_held(self.study, self._futures)
        return held | {"all": np.all(list(held.values()), axis=0)}

    @property
    def _failed_by_then(self) -> Floats:
        return np.asarray(np.logical_or.accumulate(self._futures["overloaded"], axis=1).mean(axis=0))

    def _columns(self) -> dict[str, Any]:
        columns = _chances(self._held)
        for name in ("evs", "rejection", "access", "utilisation"):
            columns[f"{name}_planned"] = [year[name] for year in self.plan.summary["years"]]
            for rank in PERCENTILES:
                columns[f"{name}_p{rank}"] = np.percentile(self._futures[name], rank, axis=0)
        return columns

    def _stations(self) -> pd.DataFrame:
        yearly, years = self._futures["overloaded"].mean(axis=0), np.array(self.plan.years)
        likely = (by_then := self._failed_by_then) >= LIKELY
        return station_places(self.plan, len(years) - 1).assign(
            first_year=pd.Series(years[likely.argmax(axis=0)], dtype="Int64").where(likely[-1]),
            chance_ever=by_then[-1],
            **{f"chance_{year}": row for year, row in zip(years, yearly, strict=True)},
        )


def _chances(held: dict[str, Bools]) -> dict[str, Any]:
    return {f"chance_{name}": marks.mean(axis=0) for name, marks in held.items()}
