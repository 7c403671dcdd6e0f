"""Sizing a plan so that each year's city-wide rejection and access hold in a chosen share of other futures.

The study's method plans for a design scenario: the real requests plus a reserve, which lies where EVs are
expected, and a higher access target. Both are raised until the plan passes on a sample of futures.
"""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from math import ceil

import numpy as np
from scipy.special import ndtri

from geo.arrays import Bools, Floats, stacked, stream
from geo.log import Log
from planning.allocation import Allocation, Proposal
from planning.evaluation.costs import overspending
from planning.evaluation.evaluator import Evaluation, evaluate_allocation
from planning.evaluation.futures import FixedPlan, city_figures, draw_evs, targets_held
from planning.evaluation.targets import misses_of
from planning.scenario.model import Scenario
from planning.station.queue import ratio
from planning.study.derived import access_targets, resolved

FUTURES, FAILURES = 400, 10  # the least of each that the sample should hold
MAX_ROUNDS = 8
FIRST_COVER = 0.95  # of the requests at the wanted quantile; whole chargers leave some room
OVERSHOOT = 0.25  # of a correction, for each round so far, since a plan grows in steps
LOAD_STEPS = 1.01 ** np.arange(1, 71)  # the factors by which one round may raise the requests


class Sample:
    """The futures that the sizing sees. `stress` draws from other streams."""

    def __init__(self, scenario: Scenario, confidence: float, log: Log) -> None:
        count, seed = max(FUTURES, ceil(FAILURES / (1 - confidence))), scenario.study.seed
        self.scenario = scenario
        self.evs = np.empty((count, *scenario.evs.shape), dtype=np.float32)
        for run in log.track(range(count), "Drawing other futures"):
            self.evs[run] = draw_evs(scenario, stream(seed, f"sizing {run}"))
        self.mean = scenario.with_evs(self.evs.mean(axis=0, dtype=float))
        # One standard error is held back, as the sample is finite.
        self.may_fail = 1 - confidence - np.sqrt(confidence * (1 - confidence) / count)

    def __len__(self) -> int:
        return len(self.evs)

    def future(self, run: int) -> Scenario:
        """Return one of the futures."""
        return self.scenario.with_evs(self.evs[run].astype(float))


@dataclass(frozen=True, eq=False)
class Trial:
    """A plan's scores on the real scenario, and its city-wide ``figures`` as (futures, years)."""

    sample: Sample
    plan: FixedPlan
    real: Evaluation
    figures: dict[str, Floats]

    @classmethod
    def of(cls, sample: Sample, allocation: Allocation, log: Log) -> "Trial":
        """Try a plan on every future."""
        plan, rows = FixedPlan(sample.scenario, allocation.chargers), []
        for run in log.track(range(len(sample)), "Trying the plan on other futures"):
            future = sample.future(run)
            rows.append(city_figures([plan.serve(future, step) for step in range(len(future.years))]))
        return cls(sample, plan, evaluate_allocation(sample.scenario, allocation), stacked(rows))

    @cached_property
    def held(self) -> dict[str, Bools]:
        """Where each target holds."""
        return targets_held(self.sample.scenario.study, self.figures)

    @cached_property
    def chance(self) -> Floats:
        """Each year's share of futures in which both rejection and access hold."""
        return np.asarray((self.held["rejection"] & self.held["access"]).mean(axis=0))

    @cached_property
    def rank(self) -> tuple[float, bool, float, float]:
        """What to sort by: the real scenario's targets first, then the confidence lacking, then the cost."""
        lacking = float(np.maximum(1 - self.chance - self.sample.may_fail, 0).sum())
        missed = any(miss.target != "utilisation" for miss in misses_of(self.real))
        return self.real.shortfall, missed, lacking, self.real.present_cost

    @property
    def passes(self) -> bool:
        """Whether the real scenario's targets and the confidence are met."""
        return not any(self.rank[:3])


