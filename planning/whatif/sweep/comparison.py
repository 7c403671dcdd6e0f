"""The outcome of a sweep."""

import math
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from geo.words import money, share
from planning.study.settings import Study
from planning.whatif.by_kind import StudyKind, study_kinds
from planning.whatif.sweep.varied import Varied


@dataclass(frozen=True, eq=False)
class Comparison:
    """One plan for each value. In ``table``, counts are the last year's and shares are over all years.

    With two kinds of charger, costs and counts are of both. Each kind's own figures follow, such as
    ``total_cost_dc`` and ``access_dc``.
    """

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
    def _varied(self) -> Varied:
        return Varied.of(self.vary, self.study)

    @property
    def _is_amount(self) -> bool:
        """Whether the values are amounts, and not shares."""
        return self._varied.name in ("budget", "evs")

    @property
    def _label(self) -> str:
        """What the values are, as a heading."""
        varied = self._varied
        if varied.name == "evs":
            return f"EVs in the first year{f', for {varied.kind.upper()}' if varied.kind else ''}"
        return varied.words[0].upper() + varied.words[1:]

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

    def _lines(self, row: dict[Any, Any]) -> list[dict[str, Any]]:
        """Return a plan's lines in a table for people: one for each kind, under their total if several."""
        kinds = study_kinds(self.study)
        lines: list[dict[str, Any]] = [
            kind.part(row) | {"kind": kind.name.upper(), "shares": self._shares(row, kind)} for kind in kinds
        ]
        missing = " and ".join(line["kind"] for line in lines if not line["targets_met"])
        total = row | {"kind": "Both", "shares": ("", "", ""), "missed": missing and f"for {missing}"}
        return [total] * (len(kinds) > 1) + lines

    def _shares(self, row: dict[Any, Any], kind: StudyKind) -> tuple[str, str, str]:
        """Write a kind's rejection, access and utilisation, each against the target of its own plan."""

        def target(name: str) -> float:
            return float(row["value"] if self._varied.sets(name, kind.name) else getattr(kind.study, name))

        return (
            share(row[kind.column("rejection")], most=target("max_rejection")),
            share(row[kind.column("access")], least=target("min_access")),
            share(row[kind.column("utilisation")], least=target("min_utilisation")),
        )

    def _shown(self, value: float) -> str:
        """Return one of the values as text."""
        return f"{value:,.0f}" if self._is_amount else f"{100 * value:g}%"
