"""Sharing the work among annealing runs and threads. Work is counted in moves, never in seconds."""

from concurrent.futures import Executor
from dataclasses import dataclass
from itertools import count
from threading import Event

import numpy as np

from geo.log import Log
from planning.allocation import Allocation
from planning.methods.optimized.annealing import Annealing, Schedule
from planning.methods.optimized.problem import Problem
from planning.methods.optimized.steering import Goal
from planning.methods.optimized.worker import Solution

MOVES_A_STATION = 22_000  # at effort 1, up to USUAL_STATIONS; larger cities get somewhat fewer
USUAL_STATIONS, USUAL_LISTERS = 175, 80
LEAST_MOVES = 40_000  # with the usual lists; longer ones make a move dearer
STATIONS_A_LIST = 6  # roughly, which tells how many stations a plan will have


@dataclass(frozen=True)
class Stage:
    """One search: its name in progress messages, its ``share`` of the effort, and its `Schedule.warmth`."""

    name: str
    share: float = 1.0
    warmth: float = 1.0


def search(
    problem: Problem, goal: Goal, stage: Stage, start: Solution | None, pool: Executor, log: Log
) -> list[tuple[Solution, Allocation]]:
    """Anneal from ``start``, or from nothing, and return each run's result."""
    opening, offset = problem.nothing_open(), np.zeros((len(problem.buses) + 1, problem.years), np.int32)
    if start is not None:
        opening[:-1][problem.movable] = start.opening[:-1][problem.movable]
    runs, schedule = _work(problem, stage)
    done, stopped = count(1), Event()

    def progress() -> None:
        if stopped.is_set():
            raise KeyboardInterrupt
        if runs == 1:
            log.progress(stage.name, next(done), schedule.rounds + 1)

    def run(number: int) -> tuple[Solution, Allocation]:
        annealing = Annealing(problem, goal, number, pool if runs == 1 else None)
        return annealing.run(Solution(opening, offset), schedule, progress)

    if runs == 1:
        return [run(0)]
    try:
        return [
            job.result()
            for job in log.track([pool.submit(run, number) for number in range(runs)], stage.name)
        ]
    finally:
        stopped.set()


def _work(problem: Problem, stage: Stage) -> tuple[int, Schedule]:
    """Return how many runs to make, and how long each is.

    Many stations are best served by one run in two halves; few, by the best of several runs.
    """
    city, buses = problem.city, len(problem.buses)
    sites = int((city.most > 0).sum())
    listers = len(city.lister) / sites
    for_access = problem.scenario.study.min_access * sites / max(float(city.within.mean()), 1)
    stations = max(STATIONS_A_LIST * buses / listers, for_access)
    stations = min(stations, int((city.most > city.existing).sum()) / 3)
    size = stations / USUAL_STATIONS
    moves = MOVES_A_STATION * USUAL_STATIONS * min(size, size**0.75) / max(problem.years / 5, 1) ** 0.5
    moves *= problem.scenario.study.effort * stage.share
    moves += LEAST_MOVES * min(USUAL_LISTERS / listers, 1)
    runs = 1 if stations >= 100 else 2 if stations >= 14 or buses > 1000 else 6
    rounds = int(np.clip(np.sqrt(moves / runs) / 13, 30, np.clip(5e6 / buses, 200, 1000)))
    return runs, Schedule(int(moves / runs), rounds, stage.warmth)
