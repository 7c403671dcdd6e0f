"""The targets that a plan misses: which, where, and by how much."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from geo.words import share
from planning.evaluation.evaluator import Evaluation
from planning.evaluation.service import TOLERANCE
from planning.evaluation.unmet import bus_ids, bus_names, places_have
from planning.scenario.model import cluster_ids


class Miss(NamedTuple):
    """``where`` is ["city"], or the places; ``value`` is the worst among them."""

    step: int
    target: str
    where: list[str]
    value: float
    wanted: float
    words: str


def misses_of(evaluation: Evaluation) -> list[Miss]:
    """List the misses, year by year.

    Rejection is judged for the city, and for each station or, if the study's method is the paper's, each
    cluster. The utilisation floor is judged for the city, or likewise for each cluster.
    """
    served = [step for step, year in enumerate(evaluation.service) if year.requests > 0]
    return [
        miss
        for step in served
        for judge in (_rejection, _access, _utilisation)
        for miss in judge(evaluation, step)
    ]


def _rejection(evaluation: Evaluation, step: int) -> Iterator[Miss]:
    study, service = evaluation.scenario.study, evaluation.service[step]
    stations, clusters, most = service.stations, service.clusters, study.max_rejection
    if service.rejection > most + TOLERANCE:
        what = f"{share(service.rejection, most=most)} of requests are turned away"
        yield Miss(
            step,
            "rejection",
            ["city"],
            service.rejection,
            most,
            f"{what}, against a target of {most * 100:g}%",
        )
    if study.method == "paper":
        kind, where = "cluster", cluster_ids(np.flatnonzero(clusters.rejection > most + TOLERANCE))
        worst, called = clusters.rejection.max(), where
    else:
        kind, where = "station", bus_ids(evaluation.scenario, service.routes.buses[stations.overloaded])
        worst = 1 - stations.served_share[stations.overloaded].min(initial=1)
        called = bus_names(evaluation.scenario, where)
    if where:
        what = f"{places_have(kind, called)} too many drivers for the rejection target"
        yield Miss(
            step,
            "rejection",
            where,
            float(worst),
            most,
            f"{what}, and up to {share(worst, most=most)} are lost",
        )


def _access(evaluation: Evaluation, step: int) -> Iterator[Miss]:
    scenario, areas = evaluation.scenario, evaluation.service[step].areas
    names = ["city", *(() if scenario.districts is None else scenario.districts["district"])]
    for area in np.flatnonzero(areas.lacking()):
        value, least = float(areas.share[area]), float(areas.target[area])
        target, place = ("district_access", f" in {names[area]}") if area else ("access", "")
        near = f"within {scenario.study.access_m:,g} m of a station"
        what = f"{share(value, least=least)} of EVs{place} are {near}"
        yield Miss(
            step, target, [names[area]], value, least, f"{what}, against a target of {least * 100:.4g}%"
        )


def _utilisation(evaluation: Evaluation, step: int) -> Iterator[Miss]:
    study, service = evaluation.scenario.study, evaluation.service[step]
    clusters, floor = service.clusters, study.min_utilisation
    against = f"busy at the peak, against a floor of {floor * 100:g}%"
    idle = (clusters.utilisation < floor - TOLERANCE) & (clusters.chargers > 0)
    if study.method == "paper" and idle.any():
        where, busy = cluster_ids(np.flatnonzero(idle)), float(clusters.utilisation[idle].min())
        what = f"{places_have('cluster', where)} as few as {share(busy, least=floor)} of chargers {against}"
        yield Miss(step, "utilisation", where, busy, floor, what)
    elif study.method != "paper" and service.utilisation < floor - TOLERANCE and len(service.routes.buses):
        what = f"only {share(service.utilisation, least=floor)} of chargers are {against}"
        yield Miss(step, "utilisation", ["city"], service.utilisation, floor, what)
