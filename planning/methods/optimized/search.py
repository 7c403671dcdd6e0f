"""Sharing the work among annealing runs and threads. Work is counted in moves, never in seconds."""

from concurrent.futures import Executor
from dataclasses import dataclass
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

# A city of this many sites, each listed by this many buses, gets this many moves at effort 1.
USUAL_SITES, USUAL_LISTERS, USUAL_MOVES = 2000, 80, 7_000_000
LEAST_MOVES = 40_000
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
    start = start or Solution(
        problem.nothing_open(), np.zeros((len(problem.buses) + 1, problem.years), np.int32)
    )
    runs, schedule = _work(problem, stage)
    done, stopped = count(1), Event()

    def progress() -> None:
        if stopped.is_set():
            raise KeyboardInterrupt
        if runs == 1:
            log.progress(stage.name, next(done), schedule.rounds + 1)

    def run(number: int) -> tuple[Solution, Allocation]:
        rng = stream(problem.scenario.study.seed, f"search {goal.resizing} {stage.warmth} {number}")
        return Annealing(problem, goal, rng, pool if runs == 1 else None).run(start, schedule, progress)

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
    Larger cities get fewer moves for each site, and so do long lists, whose moves are dearer.
    """
    city = problem.city
    sites = int((city.most > city.existing).sum())
    listers = len(city.lister) / int((city.most > 0).sum())
    size, stations = sites / USUAL_SITES, STATIONS_A_LIST * len(problem.buses) / max(listers, 1)
    dearness = max(listers / USUAL_LISTERS, 1) ** 1.2 * max(problem.years / 5, 1) ** 0.5
    effort = problem.scenario.study.effort * stage.share
    moves = LEAST_MOVES + int(USUAL_MOVES * effort * min(size, size**0.8) / dearness)
    runs = 1 if stations >= 100 else 2 if stations >= 14 and sites > 40 else 6
    rounds = int(np.clip(np.sqrt(moves / runs) / 10, 30, max(min(5e6 / sites, 1000), 200)))
    return runs, Schedule(moves // runs, rounds, stage.warmth)
