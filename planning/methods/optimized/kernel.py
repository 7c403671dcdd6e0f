"""The compiled loop: simulated annealing at one temperature. docs/architecture.md tells how it works.

``detail`` and ``feeders`` are None in a search that needs none, and numba then compiles their code away.
"""

from pathlib import Path

import numpy as np

from geo.arrays import Ints, compiled, inlined, wide
from planning.methods.optimized.arrays import City, Detail, Feeders, Journal, Prices, State
from planning.methods.optimized.assignment import SITES, assign_all, close_journal, set_opening, touch
from planning.methods.optimized.feeders import price_all_feeders, reprice_feeders, restore_feeders
from planning.methods.optimized.moves import Proposer, next_visit, propose, uniform
from planning.methods.optimized.objective import price_site, price_totals, reprice_totals
from planning.methods.optimized.resizing import (
    inherit_size,
    record_sizes,
    resized,
    restore_detail,
    save_parts,
)


def _anneal(
    city: City, prices: Prices, state: State, journal: Journal, detail: Detail | None,
    feeders: Feeders | None, proposer: Proposer, moves: int, temperature: float, least_gain: float,
    best: Ints,
) -> float:  # fmt: skip
    """Derive a state from its opening years, make moves, and return the objective.

    If ``best`` has rows, it receives the best plan seen, as rows of opening year and offsets.
    """
    objective = _price_from_scratch(city, prices, state, journal, detail, feeders)
    lowest = _keep_if_best(state, detail, best, objective, np.inf)
    position, moves_left = int(uniform(proposer) * len(proposer.sites)), 0
    for _ in range(moves if len(proposer.sites) else 0):
        if moves_left == 0:
            position, moves_left = next_visit(state, proposer, position)
        site, moves_left = proposer.sites[position], moves_left - 1
        if not _make_move(city, state, journal, detail, proposer, site):
            continue
        allowed = -temperature * np.log(1 - uniform(proposer)) - least_gain  # Metropolis's rule
        change = _reprice_sites(city, prices, state, journal, detail)
        on_feeders, repriced = reprice_feeders(
            city, prices, state, journal, detail, feeders, allowed - change
        )
        change += on_feeders + reprice_totals(prices, state, journal, detail)
        accepted = change <= allowed
        if accepted:
            objective += change
            lowest = _keep_if_best(state, detail, best, objective, lowest)
        else:
            restore_detail(journal, detail, site)
            restore_feeders(feeders, repriced)
        close_journal(state, journal, accepted)
        if state.opening[site] == state.load.shape[1]:  # a visit ends when its station has gone
            moves_left = 0
    return float(min(lowest, objective))


@inlined
def _price_from_scratch(
    city: City, prices: Prices, state: State, journal: Journal, detail: Detail | None, feeders: Feeders | None
) -> float:
    """Return the whole objective."""
    assign_all(city.groups, state)
    value = 0.0
    for site in range(len(state.value)):
        state.value[site] = price_site(city, prices, state, detail, site)
        value += state.value[site]
    value += price_all_feeders(city, prices, state, detail, feeders)
    close_journal(state, journal, True)
    return value + price_totals(prices, state.totals)


@inlined
def _make_move(
    city: City, state: State, journal: Journal, detail: Detail | None, proposer: Proposer, site: int
) -> bool:
    """Resize the station, or change opening years around it. Returns whether anything was changed."""
    if resized(city, state, detail, proposer, site):
        touch(state, journal, site)
        return True
    count = propose(city, state, proposer, site) if proposer.free[site] else 0
    for change in range(count):
        other, opening = proposer.changes[change, 0], proposer.changes[change, 1]
        inherit_size(city, state, detail, proposer, other, site)
        set_opening(city.groups, state, journal, other, opening)
    return count > 0


@inlined
def _reprice_sites(
    city: City, prices: Prices, state: State, journal: Journal, detail: Detail | None
) -> float:
    """Size the sites that the move touched, and return the change in their part of the objective."""
    change = 0.0
    for slot in range(journal.counts[SITES]):
        site = wide(journal.sites[slot])
        save_parts(detail, slot, site)
        state.value[site] = price_site(city, prices, state, detail, site)
        change += state.value[site] - journal.value[slot]
    return change


@inlined
def _keep_if_best(state: State, detail: Detail | None, best: Ints, objective: float, lowest: float) -> float:
    if not len(best) or objective >= lowest:
        return lowest
    for site in range(len(best)):
        best[site, 0] = state.opening[site]
    record_sizes(detail, best)
    return objective


_STEPS = ("arrays", "assignment", "feeders", "moves", "objective", "resizing")  # every file that is inlined
anneal = compiled(_anneal, allocates=False, inlining=[Path(__file__).with_stem(name) for name in _STEPS])
