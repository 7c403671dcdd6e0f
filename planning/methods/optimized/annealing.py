"""One annealing run: cooling round by round, on one thread or with the city cut in two."""

from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass, replace

import numpy as np

from geo.arrays import Bools, Ints
from planning.allocation import Allocation, charging_kw
from planning.evaluation.costs import costs_of, overspending
from planning.evaluation.service import serve
from planning.methods.grid_rows import GridRows
from planning.methods.optimized.arrays import IDLE, LOST, Prices
from planning.methods.optimized.problem import Problem
from planning.methods.optimized.steering import Goal, Steering
from planning.methods.optimized.worker import Round, Solution, Worker
from planning.methods.supply import estimated_supply, net_kw, supply, unconstrained_supply

import os

HOT, COLD = (
    float(os.environ.get("HOT", 0.5)),
    float(os.environ.get("COLD", 0.03)),
)  # as shares of a charger's cost
FIRMING = 0.08  # the last share of rounds, in which limits harden
LOOKS = 12  # at the true power flow and service, in one run
SMALL = 400  # sites, up to which copying the best plan seen costs little
FINISHING_MOVES = 10  # for each bus
MEMORY = float(os.environ.get("MEM", 0.9))
LEAST_APPEAL = float(os.environ.get("LA", 0.15))


@dataclass(frozen=True)
class Schedule:
    """How long a run is. It starts ``warmth`` of the way up from cold to hot."""

    moves: int
    rounds: int
    warmth: float = 1.0


