"""One plan for all kinds of charger. They take turns, each planning beside what the other has.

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

FIRST_SPLITS = (1.0, 0.75, 0.5, 0.25, 0.0)  # of the way from the least that DC could want to the most
FINER_STEPS = (1 / 8, 1 / 16)  # to both sides of the best split so far
QUICK = 0.1  # of the study's effort, to try a split
AC, DC = 0, 1  # their places among the scenarios of a mixed study


def plan_kinds(
    scenarios: Sequence[Scenario], log: Log, *, threads: int = 2
) -> tuple[list[Evaluation], float | None]:
    """Return each kind's evaluation, and the budget that would meet every target, if there is one."""
    start = _Standing(scenarios, feasible_commitments(scenarios), log, threads)
    best = free = start.after(0) if len(scenarios) == 1 else _without_budgets(start)
    if len(scenarios) > 1 and free.is_overspent:
        best = _within_budgets(start, free)
    for turn in best.turns:
        for note in turn.log.notes:
            log.note(note)
        for warning in turn.log.warnings:
            log.warn(warning)
    required = free.required_budget if best is free or any(best.rank[:2]) else float(best.spent[:, -1].sum())
    return evaluate_together(scenarios, best.allocations, log), required


@dataclass(frozen=True)
class _Turn:
    required_budget: float | None
    log: Log


@dataclass(frozen=True, eq=False)
class _Standing:
    """What each kind has after some turns. Until its own it has its commitments, which keep their room."""

    scenarios: Sequence[Scenario]
    allocations: list[Allocation]
    log: Log
    threads: int
    turns: tuple[_Turn, ...] = ()

    def after(self, kind: int, known: "_Standing | None" = None, **changes: Any) -> "_Standing":
        """Give a kind its turn, with some settings changed. Its plan with no budget may be ``known``."""
        scenario = together(self.scenarios, self.allocations)[kind]
        if changes:
            scenario = replace(scenario, study=scenario.study.replace(**changes))
        label = f"{scenario.kind.upper()}: " if scenario.shared_with else ""
        log, allocations = _Labelled(self.log, label), list(self.allocations)
        chargers = known.allocations[kind].chargers if known else None
        proposal = propose(scenario, log, threads=self.threads, known=chargers)
        allocations[kind] = proposal.allocation
        return replace(
            self, allocations=allocations, turns=(*self.turns, _Turn(proposal.required_budget, log))
        )

    @cached_property
    def spent(self) -> Floats:
        """Each kind's cost in each year and then in all, as in `spending_caps`."""
        yearly = yearly_costs(self.scenarios, self.allocations)
        return np.column_stack([yearly, yearly.sum(axis=1)])

    @property
    def is_overspent(self) -> bool:
        return bool(overspending(self.scenarios[0].study, self.spent[:, :-1].sum(axis=0)).any())

    @property
    def required_budget(self) -> float | None:
        known = [turn.required_budget for turn in self.turns if turn.required_budget is not None]
        return sum(known) if len(known) == len(self.turns) else None

    @cached_property
    def rank(self) -> tuple[float, float, float]:
        """What to sort by: the shortfall, the requests beyond λ*, and the present cost."""
        shortfall = excess = 0.0
        for scenario, allocation in zip(self.scenarios, self.allocations, strict=True):
            for step, chargers in enumerate(allocation.chargers):
                year = serve(scenario, step, chargers)
                shortfall += year.shortfall(scenario.study)
                excess += np.maximum(year.stations.requests - year.stations.capacity, 0).sum()
        return shortfall, excess, self.spent[:, :-1].sum(axis=0) @ discount_factors(self.scenarios[0].study)


def _without_budgets(start: _Standing) -> _Standing:
    """Plan AC and then DC. If DC misses a target, and AC may have taken what it lacks, try the reverse."""
    unlimited: dict[str, Any] = {"budget": None, "yearly_budgets": None}
    outcome = start.after(AC, **unlimited).after(DC, **unlimited)
    if outcome.turns[-1].required_budget is not None:
        return outcome
    before, after = (together(start.scenarios, one.allocations)[DC] for one in (start, outcome))
    if has_ample_generators(after.study) and (most_new_chargers(after) == most_new_chargers(before)).all():
        return outcome
    return min(outcome, start.after(DC, **unlimited).after(AC, **unlimited), key=lambda one: one.rank)


def _within_budgets(start: _Standing, free: _Standing) -> _Standing:
    """Give DC an amount and the first turn. Its steps are large, so AC gets all that it leaves unspent."""
    study = start.scenarios[0].study
    caps = spending_caps(study)
    finite = np.where(np.isinf(caps), 0, caps)
    ends = np.sort([finite - free.spent[AC], free.spent[DC]], axis=0)
    low, high = ends.clip(start.spent[DC], finite - start.spent[AC])

    def with_dc(split: float, **changes: Any) -> _Standing:
        amounts = np.where(np.isinf(caps), np.inf, low + split * (high - low))
        return start.after(DC, free, **_budgets(amounts), **changes)

    def with_ac(standing: _Standing, **changes: Any) -> _Standing:
        return standing.after(AC, free, **_budgets((caps - standing.spent[DC]).clip(0)), **changes)

    quick: dict[str, Any] = {"effort": study.effort * QUICK, "confidence": None}
    tried: dict[float, _Standing] = {}

    def outcome_of(split: float) -> _Standing:
        """Splits that buy the same DC stations have the same outcome."""
        first = with_dc(split, **quick)
        chargers = first.allocations[DC].chargers
        same = (one for one in tried.values() if np.array_equal(one.allocations[DC].chargers, chargers))
        return next(same, None) or with_ac(first, **quick)

    def best_split() -> float:
        return min(tried, key=lambda split: tried[split].rank)

    for split in FIRST_SPLITS:
        tried[split] = outcome_of(split)
    for step in FINER_STEPS:
        for split in (best_split() + step, best_split() - step):
            if 0 < split < 1:
                tried[split] = outcome_of(split)
    rivals = tried.values() if study.confidence is None else ()  # the quick ones are sized for none
    return min([with_ac(with_dc(best_split())), *rivals], key=lambda one: (one.is_overspent, one.rank))


def _budgets(caps: Floats) -> dict[str, Any]:
    """Return the settings that have these `spending_caps`."""
    yearly = None if np.isinf(caps[:-1]).all() else tuple(caps[:-1].tolist())
    return {"budget": None if np.isinf(caps[-1]) else float(caps[-1]), "yearly_budgets": yearly}


class _Labelled(Log):
    """Shows progress at once. Notes and warnings wait, since the turn may not be one that is kept."""

    def __init__(self, log: Log, start: str) -> None:
        super().__init__()
        self._log, self._start = log, start

    def note(self, message: str) -> None:
        super().note(self._start + message)

    def warn(self, message: str) -> None:
        super().warn(self._start + message)

    def progress(self, stage: str, done: int = 0, total: int = 1) -> None:
        self._log.progress(self._start + stage, done, total)
