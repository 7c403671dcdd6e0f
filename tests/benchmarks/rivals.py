"""Other ways to plan the same scenario. None uses the search's code; the one evaluator scores them all."""

import itertools

import numpy as np
from scipy import optimize, sparse
from scipy.sparse import csgraph

from planning.allocation import least_chargers, most_new_chargers
from planning.evaluation.costs import costs_of, discount_factors
from planning.evaluation.routes import find_routes
from planning.evaluation.service import access_of, serve
from planning.methods.supply import supply, unconstrained_supply
from planning.station.queue import Queue


def capacities(study):
    return Queue.of(study).capacity(np.arange(study.max_chargers + 1), study.max_rejection)


def sized(scenario, opening):
    """The fewest chargers for given opening years, and the stations that even the most would not do for."""
    capacity = capacities(scenario.study)
    chargers = np.zeros(scenario.shape, dtype=np.int64)
    overloaded = []
    for step in range(len(chargers)):
        routes = find_routes(scenario, opening <= step)
        asked = scenario.requests[step] @ routes.goes
        chargers[step, routes.buses] = np.searchsorted(capacity, asked).clip(1, len(capacity) - 1)
        overloaded += [(step, routes.station == one) for one in np.flatnonzero(asked > capacity[-1])]
    return np.maximum.accumulate(chargers), overloaded