class Annealing:
    """A run with its own random stream, grid rows and multipliers. Given a ``pool``, it uses two threads."""

    def __init__(self, problem: Problem, goal: Goal, rng: np.random.Generator, pool: Executor | None) -> None:
        self._problem, self._goal, self._rng, self._pool = problem, goal, rng, pool
        self._steering = Steering(problem, goal)
        self._workers = [Worker(problem, goal.resizing) for _ in range(2 if pool else 1)]
        self._limits = GridRows(problem.scenario)
        self._grid_may_bind = not self._limits.can_carry(self._most_net_kw())
        self._everywhere = np.ones(len(problem.buses), dtype=bool)
        self._use = np.zeros(len(problem.buses))

    def run(
        self, solution: Solution, schedule: Schedule, progress: Callable[[], None]
    ) -> tuple[Solution, Allocation]:
        """Anneal from a solution. The allocation keeps the grid's limits, and if rationed the budgets."""
        steering, first = self._steering, self._workers[0]
        for number, done in enumerate(np.linspace(0, 1, schedule.rounds)):
            firmness = max(done - 1 + FIRMING, 0) / FIRMING * 0.99
            prices = steering.prices(self._stations(solution), firmness)
            heat = COLD * (HOT / COLD) ** (schedule.warmth * (1 - done))
            work = self._round(solution, heat, schedule.moves // schedule.rounds)
            if self._pool and not firmness:
                solution = self._in_halves(self._pool, solution, prices, work)
            else:
                solution, _ = first.run(
                    solution, prices, replace(work, moves=work.moves // len(self._workers))
                )
            steering.update(prices, first.state.totals)
            self._use += (1 - MEMORY) * ((solution.opening[:-1] < self._problem.years) - self._use)
            if number % max(schedule.rounds // LOOKS, 1) == 0:
                self._look()
            progress()
        return self._finish(
            solution, max(schedule.moves // schedule.rounds, FINISHING_MOVES * len(self._use))
        )

    def _finish(self, solution: Solution, moves: int) -> tuple[Solution, Allocation]:
        """Descend under exact limits, until the true costs and service agree with the search's."""
        problem, steering, first = self._problem, self._steering, self._workers[0]
        scenario, small = problem.scenario, len(problem.buses) <= SMALL
        for attempt in range(8):
            self._look()
            prices = steering.prices(self._stations(solution), 1.0)
            if small:
                solution, _ = first.run(
                    solution, prices, replace(self._round(solution, HOT / 2, moves), keep_best=True)
                )
            solution, _ = first.run(solution, prices, self._round(solution, 0.0, moves))
            chargers, known_rows = problem.chargers(first.state.size), len(self._limits.rows)
            allocation = (
                supply(scenario, chargers, self._limits)
                if self._grid_may_bind
                else unconstrained_supply(scenario, chargers)
            )
            yearly = costs_of(scenario, allocation).yearly
            over = overspending(scenario.study, yearly) * self._goal.rationed
            if over.any():
                spent = np.append(yearly, yearly.sum()) - first.state.totals[steering.money]
                steering.correction[steering.money] = np.where(
                    over > 0, np.maximum(spent, 0) + over * attempt, steering.correction[steering.money]
                )
            elif (allocation.chargers == chargers).all() and (
                len(self._limits.rows) == known_rows or attempt >= 2
            ):
                if attempt or self._goal.resizing is None:
                    break
        return solution, allocation

    def _look(self) -> None:
        """Correct the search's linear grid and tabulated service by the true ones, at the present plan."""
        problem, state = self._problem, self._workers[0].state
        scenario, chargers = problem.scenario, problem.chargers(state.size)
        if self._grid_may_bind:
            allocation = estimated_supply(scenario, chargers, self._limits)
            self._limits.look(net_kw(scenario, allocation))
            for worker in self._workers:
                worker.learn(self._limits)
        for step in range(problem.years if self._goal.resizing is not None else 0):
            service = serve(scenario, step, chargers[step])
            idle = (scenario.study.min_utilisation - service.utilisation) * chargers[step].sum()
            for kind, true in (
                (LOST, service.rejection * service.requests / problem.unit * (1 + 1e-4)),
                (IDLE, idle + 1e-3),
            ):
                total = kind * problem.years + step
                self._steering.correction[total] = true - state.totals[total]

    def _in_halves(self, pool: Executor, solution: Solution, prices: Prices, work: Round) -> Solution:
        """Anneal both sides of a random line at once. A strip along it is left alone, so the sides barely interact."""
        angle, problem = self._rng.uniform(0, np.pi), self._problem
        across = problem.xy @ [np.cos(angle), np.sin(angle)]
        stations = across[solution.opening[:-1] < problem.years]
        across -= np.median(stations if len(stations) > 1 else across)
        strip = np.quantile(np.abs(across), min(1.0 / np.sqrt(max(len(stations), 1)), 0.2))
        sides: list[Bools] = [across < -strip, across > strip]
        totals = self._workers[0].state.totals
        shared = prices._replace(
            limit=(prices.limit + totals) / 2, curvature=2 * prices.curvature
        )  # each mends half
        jobs = [
            pool.submit(
                worker.run,
                solution,
                shared,
                replace(work, moves=work.moves // 2, free=side, seed=work.seed + number),
            )
            for number, (worker, side) in enumerate(zip(self._workers, sides, strict=True))
        ]
        (left, _), (right, _) = (job.result() for job in jobs)
        is_left = np.append(sides[0], False)
        merged = Solution(
            np.where(is_left, left.opening, right.opening),
            np.where(is_left[:, None], left.offset, right.offset),
        )
        return self._workers[0].describe(merged, prices)[0]

    def _round(self, solution: Solution, heat: float, moves: int) -> Round:
        temperature = heat * self._steering.charger * self._steering.money_price
        span = max(
            float(os.environ.get("SPAN", 1.2)) * self._problem.movable.sum() / self._stations(solution), 6.0
        )
        appeal = np.minimum(LEAST_APPEAL + self._use * float(os.environ.get("UA", 10)), 1)
        return Round(temperature, moves, int(self._rng.integers(2**62)), self._everywhere, appeal, span)

    def _stations(self, solution: Solution) -> int:
        return max(int((solution.opening[:-1] < self._problem.years).sum()), 1)

    def _most_net_kw(self) -> Ints:
        """Return the most that each bus could draw from its feeder in any plan that the search prices."""
        problem = self._problem
        most = problem.chargers(np.repeat(problem.city.most[:, None], problem.years, axis=1))
        return net_kw(problem.scenario, unconstrained_supply(problem.scenario, most))