@dataclass(frozen=True)
class Margins:
    """What the design scenario asks for: each year's requests in all, and more access than the target."""

    requests: Floats
    access: float

    @classmethod
    def guessed(cls, sample: Sample) -> "Margins":
        """Start from the fleet's quantile and, where EVs are drawn, the binomial noise of access."""
        study, share = sample.scenario.study, 1 - sample.may_fail / 2
        totals = [sample.future(run).requests.sum(axis=1) for run in range(len(sample))]
        requests = FIRST_COVER * np.quantile(totals, 1 - sample.may_fail, axis=0)
        noise = np.sqrt(study.min_access * (1 - study.min_access) / max(sample.mean.evs[0].sum(), 1))
        margin = ndtri(share) * noise * (resolved(study)["demand_at"] == "buses")
        return cls(np.maximum(requests, sample.scenario.requests.sum(axis=1)), float(margin))

    def design(self, sample: Sample) -> Scenario:
        """Return the scenario to plan for. Each zone has at least its real requests."""
        real, mean = sample.scenario, sample.mean
        reserve = ratio(self.requests - real.requests.sum(axis=1), mean.requests.sum(axis=1))
        targets = [min(target + self.access, 1.0) for target in access_targets(real.study)]
        study = real.study.replace(min_access_start=targets[0], min_access=targets[-1])
        mean = (
            real if resolved(study)["demand_at"] == "streets" else mean
        )  # which are expected values already
        return replace(mean, study=study, requests=real.requests + reserve[:, None] * mean.requests)

    def raised(self, trial: Trial, boost: float) -> "Margins":
        """Correct for what a trial lacked. The two targets share a year's allowed failures."""
        may_fail, wanted = trial.sample.may_fail, access_targets(trial.sample.scenario.study)
        requests, margin, design = self.requests.copy(), self.access, self.design(trial.sample)
        for step, real in enumerate(trial.real.service):
            access, lowest = trial.figures["access"][:, step], real.access
            if 1 - trial.chance[step] > may_fail:
                rejecting, remote = (1 - trial.held[name][:, step].mean() for name in ("rejection", "access"))
                if rejecting > (allowed := may_fail - min(remote, may_fail / 2)):
                    requests[step] *= max(
                        _overload(trial, step, allowed) ** boost, _room(trial, design, step)
                    )
                allowed = may_fail - min(rejecting, may_fail / 2)
                lowest = min(lowest, np.quantile(access, allowed, method="lower"))
            if lowest < wanted[step]:
                had = max(access.mean() - wanted[step], self.access)
                margin = max(margin, had + boost * (wanted[step] - lowest))
        return Margins(requests, float(margin))


def with_confidence(
    scenario: Scenario, confidence: float, method: Callable[[Scenario], Proposal], log: Log
) -> Proposal:
    """Plan by ``method`` for a confidence. If that is out of reach, the real scenario comes first."""
    study, sample = scenario.study, Sample(scenario, confidence, log)
    margins, tried = Margins.guessed(sample), list[tuple[Trial, Scenario]]()
    for number in range(1, MAX_ROUNDS + 1):
        design = margins.design(sample)
        proposal = method(replace(design, study=design.study.replace(budget=None, yearly_budgets=None)))
        trial = Trial.of(sample, proposal.allocation, log)
        stuck = proposal.required_budget is None and any(trial.rank[:3] >= one.rank[:3] for one, _ in tried)
        tried.append((trial, design))
        if trial.passes or stuck:
            break
        margins = margins.raised(trial, 1 + OVERSHOOT * number)
    best, design = min(tried, key=lambda one: one[0].rank)
    needed = best.real.costs.total if best.passes else None
    if overspending(study, best.real.costs.yearly).any():
        best = Trial.of(sample, method(design).allocation, log)
    required = needed
    if not best.passes:
        plain = method(scenario)
        best = min(best, Trial.of(sample, plain.allocation, log), key=lambda one: one.rank)
        required = plain.required_budget if needed is None else needed
    _report(best, confidence, needed, log)
    return Proposal(best.real.allocation, required)


def _overload(trial: Trial, step: int, may_fail: float) -> float:
    """Return how many times too many requests the worst future has of those that must pass."""
    worst_first = np.argsort(-trial.figures["rejection"][:, step], kind="stable")
    future = trial.sample.future(worst_first[int(may_fail * len(worst_first))])

    def passes(factor: float) -> bool:
        lighter = replace(future, requests=future.requests / factor)
        return trial.plan.serve(lighter, step).rejection <= future.study.max_rejection

    return float(LOAD_STEPS[bisect_left(LOAD_STEPS[:-1].tolist(), True, key=passes)])


def _room(trial: Trial, design: Scenario, step: int) -> float:
    """Return the factor on the design's requests that overloads a quarter of the stations.

    A smaller one might leave the plan as it is.
    """
    stations = trial.plan.serve(design, step).stations
    room = np.sort(ratio(stations.capacity, stations.requests, empty=np.inf))
    return float(min(1.001 * np.append(room, 1)[len(room) // 4], LOAD_STEPS[-1]))


def _report(best: Trial, confidence: float, needed: float | None, log: Log) -> None:
    years, weakest = best.real.scenario.years, int(best.chance.argmin())
    found = (
        f"in its weakest year, {years[weakest]}, rejection and access hold in {best.chance[weakest]:.0%} "
        f"of the {len(best.sample):,} futures that it was sized on"
    )
    if best.chance[weakest] >= confidence:
        log.note(f"The plan is sized for {100 * confidence:g}% confidence: {found}.")
    else:
        remedy = (
            "Lower confidence, or loosen max_chargers, max_dg_kw, min_access or where stations may stand."
        )
        if needed is not None:
            remedy = f"With no yearly limits, a budget of {ceil(needed):,} reaches it."
        log.warn(f"The plan does not reach {100 * confidence:g}% confidence: {found}. {remedy}")
    if (busy := best.held["utilisation"].mean(axis=0).min()) < confidence:
        log.warn(
            f"In its weakest year the utilisation floor holds in only {busy:.0%} of other futures. "
            "Confidence is for rejection and access, and their reserve lowers utilisation."
        )
