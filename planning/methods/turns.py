"""One plan for all kinds of charger. They take turns, each planning beside what the others have.

Where the budgets do not reach, quick plans for several splits of the money show which leaves the least
shortfall, and that split is planned in full. A single kind has one turn, with all the money.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from geo.arrays import Floats
from geo.log import Log
from planning.allocation import Allocation, has_ample_generators, most_new_chargers
from planning.evaluation.costs import discount_factors, overspending, spending_caps
from planning.evaluation.evaluator import Evaluation
from planning.evaluation.service import serve
from planning.methods.choice import propose
from planning.methods.commitments import feasible_commitments
from planning.methods.sharing import evaluate_together, together, yearly_costs
from planning.scenario.model import Scenario
from planning.study.settings import Study

FIRST_SPLITS = (0.0, 0.25, 0.5, 0.75, 1.0)  # of the way from the least that DC could want to the most
FINER_STEPS = (1 / 8, 1 / 16)  # to both sides of the best split so far
QUICK = 0.1  # of the study's effort, to try a split


def plan_kinds(
    scenarios: Sequence[Scenario], log: Log, *, threads: int = 2
) -> tuple[list[Evaluation], float | None]:
    """Return each kind's evaluation, and the budget that would meet every target, if there is one."""
    turns = _Turns(scenarios, feasible_commitments(scenarios), log, threads)
    free = best = turns.with_all_the_money()
    if len(scenarios) > 1 and free.is_overspent:
        best = turns.with_the_money_split(free)
    for own in best.logs:
        for note in own.notes:
            log.note(note)
        for warning in own.warnings:
            log.warn(warning)
    return evaluate_together(scenarios, best.allocations, log), free.required_budget


def label(scenario: Scenario, kinds: int) -> str:
    """Return how a message about one of so many kinds begins."""
    return f"{scenario.kind.upper()}: " if kinds > 1 else ""


@dataclass(frozen=True, eq=False)
class _Round:
    """The outcome of one turn for each kind. ``required`` is each kind's `Proposal.required_budget`."""

    scenarios: Sequence[Scenario]
    allocations: list[Allocation]
    required: list[float | None]
    logs: list[Log]

    @cached_property
    def spent(self) -> Floats:
        return yearly_costs(self.scenarios, self.allocations)

    @property
    def is_overspent(self) -> bool:
        return bool(overspending(self.scenarios[0].study, self.spent.sum(axis=0)).any())

    @property
    def required_budget(self) -> float | None:
        known = [amount for amount in self.required if amount is not None]
        return sum(known) if len(known) == len(self.required) else None

    @cached_property
    def rank(self) -> tuple[float, float, float]:
        """What to sort by: the shortfall, the requests beyond λ*, and the present cost."""
        shortfall = excess = 0.0
        for scenario, allocation in zip(self.scenarios, self.allocations, strict=True):
            for step, chargers in enumerate(allocation.chargers):
                year = serve(scenario, step, chargers)
                shortfall += year.shortfall(scenario.study)
                excess += np.maximum(year.stations.requests - year.stations.capacity, 0).sum()
        return shortfall, excess, self.spent.sum(axis=0) @ discount_factors(self.scenarios[0].study)


