"""Proposing a move: new opening years for up to four sites near one another."""

from typing import NamedTuple

import numpy as np

from geo.arrays import Bools, Floats, Ints, inlined
from planning.methods.optimized.arrays import City, State

MAX_CHANGES = 4
MOVES_A_VISIT = 8  # at an open site; a closed one gets one now and then
SHIFT, MOVE, HAND_OVER, TRADE_YEARS, ADVANCE_NEIGHBOUR, SPLIT, MERGE, MOVE_TWO = range(8)
MIX = np.cumsum([10, 40, 14, 6, 4, 6, 8, 12]) / 100  # how often each kind is tried


class Proposer(NamedTuple):
    """Where moves may be made, and the stream that picks them."""

    sites: Ints  # swept in this order
    free: Bools
    appeal: Floats  # the chance that a closed site is taken when it comes up
    span: float  # how far down a site's list its partners lie
    seed: Ints
    changes: Ints  # rows of site and opening year


@inlined
def uniform(proposer: Proposer) -> float:
    """Return a number in [0, 1), by SplitMix64."""
    proposer.seed[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = proposer.seed[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(11)) * 2.0**-53)


@inlined
def next_visit(state: State, proposer: Proposer, position: int) -> tuple[int, int]:
    """Sweep on to the next site to work at. Returns its position, and how many moves it gets."""
    while True:
        position = (position + 1) % len(proposer.sites)
        if state.opening[proposer.sites[position]] < state.load.shape[1]:
            return position, MOVES_A_VISIT
        if uniform(proposer) * proposer.span < proposer.appeal[proposer.sites[position]]:
            return position, 1


@inlined
def _partner(city: City, state: State, proposer: Proposer, site: int, spans: float, is_open: bool) -> int:
    """Return an open or a closed site near ``site`` that may be moved, or -1."""
    years, start = state.load.shape[1], city.near_start[site]
    reach = min(spans * proposer.span, city.near_start[site + 1] - start)
    for _ in range(48):
        other = city.near[start + int(uniform(proposer) * reach)]
        fits = other != site and proposer.free[other] and (state.opening[other] < years) == is_open
        if fits and (is_open or uniform(proposer) < proposer.appeal[other]):
            return int(other)
    return -1


@inlined
def any_year(proposer: Proposer, first: int, end: int) -> int:
    return first + int(uniform(proposer) * (end - first))


@inlined
def _change(city: City, proposer: Proposer, count: int, site: int, opening: int) -> int:
    """Add a change to the move and return how many it has. A missing or repeated site spoils the move."""
    if count < 0 or site < 0:
        return -1
    for earlier in range(count):
        if proposer.changes[earlier, 0] == site:
            return -1
    proposer.changes[count, 0], proposer.changes[count, 1] = site, max(opening, city.earliest[site])
    return count + 1


@inlined
def propose(city: City, state: State, proposer: Proposer, site: int) -> int:
    """Fill ``changes`` with a move around one site, openings before closings. Returns their number, or -1."""
    never, own = state.load.shape[1], state.opening[site]
    kind, draw = 0, uniform(proposer)
    while draw >= MIX[kind]:
        kind += 1
    if own == never or kind == SHIFT:  # which also adds and drops
        year = any_year(proposer, city.earliest[site], never)
        return _change(city, proposer, 0, site, year + (year >= own))
    with_station = TRADE_YEARS <= kind <= ADVANCE_NEIGHBOUR
    other = _partner(city, state, proposer, site, 3.0 if with_station else 1.0, with_station)
    if other < 0 or (with_station and state.opening[other] <= own):
        return -1
    opens, closes = own, never  # the other site's new year, and this one's
    extra, extra_opens, neighbour = -1, never, -1
    if kind == TRADE_YEARS:
        closes = state.opening[other]
    elif kind == ADVANCE_NEIGHBOUR or (kind == HAND_OVER and uniform(proposer) < 0.5):
        closes = any_year(proposer, own + 1, never + 1)
    elif kind == HAND_OVER:
        opens = any_year(proposer, 0, never)
    elif kind == SPLIT:
        extra, extra_opens = _partner(city, state, proposer, site, 1.5, False), any_year(proposer, own, never)
    elif kind != MOVE:
        neighbour = _partner(city, state, proposer, other, 2.5, True)
        if neighbour < 0:
            return -1
        if kind == MERGE:
            opens = min(own, state.opening[neighbour])
        else:
            extra, extra_opens = (
                _partner(city, state, proposer, neighbour, 1.0, False),
                state.opening[neighbour],
            )
    count = _change(city, proposer, 0, other, opens)
    if extra_opens < never:
        count = _change(city, proposer, count, extra, extra_opens)
    if neighbour >= 0:
        count = _change(city, proposer, count, neighbour, never)
    return _change(city, proposer, count, site, closes)
