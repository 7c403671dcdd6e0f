"""The incremental search against the evaluator, and against itself from scratch."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
import rivals
from street import street

from geo.arrays import compiled
from planning import Study
from planning.evaluation.costs import costs_of, discount_factors
from planning.evaluation.service import serve
from planning.methods.grid_rows import GridRows
from planning.methods.optimized.problem import build_problem
from planning.methods.optimized.steering import Goal, Steering
from planning.methods.optimized.worker import Round, Solution, Worker
from planning.methods.supply import unconstrained_supply
from planning.scenario.build import build_scenario


def prepared(scenario):
    with ThreadPoolExecutor(1) as pool:
        return build_problem(scenario, pool)


def shaken(problem, worker, goal):
    """Make many hot moves, and return what is needed to derive the same state again."""
    prices = Steering(problem, goal).prices(10, 0.0)
    start = Solution(problem.nothing_open(), np.zeros((len(problem.buses) + 1, problem.years), np.int32))
    work = Round(
        temperature=20_000.0, moves=30_000, seed=5, free=np.ones(len(problem.buses), bool), span=15.0
    )
    return worker.run(start, prices, work), prices, replace(work, moves=0)


def test_lists_are_the_nearest_sites_by_road():
    scenario = build_scenario(Study(radius_km=2.2))
    problem = prepared(scenario)
    city, metres = problem.city, np.vstack(list(rivals.bus_distances(scenario)))
    for site, row in enumerate(metres[np.ix_(problem.buses, problem.buses)]):
        listed = city.near[city.near_start[site] : city.near_start[site + 1]]
        assert row[listed] == pytest.approx(np.sort(row)[: len(listed)], abs=1e-3)
    assert len(city.near) < metres.size / 2


def test_along_the_streets_the_groups_err_little():
    scenario = build_scenario(Study(radius_km=2.5, years=2))
    problem = prepared(scenario)
    worker = Worker(problem, None)
    shaken(problem, worker, Goal(discount_factors(scenario.study)))
    service, loads = serve(scenario, 1, problem.chargers(worker.state.size)[1]), np.zeros(len(scenario.node))
    loads[problem.buses] = worker.state.load[:-1, 1] * problem.unit
    assert np.abs(loads[service.routes.buses] - service.stations.requests).sum() < 0.04 * service.requests
    assert 1 - worker.state.uncovered[0, 1] / service.evs == pytest.approx(service.access, abs=0.005)


@pytest.mark.parametrize("ties", [False, True])
def test_the_searchs_loads_and_costs_are_the_evaluators(ties):
    scenario = (
        street(np.outer([1, 2, 3], np.arange(30) % 7 + 9), headroom_kw=20)
        if ties
        else build_scenario(Study(radius_km=2, demand_at="buses"))
    )
    problem, weights = prepared(scenario), discount_factors(scenario.study)
    worker = Worker(problem, None)
    shaken(problem, worker, Goal(weights))
    state, chargers = worker.state, problem.chargers(worker.state.size)
    for step in range(problem.years):
        service = serve(scenario, step, chargers[step])
        loads = np.zeros(len(scenario.node))
        loads[problem.buses] = state.load[:-1, step] * problem.unit
        assert loads[service.routes.buses] == pytest.approx(service.stations.requests, abs=1e-7)
        assert state.uncovered[0, step] == pytest.approx(service.evs * (1 - service.access))
        assert not service.stations.overloaded.any()
    assert state.value.sum() == pytest.approx(
        costs_of(scenario, unconstrained_supply(scenario, chargers)).yearly @ weights
    )


@pytest.mark.parametrize("rationed", [False, True])
def test_undone_moves_leave_no_trace_on_a_binding_grid(rationed):
    scenario = build_scenario(Study(preset="dc", radius_km=2, kv=2.4, evs=9000, access_m=900, budget=6e6))
    problem, goal = prepared(scenario), Goal(discount_factors(scenario.study), rationed=rationed)
    limits, worker = GridRows(scenario), Worker(problem, goal.resizing)
    shaken(problem, worker, goal)
    limits.look(unconstrained_supply(scenario, problem.chargers(worker.state.size)).supply.grid_kw)
    assert limits.rows
    worker.learn(limits)
    solution, prices, rest = shaken(problem, worker, goal)
    moved, objective = [array.copy() for array in worker.state], worker.objective
    worker.run(solution, prices, rest)
    assert worker.objective == pytest.approx(objective, rel=1e-9)
    for before, after in zip(moved, worker.state, strict=True):
        assert before == pytest.approx(after, rel=1e-9, abs=0.5)


def test_numba_still_drops_reference_counting_on_request():
    """The option is private. If it were ignored, allocating would compile."""

    def zeros(count):
        return np.zeros(count)[0]

    assert compiled(zeros)(3) == 0
    with pytest.raises(Exception, match="NRT required"):
        compiled(lambda count: np.zeros(count)[0], allocates=False)(3)