@dataclass(frozen=True, eq=False)
class _Turns:
    """Every round starts from the ``committed`` stations, so that an early turn leaves room for them."""

    scenarios: Sequence[Scenario]
    committed: list[Allocation]
    log: Log
    threads: int

    def with_all_the_money(self) -> _Round:
        """Plan as if no kind had to share the budgets. If the first crowds out the last, try the reverse."""
        order = list(range(len(self.scenarios)))
        caps = np.full(self.scenarios[0].study.years + 1, np.inf) if order[1:] else None
        outcome = self._round(order, caps, shares_money=False)
        if order[1:] and outcome.required[-1] is None and self._is_crowded_out(outcome):
            other = self._round(order[::-1], caps, shares_money=False)
            return min(outcome, other, key=lambda one: one.rank)
        return outcome

    def with_the_money_split(self, free: _Round) -> _Round:
        """Give the last kind an amount and the first turn. Even what it leaves unspent goes to the other."""
        study, order = self.scenarios[0].study, list(reversed(range(len(self.scenarios))))
        caps, wanted = spending_caps(study), _with_total(free.spent)
        least = _with_total(yearly_costs(self.scenarios, self.committed))
        finite = np.where(np.isinf(caps), 0, caps)
        ends = finite - wanted[:-1].sum(axis=0), wanted[-1]
        low, high = np.sort(ends, axis=0).clip(least[-1], finite - least[:-1].sum(axis=0))

        def planned(split: float, **changes: Any) -> _Round:
            own = np.where(np.isinf(caps), np.inf, low + split * (high - low))
            return self._round(order, own, shares_money=True, start=free, **changes)

        quick: dict[str, Any] = {"effort": study.effort * QUICK, "confidence": None}
        tried = {split: planned(split, **quick) for split in FIRST_SPLITS}
        for step in FINER_STEPS:
            best = min(tried, key=lambda split: tried[split].rank)
            tried |= {one: planned(one, **quick) for one in (best - step, best + step) if 0 < one < 1}
        final = planned(min(tried, key=lambda split: tried[split].rank))
        rivals = tried.values() if study.confidence is None else ()  # which are not sized for one
        return min([final, *rivals], key=lambda one: (one.is_overspent, one.rank))

    def _round(
        self, order: list[int], caps: Floats | None, *, shares_money: bool, start: _Round | None = None,
        **changes: Any,
    ) -> _Round:  # fmt: skip
        """Plan the kinds in an order, within ``caps`` or else the study's own budgets.

        If it ``shares_money``, the caps are the first kind's, and each later one has all that is left.
        """
        allocations, required = list(self.committed), list[float | None]([None] * len(order))
        logs = []
        for turn in order:
            scenario = together(self.scenarios, allocations)[turn]
            if shares_money and turn != order[0]:
                others = np.delete(_with_total(yearly_costs(self.scenarios, allocations)), turn, axis=0)
                caps = (spending_caps(scenario.study) - others.sum(axis=0)).clip(0)
            if caps is not None:
                scenario = replace(scenario, study=_within(scenario.study, caps).replace(**changes))
            logs.append(own := _Labelled(self.log, label(scenario, len(order))))
            earlier = start.allocations[turn].chargers if start else None
            proposal = propose(scenario, own, threads=self.threads, start=earlier)
            allocations[turn], required[turn] = proposal.allocation, proposal.required_budget
        return _Round(self.scenarios, allocations, required, list(logs))

    def _is_crowded_out(self, outcome: _Round) -> bool:
        """Return whether the others may have taken bays or power that the last kind cannot replace."""
        before, after = (together(self.scenarios, one)[-1] for one in (self.committed, outcome.allocations))
        has_less_room = (most_new_chargers(after) < most_new_chargers(before)).any()
        return bool(has_less_room) or not has_ample_generators(after.study)


class _Labelled(Log):
    """Shows progress at once. Notes and warnings wait, since the round may not be the one that is kept."""

    def __init__(self, log: Log, start: str) -> None:
        super().__init__()
        self._log, self._start = log, start

    def note(self, message: str) -> None:
        super().note(self._start + message)

    def warn(self, message: str) -> None:
        super().warn(self._start + message)

    def progress(self, stage: str, done: int = 0, total: int = 1) -> None:
        self._log.progress(self._start + stage, done, total)


def _with_total(yearly: Floats) -> Floats:
    """Follow each kind's yearly amounts by their total, as `spending_caps` does."""
    return np.column_stack([yearly, yearly.sum(axis=1)])


def _within(study: Study, caps: Floats) -> Study:
    yearly = None if np.isinf(caps[:-1]).all() else tuple(caps[:-1].tolist())
    return study.replace(budget=None if np.isinf(caps[-1]) else float(caps[-1]), yearly_budgets=yearly)