def bus_distances(scenario, limit=np.inf):
    """Road distances between buses, a block of rows at a time."""
    for block in np.array_split(scenario.node, len(scenario.node) // 200 + 1):
        yield csgraph.dijkstra(scenario.roads.matrix, indices=block, limit=limit)[:, scenario.node]


def cover_then_size(scenario, seconds=30):
    """Each year, add the fewest sites that give the buses' regions access (HiGHS), and size them.

    People live around the buses, so the share asked of the buses is raised until theirs is met.
    """
    for margin in np.linspace(0, 1, 11):
        wanted = scenario.study.min_access + margin * (1 - scenario.study.min_access)
        opening = _covering(scenario, min(wanted, 1 - 1e-9), seconds)
        years = [serve(scenario, step, (opening <= step) * 1) for step in range(scenario.study.years)]
        if min(year.access for year in years) >= scenario.study.min_access:
            break
    while overloaded := sized(scenario, opening)[1]:
        step, served = overloaded[0]
        free = served & scenario.candidate & (scenario.first_step <= step) & (opening > step)
        opening[np.flatnonzero(free)[scenario.by_region(step, scenario.requests[step])[free].argmax()]] = step
    return supply(scenario, sized(scenario, opening)[0])


def _covering(scenario, wanted, seconds):
    study, count = scenario.study, len(scenario.node)
    covers = sparse.vstack(
        [sparse.csr_array(np.isfinite(rows) * 1.0) for rows in bus_distances(scenario, study.access_m)]
    )
    piece = scenario.roads.piece[scenario.node]
    opening = np.full(count, study.years)
    for step in range(study.years):
        evs = scenario.by_region(step, scenario.evs[step])
        pieces = sparse.csr_array((piece == np.unique(piece[evs > 0])[:, None]) * 1.0)
        rows = sparse.block_array(
            [[covers, -sparse.eye_array(count)], [None, sparse.csr_array(evs[None] * 1.0)], [pieces, None]]
        )
        least = np.concatenate([np.zeros(count), [wanted * evs.sum()], np.ones(pieces.shape[0])])
        allowed = scenario.candidate & (scenario.first_step <= step)
        bounds = optimize.Bounds(
            np.append(opening < step, np.zeros(count)), np.append(allowed, np.ones(count))
        )
        sites = np.repeat([1, 0], count)
        found = optimize.milp(
            sites,
            constraints=optimize.LinearConstraint(rows, least),
            integrality=sites,
            bounds=bounds,
            options={"time_limit": seconds},
        )
        opening[(found.x[:count] > 0.5) & (opening > step)] = step
    return opening


def exhaustive(scenario):
    """Try every opening year for every site. None if no choice meets the targets."""
    study, least = scenario.study, least_chargers(scenario)
    sites = np.flatnonzero(scenario.candidate | (least[-1] > 0))
    most, capacity = (scenario.existing + most_new_chargers(scenario))[sites], capacities(study)
    needs = {}  # for each year and set of open sites that meets its targets, the chargers
    for is_open in itertools.product([False, True], repeat=len(sites)):
        chargers = np.zeros(len(scenario.node), dtype=np.int64)
        chargers[sites] = is_open
        routes = find_routes(scenario, chargers)
        for step in range(study.years):
            asked, sizes = scenario.requests[step] @ routes.goes, least[step].copy()
            sizes[routes.buses] = np.searchsorted(capacity, asked).clip(sizes[routes.buses].clip(1))
            all_served = asked.sum() > scenario.requests[step].sum() - 1e-9 and (sizes[sites] <= most).all()
            if all_served and not access_of(scenario, step, routes).lacking().any():
                needs[step, is_open] = sizes
    choices = [
        [np.argmax(fixed > 0)] if fixed.any() else range(first, study.years + 1)
        for first, fixed in zip(scenario.first_step[sites], least.T[sites], strict=True)
    ]
    best, lowest, weights = None, np.inf, discount_factors(study)
    for opening in itertools.product(*choices):
        keys = [(step, tuple(year <= step for year in opening)) for step in range(study.years)]
        if all(key in needs for key in keys):
            allocation = unconstrained_supply(scenario, np.maximum.accumulate([needs[key] for key in keys]))
            if (cost := costs_of(scenario, allocation).yearly @ weights) < lowest:
                best, lowest = allocation, cost
    return best


def full_milp(scenario, seconds, nearest=30):
    """One MILP for EVs at buses. Returns the allocation, or None, and HiGHS's lower bound.

    ``has[y, s, k]`` says that bus s has more than k chargers in year y, and ``within[y, d, r]`` that
    bus d's station is among its r + 1 nearest buses.
    """
    study, count = scenario.study, len(scenario.node)
    capacity, metres = capacities(study), np.vstack(list(bus_distances(scenario))).round(5)
    years, most, nearest = study.years, study.max_chargers, min(nearest, count)
    order = np.argsort(metres, axis=1, kind="stable")[:, :nearest]
    reach = np.take_along_axis(metres, order, axis=1)
    has = np.arange(years * count * most).reshape(years, count, most)
    within = has.size + np.arange(years * count * nearest).reshape(years, count, nearest)
    width = has.size + within.size

    def pick(columns):
        columns = columns.ravel()
        return sparse.csr_array(
            (np.ones(len(columns)), (np.arange(len(columns)), columns)), shape=(len(columns), width)
        )

    further = np.broadcast_to(np.arange(nearest) > 0, within.shape).reshape(-1, 1)
    goes, is_open = pick(within) - pick(within - 1).multiply(further), pick(has[:, order, 0])
    station = (np.arange(years)[:, None, None] * count + order).ravel()
    asked = sparse.csr_array(
        (np.repeat(scenario.requests, nearest), (station, np.arange(within.size))),
        shape=(years * count, within.size),
    )
    offered = sparse.kron(sparse.eye_array(years * count), np.diff(capacity)[None]) @ pick(has)
    near = (scenario.evs[:, :, None] * (reach <= study.access_m)).reshape(years, 1, -1)
    at_least_zero = [
        goes, is_open - goes, pick(within) - is_open, offered - asked @ goes,
        pick(has[:, :, :-1]) - pick(has[:, :, 1:]), pick(has[1:]) - pick(has[:-1]),
    ]  # fmt: skip
    constraints = [
        optimize.LinearConstraint(sparse.vstack(at_least_zero), 0),
        optimize.LinearConstraint(
            sparse.block_diag(list(near)) @ goes, study.min_access * scenario.evs.sum(axis=1)
        ),
    ]
    lacking = (np.arange(most + 1) * study.charger_kw - scenario.grid.headroom_kw[:, None]).clip(0)
    step_cost = (
        study.charger_cost
        + study.dg_cost_per_kw * np.diff(lacking)
        + study.site_cost * (np.arange(most) == 0)
    )
    cost = np.append(
        -np.diff(discount_factors(study), append=0)[:, None, None] * step_cost, np.zeros(within.size)
    )
    low, high = np.zeros(width), np.ones(width)
    high[has[scenario.first_step > np.arange(years)[:, None]]] = 0
    low[within[:, np.arange(count), np.isfinite(reach).sum(axis=1) - 1][scenario.evs > 0]] = 1
    found = optimize.milp(
        cost, constraints=constraints, integrality=np.arange(width) < has.size,
        bounds=optimize.Bounds(low, high), options={"time_limit": seconds, "mip_rel_gap": 0},
    )  # fmt: skip
    if found.x is None:
        return None, np.nan
    opening = years - found.x[has[:, :, 0]].round().sum(axis=0)
    return supply(scenario, sized(scenario, opening)[0]), found.mip_dual_bound
