"""The outcome of a sweep."""

import math
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from geo.words import money, share
from planning.study.settings import Study

VARIED = {
    "budget": "budget",
    "evs": "fleet",
    "max_rejection": "rejection target",
    "min_utilisation": "utilisation floor",
}


@dataclass(frozen=True, eq=False)
class Comparison:
    """One plan for each value. In ``table``, counts are the last year's and shares are over all years."""

    study: Study = field(repr=False)
    vary: str
    table: pd.DataFrame
    warnings: list[str]

    @property
    def required_budget(self) -> int | None:
        """In a sweep of budgets, the smallest found that meets the rejection and access targets.

        It need not be one of the values. None if no budget does, or if another setting is varied.
        """
        least = self.table["required_budget"].min()
        return math.ceil(least) if self.vary == "budget" and not math.isnan(least) else None

    @property
    def _label(self) -> str:
        """What the values are, as a heading."""
        return "EVs in the first year" if self.vary == "evs" else VARIED[self.vary].capitalize()

    @property
    def finding(self) -> str:
        """What the sweep shows, in words."""
        met = self.table.loc[self.table["targets_met"], "value"]
        if self.vary != "budget":
            return f"All targets are met for {len(met):,} of the {len(self.table):,} values."
        if self.required_budget is None:
            return "No budget meets the rejection and access targets. 'chargegrid plan' names the cause."
        caveat = "" if self.study.confidence is None else f" at {100 * self.study.confidence:g}% confidence"
        caveat += "" if self.study.yearly_budgets is None else ", if the yearly budgets allow it"
        tried = f"{self._shown(met.min())} is the smallest that" if len(met) else "none"
        return (
            f"The smallest budget found that meets the rejection and access targets is "
            f"{money(self.required_budget, self.study.currency, up=True)}{caveat}. "
            f"Of the budgets tried, {tried} meets all targets."
        )

    def _shares(self, row: dict[Any, Any]) -> tuple[str, str, str]:
        """Write a row's rejection, access and utilisation, each against the target of its own plan."""
        targets = dict(self.study) | {self.vary: row["value"]}
        return (
            share(row["rejection"], most=targets["max_rejection"]),
            share(row["access"], least=targets["min_access"]),
            share(row["utilisation"], least=targets["min_utilisation"]),
        )

    def _shown(self, value: float) -> str:
        """Return one of the values as text."""
        return f"{value:,.0f}" if self.vary in ("budget", "evs") else f"{100 * value:g}%"
