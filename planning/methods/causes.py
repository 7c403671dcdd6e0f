"""Which limit keeps a plan from a target, found by loosening one and seeing whether the miss goes."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from planning.evaluation.evaluator import Evaluation
from planning.evaluation.targets import Miss, misses_of
from planning.evaluation.unmet import Unmet
from planning.methods.fullest import Fullest, limits_of, loosened

LARGE_GAIN = 0.1  # of the drivers: a limit that keeps so many from a station is named, even if more is needed


class Cause(NamedTuple):
    """The setting to change, and why."""

    setting: str
    reason: str


def missed_targets(evaluation: Evaluation, method: str, required_budget: float | None = None) -> list[Unmet]:
    """List the targets that are missed, each with its cause.

    ``method`` says who made the allocation, and ``required_budget`` what would meet the targets, if known.
    """
    inquiry, unmet = Inquiry(evaluation, method, required_budget), []
    for miss in misses_of(evaluation):
        year, (setting, reason) = evaluation.scenario.years[miss.step], inquiry.cause_of(miss)
        message = f"{year}: {miss.words}. {reason}"
        unmet.append(Unmet(year, miss.target, miss.where, miss.value, miss.wanted, setting, message))
    return unmet


class Inquiry:
    """Explains the misses of one plan."""

    def __init__(self, evaluation: Evaluation, method: str, required_budget: float | None) -> None:
        self._evaluation, self._method, self._required = evaluation, method, required_budget
        self._without = cache(lambda *settings: Fullest(loosened(evaluation.scenario, settings)))

    def cause_of(self, miss: Miss) -> Cause:
        """Say why a target is missed."""
        study = self._evaluation.scenario.study
        if miss.target == "utilisation":
            return Cause(
                "min_utilisation", "The chargers that rejection and access need are not kept that busy."
            )
        if self._method not in ("optimized", "paper"):
            return Cause("stations", "The given stations are too few, too small or too far apart.")
        if found := self._money() or self._limit(miss):
            return found
        if self._method == "paper":
            return Cause(
                "method", "The paper's method sizes by headroom and plans by cluster; try optimized."
            )
        if study.budget is not None or study.yearly_budgets is not None:
            return Cause("yearly_budgets" if study.budget is None else "budget", "The money runs out.")
        return Cause("effort", "The search found no better plan: raise effort.")

    def _money(self) -> Cause | None:
        """Blame a budget, if the targets were met without it."""
        study = self._evaluation.scenario.study
        if self._required is None:
            return None
        needed = f"{np.ceil(self._required):,.0f}"
        if study.budget is not None and self._required > study.budget:
            return Cause(
                "budget", f"The budget of {study.budget:,.0f} is too small: {needed} would meet the targets."
            )
        if study.yearly_budgets is not None:
            reason = f"The yearly budgets are too small: without them, {needed} meets the targets."
            return Cause("yearly_budgets", reason)
        return None

    def _limit(self, miss: Miss) -> Cause | None:
        """Blame a limit, if not even the fullest plan within the limits meets the target."""
        if self._without().meets(miss):
            return None
        evidence, limits = self._without().describe(miss), limits_of(self._evaluation.scenario)
        if needed := self._fewest_to_loosen(miss, limits):
            others = "".join(f" {name} stands in the way too." for name in needed[1:])
            return Cause(needed[0], f"{evidence} {self._remedy(needed[0], miss)}{others}")
        sparse = self._too_sparse()
        gains = {name: self._without(name).reach(miss) - self._without().reach(miss) for name in limits}
        if gains and gains[most := max(gains, key=gains.__getitem__)] >= LARGE_GAIN:
            return Cause(most, f"{evidence} {self._remedy(most, miss)} That is not enough. {sparse.reason}")
        return Cause(sparse.setting, f"{evidence} {sparse.reason}")

    def _fewest_to_loosen(self, miss: Miss, limits: Sequence[str]) -> list[str]:
        """Return one limit without which the miss goes; or else those that must all go; or else none."""
        if alone := next((name for name in limits if self._without(name).meets(miss)), None):
            return [alone]
        needed = list(limits) if self._without(*limits).meets(miss) else []
        for name in reversed(limits):
            if name in needed and self._without(*(fewer := [one for one in needed if one != name])).meets(
                miss
            ):
                needed = fewer
        return needed

    def _too_sparse(self) -> Cause:
        scenario = self._evaluation.scenario
        if "sites" in dict(scenario.barred):
            return Cause("sites", "Add sites there, or give them more bays.")
        if scenario.grid.synthetic:
            remedy = "give real sites with --sites, or more buses with --buses or --buses-per-km2"
            return Cause("buses", f"The buses are too sparse: {remedy}.")
        return Cause("sites", "The network's buses are too sparse: give real sites with --sites.")

    def _remedy(self, setting: str, miss: Miss) -> str:
        study = self._evaluation.scenario.study
        match setting:
            case "max_chargers":
                return f"The most chargers at a station is {study.max_chargers}: raise max_chargers."
            case "cutoff_share":
                return (
                    f"A cut-off at {study.cutoff_share:.0%} shuts out low-priority EVs: raise cutoff_share."
                )
            case "max_dg_kw":
                limits = self._evaluation.limits[miss.step]
                lowest = float(np.nanmin(limits.voltage_pu))
                weak = f" Before the plan, a bus is at {lowest:.3f} pu already." * (
                    lowest < study.min_voltage_pu
                )
                most = f"{study.max_dg_kw:,g} kW of DG a bus"
                return f"The grid has too little headroom, with at most {most}: raise max_dg_kw.{weak}"
            case "supply":
                return "The grid and the supply that is allowed cannot feed them: add generator to supply."
            case "sites":
                return "Add sites there."
            case "network":
                return "Fast chargers need three phases, which the network lacks there."
        return f"Loosen {setting}, which rules out the places that are needed."
