"""Proposing a move: new opening years for up to four sites near one another."""

from typing import NamedTuple

import numpy as np

from geo.arrays import Bools, Floats, Ints
from planning.methods.optimized.arrays import City, Detail, State, step

MAX_CHANGES = 4
import os

MIX = np.cumsum(eval(os.environ.get("MIX", "[10, 40, 14, 6, 6, 8, 12, 4]")), dtype=float)
MIX /= MIX[-1]


class Proposer(NamedTuple):
    """Where moves may be made, and the stream that picks them."""

    sites: Ints  # swept in this order
    free: Bools
    appeal: Floats  # the chance that a closed site is taken when it comes up
    span: float  # how far down a site's list its partners lie
    mix: Floats  # the cumulative shares of the kinds of move
    seed: Ints
    changes: Ints  # rows of site and opening year


@step
def uniform(proposer: Proposer) -> float:
    """Return a number in [0, 1), by SplitMix64."""
    proposer.seed[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = proposer.seed[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(11)) * 2.0**-53)


@step
def _partner(city: City, state: State, proposer: Proposer, site: int, spans: float, is_open: bool) -> int:
    """Return an open or a closed site near ``site`` that may be moved, or -1."""
    years, start = state.load.shape[1], city.near_start[site]
    reach = min(spans * proposer.span, city.near_start[site + 1] - start - 1)
    for _ in range(48):
        other = city.near[start + int(uniform(proposer) * reach)]
        if other != site and proposer.free[other] and (state.opening[other] < years) == is_open:
            if is_open or uniform(proposer) < proposer.appeal[other]:
                return int(other)
    return -1


@step
def _year(proposer: Proposer, first: int, end: int) -> int:
    return first + int(uniform(proposer) * (end - first))


@step
def propose(city: City, state: State, proposer: Proposer, site: int) -> int:
    """Fill ``changes`` with a move around one site, openings before closings, and return how many there are."""
    years, own, changes = state.load.shape[1], state.opening[site], proposer.changes
    kind, draw = 0, uniform(proposer)
    while draw >= proposer.mix[kind]:
        kind += 1
    if own == years or kind == 0:  # add, drop or shift
        year = _year(proposer, city.earliest[site], years)
        changes[0, 0], changes[0, 1] = site, year + (year >= own)
        return 1
    other = (
        _partner(city, state, proposer, site, 1.0, False)
        if kind != 3 and kind != 7
        else _partner(city, state, proposer, site, 3.0, True)
    )
    if other < 0:
        return 0
    changes[0, 0], changes[0, 1], changes[1, 0], changes[1, 1] = other, own, site, years
    count = 2
    if kind == 2:  # a new site takes over the first years, or the station moves and shifts
        if uniform(proposer) < 0.5:
            changes[1, 1] = _year(proposer, own + 1, years + 1)
        else:
            changes[0, 1] = _year(proposer, 0, years)
    elif kind == 3:  # two stations trade years
        changes[1, 1] = state.opening[other]
        if changes[1, 1] == own:
            return 0
    elif kind == 7:  # a station goes or is delayed, and its neighbour opens earlier
        changes[1, 1] = _year(proposer, own + 1, years + 1)
        if state.opening[other] <= own:
            return 0
    elif kind == 4:  # one station becomes two
        second = _partner(city, state, proposer, site, 1.5, False)
        if second < 0 or second == other:
            return 0
        changes[1, 0], changes[1, 1], changes[2, 0], changes[2, 1] = (
            second,
            _year(proposer, own, years),
            site,
            years,
        )
        count = 3
    elif kind >= 5:  # a neighbour goes as well, or moves as well
        second = _partner(city, state, proposer, other, 2.5, True)
        if second < 0 or second == site:
            return 0
        changes[2, 0], changes[2, 1] = second, years
        count = 3
        if kind == 5:
            changes[0, 1] = min(own, state.opening[second])
        else:
            third = _partner(city, state, proposer, second, 1.0, False)
            if third < 0 or third == other:
                return 0
            changes[1, 0], changes[1, 1], changes[3, 0], changes[3, 1] = (
                third,
                state.opening[second],
                site,
                years,
            )
            count = 4
    for change in range(count):
        changes[change, 1] = max(changes[change, 1], city.earliest[changes[change, 0]])
    return count


@step
def resize(city: City, state: State, detail: Detail, proposer: Proposer, site: int) -> None:
    """Change a station's offset in a run of years: by one charger, by several, or back to zero."""
    years = state.load.shape[1]
    first = _year(proposer, state.opening[site], years) if uniform(proposer) < 0.6 else state.opening[site]
    end = _year(proposer, first + 1, years + 1) if uniform(proposer) < 0.6 else years
    draw, most = uniform(proposer), city.most[site]
    change = 1 + int(uniform(proposer) * state.size[site, end - 1]) * (uniform(proposer) < 0.2)
    for year in range(first, end):
        moved = detail.offset[site, year] + (change if draw < 0.55 else -change)
        detail.offset[site, year] = 0 if draw < 0.1 else min(max(moved, -most), most)
