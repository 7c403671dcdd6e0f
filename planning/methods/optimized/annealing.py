"""One annealing run: cooling round by round, on one thread or with the city cut in two."""

from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass, replace

import numpy as np

from geo.arrays import stream
from planning.methods.optimized.arrays import Prices
from planning.methods.optimized.candidate import Candidate, best_of
from planning.methods.optimized.checking import Checker
from planning.methods.optimized.moves import MOVES_A_VISIT
from planning.methods.optimized.problem import Problem
from planning.methods.optimized.steering import Goal, Steering
from planning.methods.optimized.worker import Round, Solution, Worker

HOT, COLD = 0.7, 0.06  # temperatures, as shares of a charger's cost
FIRMING = 0.08  # the last share of rounds, in which the limits harden
LOOKS = 15  # at the true power flow and service, in one run
EAGER_LOOKS = 80  # the pace while new limits turn up
SPAN = 2.5  # a move's partners are among the sites of this many stations
SMALL = 400  # sites, up to which copying the best plan seen costs little
FINISHING_MOVES, FINISHING_TRIES = 10, 12  # the first for each site
HOT_TRIES = 2  # of those, in which a small city is warmed up again
LEAST_GAIN = 0.003  # of a charger's cost, which doubles with each try
PATIENCE, SLIGHT_GAIN = 2, 3e-4  # a large city stops after so many tries that save only this share
DESCENTS = 40  # at most, in each try
DIVERTED_SERVED = (0.5, 0.3, 0.7, 0.0, 0.9, 0.15)  # each run's guess; the evaluator picks among the runs


@dataclass(frozen=True)
class Schedule:
    """How long a run is. It starts ``warmth`` of the way up from cold to hot."""

    moves: int
    rounds: int
    warmth: float = 1.0


