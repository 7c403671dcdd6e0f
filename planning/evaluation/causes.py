"""Which limit keeps a plan from its targets. A cause is the name of a setting, with a sentence on it."""

from typing import NamedTuple

import numpy as np

from geo.arrays import Ints
from planning.evaluation.evaluator import Evaluation
from planning.evaluation.service import TOLERANCE, find_routes
from planning.scenario.model import Scenario


class Cause(NamedTuple):
    """The setting to change, and why."""

    setting: str
    reason: str


def cause_of(
    evaluation: Evaluation, step: int, target: str, method: str, required_budget: float | None
) -> Cause:
    """Say why a target is missed in a year. ``required_budget`` is what would meet the targets, if known."""
    study = evaluation.scenario.study
    if target == "utilisation":
        return Cause("min_utilisation", "The chargers that rejection and access need are not kept that busy.")
    if method not in ("optimized", "paper"):
        return Cause("stations", "The given stations are too few, too small or too far apart.")
    found = _money_cause(evaluation, required_budget)
    if not found and target == "access":
        found = _access_cause(evaluation.scenario, step)
    if found := found or _rejection_cause(evaluation, step):
        return found
    if method == "paper":
        return Cause("method", "The paper's method sizes by headroom and plans by cluster; try optimized.")
    if study.budget is not None or study.yearly_budgets is not None:
        return Cause("yearly_budgets" if study.budget is None else "budget", "The money runs out.")
    return Cause("effort", "The search found no better plan: raise effort.")


def _money_cause(evaluation: Evaluation, required_budget: float | None) -> Cause | None:
    """Blame a budget, if the targets could be met without it."""
    study = evaluation.scenario.study
    if required_budget is None:
        return None
    needed = f"{np.ceil(required_budget):,.0f}"
    if study.budget is not None and required_budget > study.budget:
        return Cause(
            "budget", f"The budget of {study.budget:,.0f} is too small: {needed} would meet the targets."
        )
    if study.yearly_budgets is not None:
        return Cause(
            "yearly_budgets", f"The yearly budgets are too small: without them, {needed} meets the targets."
        )
    return None


def _access_cause(scenario: Scenario, step: int) -> Cause | None:
    """Blame the allowed sites, if a station on each would still leave too many EVs out of reach."""
    study, evs = scenario.study, scenario.evs[step]
    allowed = scenario.candidate & (scenario.first_step <= step)
    powered = allowed & (most_new_chargers(scenario) > 0)
    for sites, setting in ((allowed, _siting_setting(scenario)), (powered, "max_dg_kw")):
        routes = find_routes(scenario, sites + scenario.existing)
        if (
            best := evs[routes.distance_m <= study.access_m].sum() / evs.sum()
        ) < study.min_access - TOLERANCE:
            return Cause(
                setting, f"A station on every bus that {setting} allows would reach only {best:.1%}."
            )
    return None


def _rejection_cause(evaluation: Evaluation, step: int) -> Cause | None:
    """Blame what keeps the overloaded stations from growing, or keeps drivers from any station."""
    scenario, service = evaluation.scenario, evaluation.service[step]
    study, buses = scenario.study, service.routes.buses[service.stations.overloaded]
    siting, chargers = _siting_setting(scenario), evaluation.allocation.chargers[step, buses]
    if not scenario.candidate[buses].all():
        return Cause(siting, f"{siting} forbids adding chargers there.")
    if study.max_chargers is not None and (chargers >= study.max_chargers).any():
        more = {"boundary": "add buses", "network": "lower the demand"}.get(siting, f"loosen {siting}")
        return Cause(
            "max_chargers",
            f"A bus takes at most {study.max_chargers} chargers: raise max_chargers or {more}.",
        )
    if study.max_dg_kw is not None and len(buses):
        return Cause(
            "max_dg_kw",
            f"The grid cannot feed more chargers with at most {study.max_dg_kw:,g} kW of DG a bus.",
        )
    sites = (scenario.candidate & (scenario.first_step <= step)) * most_new_chargers(scenario)
    for allowed, setting in ((scenario.candidate, siting), (sites, "max_dg_kw")):
        if scenario.requests[step, find_routes(scenario, allowed + scenario.existing).station < 0].any():
            return Cause(setting, f"Some drivers have no road to any bus that {setting} allows.")
    return None


def most_new_chargers(scenario: Scenario) -> Ints:
    """Return how many new chargers each bus could have, by max_chargers and by the power that it can get."""
    study = scenario.study
    most = np.full(len(scenario.existing), np.iinfo(np.int32).max, dtype=np.int64)
    if study.max_chargers is not None:
        most = np.maximum(study.max_chargers - scenario.existing, 0)
    if study.max_dg_kw is not None and study.upgrade_cost_per_kw is None:
        fed = np.floor((scenario.grid.headroom_kw + study.max_dg_kw) / study.charger_kw + 1e-12)
        most = np.minimum(most, fed).astype(np.int64)
    return np.asarray(most * scenario.candidate)


def _siting_setting(scenario: Scenario) -> str:
    study = scenario.study
    given = [name for name in ("candidates", "exclude", "network") if getattr(study, name) is not None]
    return given[0] if given else "boundary"
