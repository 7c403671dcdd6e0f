"""One thread's memory for the compiled search, and the call into it."""

from dataclasses import dataclass, replace

import numpy as np

from geo.arrays import Bools, Ints
from planning.methods.grid_rows import GridRows
from planning.methods.optimized.arrays import KINDS, Detail, Feeders, Journal, Prices, State
from planning.methods.optimized.kernel import anneal
from planning.methods.optimized.moves import MAX_CHANGES, Proposer
from planning.methods.optimized.problem import Problem

PADDED = 16  # rows of the small hot arrays, so that two threads never write to one cache line


@dataclass(frozen=True, eq=False)
class Solution:
    """Each site's opening year, and the chargers that it has beyond the fewest that suffice."""

    opening: Ints
    offset: Ints


@dataclass(frozen=True, eq=False)
class Round:
    """One call of the search: how hot, how long, and where."""

    temperature: float
    moves: int
    seed: int
    free: Bools
    span: float
    least_gain: float = 0.0
    keep_best: bool = False
    thorough: bool = False  # whether each closed site is tried in every sweep, whatever its appeal


class Worker:
    """Anneals solutions. With ``resizing`` it tracks every total, and makes that share of moves on sizes."""

    def __init__(self, problem: Problem, resizing: float | None, diverted_served: float = 0.5) -> None:
        self._problem = problem
        sites, years = len(problem.buses) + 1, problem.years
        areas, first_uncovered = len(problem.areas), KINDS * years + 1
        totals = np.zeros(first_uncovered + areas * years)
        reassignments = MAX_CHANGES * years * int(np.diff(problem.city.groups.lister_start).max()) + 1

        def table(dtype: type, rows: int = sites) -> Ints:
            return np.zeros((rows, years), dtype=dtype)

        self.state = State(
            np.zeros(sites, np.int32),
            table(np.int16, len(problem.city.groups.area)),
            table(np.int64),
            table(np.int32),
            np.zeros(sites),
            totals,
            totals[first_uncovered:].reshape(areas, years),
        )
        listed, marked, opening = np.zeros((3, sites), np.int32)
        self._journal = Journal(
            np.zeros(PADDED, np.int64), listed, marked, opening, table(np.int64), table(np.int32),
            np.zeros(sites), np.zeros(first_uncovered), np.zeros((reassignments, 4), np.int32),
            np.zeros(areas + PADDED, np.int64), np.zeros((areas + PADDED, years)),
        )  # fmt: skip
        self._detail = None
        if resizing is not None:
            parts, saved = np.zeros((2, sites, KINDS * years))
            floor = problem.scenario.study.min_utilisation
            self._detail = Detail(
                table(np.int32),
                parts,
                saved,
                np.zeros(years, np.int32),
                *problem.tables(diverted_served),
                floor,
                resizing,
            )
        self._feeders: Feeders | None = None
        self._last: tuple[Solution, Prices, Round]
        self.objective = 0.0
        self.unseen_load = table(np.int64)  # what the evaluator finds at each site, beyond the groups' loads

    def learn(self, limits: GridRows) -> None:
        """Take up the grid limits that have been seen to bind."""
        problem, blocks = self._problem, limits.blocks()
        if not blocks:
            return
        site_of = np.full(len(problem.scenario.existing), -1)
        site_of[problem.buses] = np.arange(len(problem.buses))
        of_site = np.full(len(problem.buses) + 1, -1)
        sites, weights, room = [], [], [block.room_kw for block in blocks]
        for number, block in enumerate(blocks):
            members = site_of[block.buses]
            sites.append(members[members >= 0])
            of_site[sites[-1]] = number
            weights.append(block.weights[:, members >= 0].ravel())
        count, widest = len(sites), max(map(len, sites))
        site_start, row_start, weight_start = (
            np.cumsum([0, *map(len, parts)]) for parts in (sites, room, weights)
        )
        self._feeders = Feeders(
            of_site, site_start, np.concatenate(sites), row_start, weight_start, np.concatenate(weights),
            room_kw=np.vstack(room), spent=np.zeros((count, problem.years)), value=np.zeros(count),
            saved_spent=np.zeros((count, problem.years)), saved_value=np.zeros(count),
            changed=np.zeros(count, np.int64), active=np.zeros(widest, np.int64),
            relief_kw=np.zeros(widest), upgrade_kw=np.zeros(widest), gain=np.zeros(widest),
        )  # fmt: skip

    def refresh(self) -> None:
        """Derive the state of the last round's solution again, after a change to ``unseen_load``."""
        solution, prices, work = self._last
        self.run(solution, prices, replace(work, moves=0))

    def run(self, start: Solution, prices: Prices, work: Round) -> Solution:
        """Return the solution after a round. ``state`` and ``objective`` then describe it."""
        state, detail, problem = self.state, self._detail, self._problem
        state.opening[:] = start.opening
        state.load[:], state.totals[:] = self.unseen_load, 0
        sites = work.free & problem.movable
        if detail is not None:
            detail.offset[:], detail.parts[:] = start.offset, 0
            if detail.resizing:
                sites = work.free & (problem.city.most > problem.city.existing)[:-1]
        if self._feeders is not None:
            self._feeders.spent[:] = 0
        appeal = np.full_like(problem.appeal, np.inf) if work.thorough else problem.appeal
        proposer = Proposer(
            np.flatnonzero(sites), np.append(work.free & problem.movable, False), appeal, work.span,
            np.full(PADDED, work.seed, np.uint64), np.zeros((PADDED, 2), np.int64),
        )  # fmt: skip
        best = np.zeros((len(state.opening) * work.keep_best, 1 + problem.years), np.int32)
        arrays = (problem.city, prices, state, self._journal, detail, self._feeders, proposer)
        self.objective = anneal(*arrays, work.moves, work.temperature, work.least_gain, best)
        if work.keep_best:
            return self.run(
                Solution(best[:, 0], best[:, 1:]), prices, replace(work, moves=0, keep_best=False)
            )
        solution = Solution(state.opening.copy(), start.offset if detail is None else detail.offset.copy())
        self._last = solution, prices, work
        return solution