class Annealing:
    """A run with its own random stream, grid rows and multipliers. With a ``pool``, it works in halves."""

    def __init__(self, problem: Problem, goal: Goal, number: int, pool: Executor | None) -> None:
        self._problem, self._goal, self._pool = problem, goal, pool
        self._rng = stream(problem.scenario.study.seed, f"search {goal.resizing} {number}")
        self._steering = Steering(problem, goal)
        guess = DIVERTED_SERVED[number % len(DIVERTED_SERVED)]
        self._workers = [Worker(problem, goal.resizing, guess) for _ in range(2 if pool else 1)]
        self._checker = Checker(problem, goal, self._steering, self._workers)

    def run(self, solution: Solution, schedule: Schedule, progress: Callable[[], None]) -> Candidate:
        """Anneal from a solution. The allocation keeps the grid's limits."""
        steering, first, moves = self._steering, self._workers[0], schedule.moves // schedule.rounds
        next_look = 0.0
        for number, done in enumerate(np.linspace(0, 1, schedule.rounds, endpoint=False)):
            firmness = max(done - 1 + FIRMING, 0) / FIRMING
            prices = steering.prices(self._stations(solution), firmness)
            work = self._round(
                solution, COLD * (HOT / COLD) ** (schedule.warmth * (1 - done)), moves // len(self._workers)
            )
            if self._pool and not firmness:
                solution = self._in_halves(self._pool, solution, prices, work)
            else:
                solution = first.run(solution, prices, work)
            steering.update(prices, first.state.totals)
            if number >= next_look:
                is_eager = self._checker.look()
                next_look = number + schedule.rounds / (EAGER_LOOKS if is_eager else LOOKS)
            progress()
        return self._finish(solution, max(moves, FINISHING_MOVES * int(self._problem.movable.sum())))

    def _finish(self, solution: Solution, moves: int) -> Candidate:
        """Descend under exact limits, until the true grid, costs and service agree with the search's.

        Each descent exploits the groups' errors anew, so each must gain more by a move than the one before.
        """
        checker, found = self._checker, list[Candidate]()
        checker.look()
        for attempt in range(FINISHING_TRIES):
            before, prices = solution, self._steering.prices(self._stations(solution), 1.0)
            if len(self._problem.buses) <= SMALL and attempt < HOT_TRIES:
                for heat in (2 * HOT, HOT / 2):
                    work = replace(self._round(solution, heat, moves), keep_best=True)
                    solution = self._workers[0].run(solution, prices, work)
            least_gain = LEAST_GAIN * self._steering.charger * 2**attempt if attempt else 0.0
            solution = self._descend(solution, prices, least_gain)
            checker.look(at_loads=True)
            found.append(checker.supplied())
            breaks_a_limit = checker.tighten(found[-1], attempt)
            if attempt and not breaks_a_limit and (before.opening == solution.opening).all():
                break
            if self._pool and self._has_settled(found):
                break
        return best_of(found, self._goal)

    def _has_settled(self, found: list[Candidate]) -> bool:
        """Return whether the goal is met, and the last tries have gained next to nothing."""
        if len(found) <= PATIENCE + 1:
            return False
        goal = self._goal
        best, earlier = best_of(found, goal), best_of(found[:-PATIENCE], goal)
        (*misses, cost), (*earlier_misses, earlier_cost) = best.rank(goal.weight), earlier.rank(goal.weight)
        is_met = earlier.affordable if goal.rationed else earlier.serves
        return is_met and misses == earlier_misses and earlier_cost <= cost * (1 + SLIGHT_GAIN)

    def _descend(self, solution: Solution, prices: Prices, least_gain: float) -> Solution:
        """Try every site again and again, taking only gains, until they stop coming."""
        first, idle, lowest = self._workers[0], 0, np.inf
        sweep = MOVES_A_VISIT * self._stations(solution) + int(self._problem.movable.sum())
        for _ in range(DESCENTS):
            work = replace(self._round(solution, 0.0, 3 * sweep), thorough=True, least_gain=least_gain)
            solution = first.run(solution, prices, work)
            idle = idle + 1 if first.objective > lowest - self._steering.charger * sweep / 1e4 else 0
            lowest = first.objective
            if idle == 2:
                break
        return solution

    def _in_halves(self, pool: Executor, solution: Solution, prices: Prices, work: Round) -> Solution:
        """Anneal both sides of a random line at once. A strip along it rests, so they barely interact."""
        angle, problem, first = self._rng.uniform(0, np.pi), self._problem, self._workers[0]
        across = problem.xy @ [np.cos(angle), np.sin(angle)]
        stations = across[solution.opening[:-1] < problem.years]
        across -= np.median(stations if len(stations) > 1 else across)
        strip = np.quantile(np.abs(across), min(self._stations(solution) ** -0.5, 0.2))
        sides = (across < -strip, across > strip)
        # Each side is asked to mend half of what a total is off by.
        shared = prices._replace(
            limit=(prices.limit + first.state.totals) / 2, curvature=2 * prices.curvature
        )
        jobs = [
            pool.submit(
                worker.run, solution, shared, replace(work, free=side, seed=int(self._rng.integers(2**62)))
            )
            for worker, side in zip(self._workers, sides, strict=True)
        ]
        left, right = (job.result() for job in jobs)
        is_left = np.append(sides[0], False)
        merged = Solution(
            np.where(is_left, left.opening, right.opening),
            np.where(is_left[:, None], left.offset, right.offset),
        )
        return first.run(merged, prices, replace(work, moves=0))

    def _round(self, solution: Solution, heat: float, moves: int) -> Round:
        return Round(
            temperature=heat * self._steering.charger * self._steering.money_price,
            moves=moves,
            seed=int(self._rng.integers(2**62)),
            free=np.ones(len(self._problem.buses), dtype=bool),
            span=max(SPAN * self._problem.movable.sum() / self._stations(solution), 6.0),
        )

    def _stations(self, solution: Solution) -> int:
        return max(int((solution.opening[:-1] < self._problem.years).sum()), 1)
