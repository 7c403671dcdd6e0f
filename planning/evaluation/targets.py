"""The targets and hard limits that a plan misses: which, where, by how much, and why."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from geo.arrays import Bools, Ints
from planning.allocation import charging_kw
from planning.evaluation import causes
from planning.evaluation.causes import Cause
from planning.evaluation.costs import overspending, spending_caps
from planning.evaluation.evaluator import Evaluation
from planning.evaluation.service import TOLERANCE

NAMED = 5  # places that a message lists; `where` has them all


@dataclass(frozen=True)
class Unmet:
    """One miss. ``where`` is ["city"], or ids of buses or clusters; ``value`` is the worst among them."""

    year: int | None
    target: str
    where: list[str]
    value: float
    wanted: float
    cause: str
    message: str


def missed_targets(evaluation: Evaluation, method: str, required_budget: float | None = None) -> list[Unmet]:
    """List the targets that are missed.

    Rejection is judged for the city, and also for each cluster under the paper's method or else for each station.
    """
    return [
        miss
        for step, service in enumerate(evaluation.service)
        if service.requests > 0
        for miss in _missed_in_year(evaluation, step, method, causes.money_cause(evaluation, required_budget))
    ]


def _missed_in_year(evaluation: Evaluation, step: int, method: str, money: Cause | None) -> Iterator[Unmet]:
    scenario, service = evaluation.scenario, evaluation.service[step]
    study, year, stations = scenario.study, scenario.years[step], service.stations

    def miss(target: str, where: list[str], value: float, wanted: float, what: str, cause: Cause) -> Unmet:
        return Unmet(
            year, target, where, float(value), wanted, cause.setting, f"{year}: {what}. {cause.reason}"
        )

    def blame(found: Cause | None) -> Cause:
        if method not in ("optimized", "paper"):
            return causes.CHOSEN_STATIONS
        if method != "paper" and (study.budget is not None or study.yearly_budgets is not None):
            found = found or Cause(
                "budget" if study.budget is not None else "yearly_budgets", "The money runs out."
            )
        otherwise = Cause("effort", "The search found no better plan: raise effort.")
        return money or found or (causes.PAPER_METHOD if method == "paper" else otherwise)

    most, by_cluster = study.max_rejection, "paper" in (method, study.method)  # given stations too
    city_fails, clusters_fail = (
        service.rejection > most + TOLERANCE,
        service.clusters.rejection > most + TOLERANCE,
    )
    if city_fails or (clusters_fail if by_cluster else stations.overloaded).any():
        cause = blame(None if money else causes.rejection_cause(evaluation, step))
        if city_fails:
            what = f"{service.rejection:.1%} of requests are turned away, against a target of {most * 100:g}%"
            yield miss("rejection", ["city"], service.rejection, most, what, cause)
        if by_cluster:
            kind, where = "cluster", [str(label + 1) for label in np.flatnonzero(clusters_fail)]
            worst = service.clusters.rejection.max()
        else:
            kind, where = "station", _ids(evaluation, service.routes.buses[stations.overloaded])
            worst = 1 - stations.served_share[stations.overloaded].min(initial=1)
        if where:
            what = f"{_listed(kind, where)} more requests than the rejection target allows; the worst loses {worst:.1%}"
            yield miss("rejection", where, worst, most, what, cause)
    if service.access < study.min_access - TOLERANCE:
        what = (
            f"{service.access:.1%} of EVs are within {study.access_m:,g} m of a station, "
            f"against a target of {study.min_access * 100:g}%"
        )
        cause = blame(
            None if money else causes.access_cause(scenario, step) or causes.rejection_cause(evaluation, step)
        )
        yield miss("access", ["city"], service.access, study.min_access, what, cause)
    floor, where, busy = study.min_utilisation, ["city"], service.utilisation
    if by_cluster:
        idle = (service.clusters.utilisation < floor - TOLERANCE) & (service.clusters.chargers > 0)
        where, busy = (
            [str(label + 1) for label in np.flatnonzero(idle)],
            service.clusters.utilisation[idle].min(initial=1),
        )
    if busy < floor - TOLERANCE and len(stations.chargers):
        place = f" in cluster {', '.join(where)}" if by_cluster else ""
        what = f"only {busy:.1%} of chargers{place} are busy at the peak, against a floor of {floor * 100:g}%"
        yield miss("utilisation", where, busy, floor, what, causes.CONFLICT)


def broken_limits(evaluation: Evaluation) -> list[Unmet]:
    """List the hard limits that are broken. No method's plan breaks any; a person's own stations may."""
    scenario, allocation = evaluation.scenario, evaluation.allocation
    study, yearly = scenario.study, evaluation.costs.yearly
    found = []
    for year, excess, cap in zip(
        [*scenario.years, None], overspending(study, yearly), spending_caps(study), strict=True
    ):
        if excess:
            name = "budget" if year is None else "yearly_budgets"
            message = f"{year or 'The plan'} costs {excess:,.0f} more than its budget of {cap:,.0f}."
            found.append(Unmet(year, name, ["city"], float(cap + excess), float(cap), name, message))
    supply = scenario.grid.headroom_kw + allocation.dg_kw + allocation.upgrade_kw
    lacking_kw = charging_kw(scenario, allocation.chargers) - supply
    for step, year in enumerate(scenario.years):
        chargers, flow = allocation.chargers[step], evaluation.flows[step]
        added, (low, overloaded) = chargers > scenario.existing, evaluation.limits[step].broken(flow)
        most_chargers = study.max_chargers or np.inf
        most_dg = np.inf if study.max_dg_kw is None else study.max_dg_kw
        beyond_line = np.zeros(len(chargers))
        np.maximum.at(beyond_line, scenario.grid.ends[overloaded, 1], flow.loading[overloaded])
        checks: list[tuple[str, Bools, np.ndarray, float, str]] = [
            ("candidates", added & ~scenario.candidate, chargers - scenario.existing, 0, "new chargers where none may be built"),
            ("max_chargers", added & (chargers > most_chargers), chargers, most_chargers, "more than max_chargers"),
            ("max_dg_kw", allocation.dg_kw[step] > most_dg + 1e-6, allocation.dg_kw[step], most_dg, "more DG than max_dg_kw"),
            ("headroom", lacking_kw[step] > 1e-6, lacking_kw[step], 0, "more charging load than supply"),
            ("min_voltage_pu", low, flow.voltage_pu, study.min_voltage_pu, "too low a voltage"),
            ("line_current", beyond_line > 0, beyond_line, 1, "an overloaded line"),
        ]  # fmt: skip
        for name, broken, values, wanted, what in checks:
            if broken.any():
                where, worst = _ids(evaluation, np.flatnonzero(broken)), values[broken]
                value = float(worst[np.abs(worst - wanted).argmax()])
                found.append(
                    Unmet(year, name, where, value, wanted, name, f"{year}: {_listed('bus', where)} {what}.")
                )
    return found


def _ids(evaluation: Evaluation, buses: Ints) -> list[str]:
    return list(evaluation.scenario.grid.buses["bus_id"].iloc[buses])


def _listed(kind: str, ids: list[str]) -> str:
    if len(ids) == 1:
        return f"{kind} {ids[0]} has"
    rest = f" and {len(ids) - NAMED:,} more" if len(ids) > NAMED else ""
    return f"{kind}{'es' if kind == 'bus' else 's'} {', '.join(ids[:NAMED])}{rest} have"
