"""The targets that a plan misses: which, where, by how much, and why."""

from collections.abc import Iterator

import numpy as np

from geo.words import share
from planning.evaluation import causes
from planning.evaluation.evaluator import Evaluation
from planning.evaluation.service import TOLERANCE
from planning.evaluation.unmet import Unmet, bus_ids, places_have
from planning.scenario.model import cluster_ids

Miss = tuple[str, list[str], float, float, str]  # the target, where, the worst value, the wanted one, words


def missed_targets(evaluation: Evaluation, method: str, required_budget: float | None = None) -> list[Unmet]:
    """List the targets that are missed. ``method`` says who made the allocation.

    Rejection is judged for the city, and for each station or, if the study's method is the paper's, each
    cluster. The utilisation floor is judged for the city, or likewise for each cluster.
    """
    scenario, unmet = evaluation.scenario, []
    for step, year in enumerate(scenario.years):
        misses = list(_misses(evaluation, step)) if evaluation.service[step].requests > 0 else []
        blamed = {
            target: causes.cause_of(evaluation, step, target, method, required_budget)
            for target in {miss[0] for miss in misses}
        }
        for target, where, value, wanted, what in misses:
            setting, reason = blamed[target]
            unmet.append(
                Unmet(year, target, where, float(value), wanted, setting, f"{year}: {what}. {reason}")
            )
    return unmet


def _misses(evaluation: Evaluation, step: int) -> Iterator[Miss]:
    study, service = evaluation.scenario.study, evaluation.service[step]
    stations, clusters, by_cluster = service.stations, service.clusters, study.method == "paper"
    most, least, floor = study.max_rejection, study.min_access, study.min_utilisation
    if service.rejection > most + TOLERANCE:
        what = f"{share(service.rejection, most=most)} of requests are turned away"
        yield "rejection", ["city"], service.rejection, most, f"{what}, against a target of {most * 100:g}%"
    if by_cluster:
        kind, where = "cluster", cluster_ids(np.flatnonzero(clusters.rejection > most + TOLERANCE))
        worst = clusters.rejection.max()
    else:
        kind, where = "station", bus_ids(evaluation.scenario, service.routes.buses[stations.overloaded])
        worst = 1 - stations.served_share[stations.overloaded].min(initial=1)
    if where:
        what = f"{places_have(kind, where)} too many requests for the rejection target"
        yield "rejection", where, worst, most, f"{what}, and up to {worst:.1%} are lost"
    if service.access < least - TOLERANCE:
        what = f"{share(service.access, least=least)} of EVs are within {study.access_m:,g} m of a station"
        yield "access", ["city"], service.access, least, f"{what}, against a target of {least * 100:g}%"
    against = f"busy at the peak, against a floor of {floor * 100:g}%"
    idle = (clusters.utilisation < floor - TOLERANCE) & (clusters.chargers > 0)
    if by_cluster and idle.any():
        where, busy = cluster_ids(np.flatnonzero(idle)), clusters.utilisation[idle].min()
        what = f"{places_have('cluster', where)} as few as {share(busy, least=floor)} of chargers {against}"
        yield "utilisation", where, busy, floor, what
    elif not by_cluster and service.utilisation < floor - TOLERANCE and len(stations.chargers):
        what = f"only {share(service.utilisation, least=floor)} of chargers are {against}"
        yield "utilisation", ["city"], service.utilisation, floor, what
