"""Why a station needs supply of its own: what would give way if it drew all its power from the grid."""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from geo.arrays import Floats, Shapes
from grid.model import Grid
from grid.powerflow import NoSolutionError, PowerFlow
from grid.sensitivity import feeder_labels
from planning.allocation import charging_kw
from planning.evaluation.evaluator import Evaluation
from planning.scenario.pools import NOISE_KW
from planning.study.derived import supply_options


def binding_limits(evaluation: Evaluation) -> Shapes:
    """Name the limit at each bus in each year: none, headroom, line, voltage, or a kind of pool."""
    scenario, supply = evaluation.scenario, evaluation.allocation.supply
    peak, headroom = charging_kw(scenario, evaluation.allocation.chargers), scenario.spare_kw
    wanted = peak if "upgrade" in supply_options(scenario.study) else np.minimum(peak, headroom)
    limit = np.where(peak > headroom + NOISE_KW, "headroom", "none").astype(object)
    for step in np.flatnonzero((wanted > supply.grid_kw + NOISE_KW).any(axis=1)).tolist():
        held_back = wanted[step] > supply.grid_kw[step] + NOISE_KW
        beside = scenario.beside.grid_kw[step]
        found = _on_feeders(evaluation, step, wanted[step] + beside)
        for pools in scenario.pools:
            found[pools.overdrawing(wanted[step] + beside) > 0] = pools.name
        limit[step] = np.where(held_back & (found != "none"), found, limit[step])
    return limit


def source_ids(grid: Grid) -> Shapes:
    """Return the id of the source that feeds each bus: in a mesh, the one that is fewest branches away."""
    links = sparse.csr_array(
        (np.ones(len(grid.ends)), tuple(grid.ends.T.astype(np.int32))), (len(grid.buses),) * 2
    )
    sources = np.flatnonzero(grid.buses["is_source"])
    *_, source = csgraph.dijkstra(
        links, directed=False, indices=sources, min_only=True, return_predecessors=True
    )
    return np.asarray(np.append(grid.buses["bus_id"].to_numpy(object), [None])[source.clip(-1)])


def _on_feeders(evaluation: Evaluation, step: int, draws: Floats) -> Shapes:
    """Name what the draws break on each bus's feeder. Those with no power flow at all are halved first."""
    grid, feeder = evaluation.scenario.grid, feeder_labels(evaluation.scenario.grid)
    model, found = (
        PowerFlow(grid, evaluation.scenario.years[step]),
        np.full(len(feeder), "none", dtype=object),
    )
    while True:
        try:
            low, overloaded = evaluation.limits[step].broken(model.solve(draws))
            break
        except NoSolutionError:
            draws = draws / 2
    found[np.isin(feeder, feeder[low])] = "voltage"
    found[np.isin(feeder, feeder[grid.ends[overloaded]]) & ~grid.buses["is_source"].to_numpy(bool)] = "line"
    return found
