"""Sharing the work among annealing runs and threads. Work is counted in moves, never in seconds."""

from concurrent.futures import Executor
from dataclasses import dataclass
from itertools import count
from threading import Event

import numpy as np

from geo.arrays import Ints
from geo.log import Log
from planning.methods.optimized.annealing import Annealing, Schedule
from planning.methods.optimized.candidate import Candidate
from planning.methods.optimized.problem import Problem
from planning.methods.optimized.steering import Goal
from planning.methods.optimized.worker import Solution

MOVES_A_STATION = 10_000  # at effort 1, up to USUAL_STATIONS; larger cities get somewhat fewer
USUAL_STATIONS, USUAL_LISTERS = 175, 400
LEAST_MOVES = 40_000  # with the usual lists; longer ones make a move dearer
SMALL_RUNS, FULL_EFFORT = 6, 0.2  # a small city gets so many runs from this effort on, and below it 2 or more


@dataclass(frozen=True)
class Stage:
    """One search: its name in progress messages, its ``share`` of the effort, and its `Schedule.warmth`."""

    name: str
    share: float = 1.0
    warmth: float = 1.0


def search(
    problem: Problem, goal: Goal, stage: Stage, start: Ints | None, pool: Executor, log: Log
) -> list[Candidate]:
    """Anneal from the chargers of a plan, or from nothing, and return each run's result."""
    opening, offset = problem.nothing_open(), np.zeros((len(problem.buses) + 1, problem.years), np.int32)
    if start is not None:
        opening[:-1][problem.movable] = (start[:, problem.buses] == 0).sum(axis=0)[problem.movable]
    runs, schedule = _work(problem, stage)
    done, stopped = count(1), Event()

    def progress() -> None:
        if stopped.is_set():
            raise KeyboardInterrupt
        if runs == 1:
            log.progress(stage.name, next(done), schedule.rounds + 1)

    def run(number: int) -> Candidate:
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
    buses, stations = len(problem.buses), problem.stations
    listers = len(problem.city.groups.lister) / buses
    size = stations / USUAL_STATIONS
    moves = MOVES_A_STATION * USUAL_STATIONS * min(size, size**0.75) / max(problem.years / 5, 1) ** 0.5
    effort = problem.scenario.study.effort
    small_runs = int(np.clip(round(SMALL_RUNS * effort / FULL_EFFORT), 2, SMALL_RUNS))
    moves *= effort * stage.share
    moves += LEAST_MOVES * min(USUAL_LISTERS / listers, 1) * (small_runs / SMALL_RUNS)
    runs = 1 if stations >= 100 else 2 if stations >= 14 or buses > 1000 else small_runs
    rounds = int(np.clip(np.sqrt(moves / runs) / 13, 30, np.clip(5e6 / buses, 200, 1000)))
    return runs, Schedule(int(moves / runs), rounds, stage.warmth)
