"""Sharing the work among annealing runs and threads. Work is counted in moves, never in seconds."""

from concurrent.futures import Executor
from itertools import count
from threading import Event

import numpy as np

from geo.arrays import stream
from geo.log import Log
from planning.allocation import Allocation
from planning.methods.optimized.annealing import Annealing, Schedule
from planning.methods.optimized.problem import Problem
from planning.methods.optimized.steering import Goal
from planning.methods.optimized.worker import Solution

import os

USUAL_SITES, USUAL_LIST, USUAL_MOVES = 2000, 80, 12_000_000
SPLIT_FROM = 900  # sites, from which two threads do better on one run than on two
MOVES_A_RUN = 100_000  # for each site, beyond which a fresh run is worth more than a longer one


def search(
    problem: Problem,
    goal: Goal,
    pool: Executor,
    log: Log,
    stage: str,
    *,
    start: Solution | None = None,
    share: float = 1.0,
    warmth: float = 1.0,
) -> list[tuple[Solution, Allocation]]:
    """Anneal with a ``share`` of the study's effort, and return each run's result."""
    study, sites = problem.scenario.study, max(int((problem.city.most > problem.city.existing).sum()), 1)
    start = start or Solution(
        problem.nothing_open(), np.zeros((len(problem.buses) + 1, problem.years), np.int32)
    )
    size = sites / USUAL_SITES
    listers = len(problem.city.lister) / max(int((problem.city.most > 0).sum()), 1)
    dearness = max(0.4 + 0.6 * listers / USUAL_LIST, 1) * max(problem.years / 5, 1) ** 0.5
    moves = int(USUAL_MOVES * study.effort * share * min(size, size**0.75) / dearness) + 40_000
    runs = 1 if sites >= SPLIT_FROM else 2 if sites > 40 else 6
    rounds = int(np.clip(np.sqrt(moves / runs) / 10, 30, 1000)) if sites < 20_000 else 250
    schedule = Schedule(moves // runs, rounds, warmth)
    done, stopped = count(1), Event()

    def progress() -> None:
        if stopped.is_set():
            raise KeyboardInterrupt
        if runs == 1:
            log.progress(stage, next(done), rounds + 1)

    def run(number: int) -> tuple[Solution, Allocation]:
        return Annealing(
            problem, goal, stream(study.seed, f"{stage} {number}"), pool if runs == 1 else None
        ).run(start, schedule, progress)

    log.progress(stage, 0, rounds + 1 if runs == 1 else runs)
    if runs == 1:
        return [run(0)]
    try:
        return [
            job.result() for job in log.track([pool.submit(run, number) for number in range(runs)], stage)
        ]
    finally:
        stopped.set()
