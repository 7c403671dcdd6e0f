"""One annealing run: cooling round by round, on one thread or with the city cut in two."""

from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass, replace

import numpy as np

from geo.arrays import Floats, Ints, stream
from planning.allocation import charging_kw
from planning.evaluation.costs import overspending
from planning.evaluation.routes import Routes, yearly_routes
from planning.evaluation.service import access_of, serve
from planning.methods.grid_rows import GridRows
from planning.methods.optimized.arrays import IDLE, LOST, Prices
from planning.methods.optimized.candidate import Candidate, best_of
from planning.methods.optimized.moves import MOVES_A_VISIT
from planning.methods.optimized.problem import Problem
from planning.methods.optimized.steering import Goal, Steering
from planning.methods.optimized.worker import Round, Solution, Worker
from planning.methods.supply import estimated_supply, supply, unconstrained_supply
from planning.study.settings import supply_options

HOT, COLD = 0.7, 0.06  # temperatures, as shares of a charger's cost
FIRMING = 0.08  # the last share of rounds, in which the limits harden
LOOKS = 15  # at the true power flow and service, in one run
EAGER_LOOKS = 80  # the pace while new limits turn up
SPAN = 2.5  # a move's partners are among the sites of this many stations
SMALL = 400  # sites, up to which copying the best plan seen costs little
FINISHING_MOVES, FINISHING_TRIES = 10, 12  # the first for each site
HOT_TRIES = 2  # of those, in which a small city is warmed up again
LEAST_GAIN = 0.003  # of a charger's cost, which doubles with each try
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
        limits = GridRows(problem.scenario)
        self._limits = None if limits.can_carry(self._most_net_kw()) else limits
        self._routes: list[Routes] = []  # as of the last look
        self._spare_evs = np.zeros(problem.area_evs.shape)  # by which access is kept above its aims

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
                next_look = number + schedule.rounds / (EAGER_LOOKS if self._look(solution) else LOOKS)
            progress()
        return self._finish(solution, max(moves, FINISHING_MOVES * int(self._problem.movable.sum())))

    def _finish(self, solution: Solution, moves: int) -> Candidate:
        """Descend under exact limits, until the true grid, costs and service agree with the search's.

        Each descent exploits the groups' errors anew, so each must gain more by a move than the one before.
        """
        problem, first, found = self._problem, self._workers[0], list[Candidate]()
        self._look(solution)
        for attempt in range(FINISHING_TRIES):
            before, prices = solution, self._steering.prices(self._stations(solution), 1.0)
            if len(problem.buses) <= SMALL and attempt < HOT_TRIES:
                for heat in (2 * HOT, HOT / 2):
                    solution = first.run(
                        solution, prices, replace(self._round(solution, heat, moves), keep_best=True)
                    )
            solution = self._descend(
                solution, prices, LEAST_GAIN * self._steering.charger * 2**attempt * bool(attempt)
            )
            self._look(solution, exactly=True)
            found.append(self._supplied(problem.chargers(first.state.size)))
            mended = self._tighten(found[-1], attempt)
            if attempt and not mended and (before.opening == solution.opening).all():
                break
        return best_of(found, self._goal)

    def _supplied(self, chargers: Ints) -> Candidate:
        scenario = self._problem.scenario
        allocation = (
            supply(scenario, chargers, self._limits)
            if self._limits
            else unconstrained_supply(scenario, chargers)
        )
        return Candidate(self._problem, allocation, self._routes)

    def _tighten(self, plan: Candidate, attempt: int) -> bool:
        """Keep further inside the limits that a plan breaks, and return whether it breaks any."""
        problem, steering, totals = self._problem, self._steering, self._workers[0].state.totals
        lacking = np.array(
            [year.areas.lacking(aim) for year, aim in zip(plan.service, problem.aims, strict=True)]
        )
        if not self._goal.rationed:
            self._spare_evs += (
                lacking.T[problem.areas] * problem.area_evs * (attempt > 1) * 2.0 ** (attempt - 3)
            )
            return bool(
                lacking.any()
                or (plan.allocation.chargers != problem.chargers(self._workers[0].state.size)).any()
            )
        over, known = (
            overspending(problem.scenario.study, plan.yearly_cost),
            steering.correction[steering.money],
        )
        unseen = np.append(plan.yearly_cost, plan.total_cost) - totals[steering.money]
        known[over > 0] = (np.maximum(unseen, known) + over * 2.0**attempt / 2)[over > 0]
        return bool(over.any())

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

    def _look(self, solution: Solution, *, exactly: bool = False) -> bool:
        """Correct the search's grid and service by the true ones, and return whether new limits turned up.

        Done ``exactly``, it also gives each station its true load, which holds only while little moves.
        """
        problem, worker, scenario = self._problem, self._workers[0], self._problem.scenario
        self._routes = yearly_routes(scenario, problem.chargers(worker.state.size), self._routes)
        if exactly:
            self._correct_loads(solution)
        self._correct_totals(problem.chargers(worker.state.size))
        if not self._limits:
            return False
        known, chargers = len(self._limits.rows), problem.chargers(worker.state.size)
        self._limits.look(estimated_supply(scenario, chargers, self._limits).supply.grid_kw)
        for worker in self._workers:
            worker.learn(self._limits)
        return len(self._limits.rows) > known

    def _correct_loads(self, solution: Solution) -> None:
        problem, worker = self._problem, self._workers[0]
        asked = np.zeros(problem.scenario.shape)
        for step, routes in enumerate(self._routes):
            asked[step, routes.buses] = problem.scenario.requests[step] @ routes.goes
        true = np.ceil(asked.T[problem.buses] / problem.unit).astype(np.int64)
        worker.unseen_load[:-1] += true - worker.state.load[:-1]
        worker.run(
            solution, self._steering.prices(self._stations(solution), 1.0), self._round(solution, 0.0, 0)
        )

    def _correct_totals(self, chargers: Ints) -> None:
        problem, state, correction = self._problem, self._workers[0].state, self._steering.correction
        scenario = problem.scenario
        access = np.array(
            [access_of(scenario, step, routes).share for step, routes in enumerate(self._routes)]
        )
        uncovered = problem.area_evs * (1 - access.T[problem.areas]) + self._spare_evs
        correction[-uncovered.size :] = (uncovered - state.uncovered).ravel()
        for step in range(0 if self._goal.resizing is None else problem.years):
            service = serve(scenario, step, chargers[step], self._routes[step])
            lost = service.rejection * service.requests / problem.unit
            idle = (scenario.study.min_utilisation - service.utilisation) * chargers[step].sum()
            for kind, true in ((LOST, lost * 1.0002), (IDLE, idle + 0.002)):  # a little on the safe side
                total = kind * problem.years + step
                correction[total] = true - state.totals[total]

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

    def _most_net_kw(self) -> Floats:
        """Return the most that each bus could draw from its feeder in any plan that the search prices."""
        problem, scenario = self._problem, self._problem.scenario
        peak = charging_kw(
            scenario, problem.chargers(np.repeat(problem.city.most[:, None], problem.years, axis=1))
        )
        may_upgrade = "upgrade" in supply_options(scenario.study)
        return np.clip(peak, 0, np.inf if may_upgrade else scenario.grid.headroom_kw)
