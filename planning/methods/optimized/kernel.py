"""The compiled loop: simulated annealing at one temperature."""

import zlib
from pathlib import Path
from typing import Any

import numpy as np

from geo.arrays import Ints, compiled
from planning.methods.optimized.arrays import City, Detail, Feeders, Journal, Prices, State, step
from planning.methods.optimized.assignment import SITES, assign_all, close_journal, set_opening, touch
from planning.methods.optimized.moves import Proposer, propose, resize, uniform
from planning.methods.optimized.objective import price_feeder, price_site, price_totals

MOVES_A_VISIT = 8  # at an open site; a closed one gets one now and then


@step
def _price_all(
    city: City, prices: Prices, state: State, detail: Detail | None, feeders: Feeders | None
) -> float:
    assign_all(city, state)
    value = 0.0
    for site in range(len(state.value)):
        state.value[site] = price_site(city, prices, state, detail, site)
        value += state.value[site]
    if feeders is not None:
        for feeder in range(len(feeders.value)):
            feeders.value[feeder] = price_feeder(city, prices, state, detail, feeders, feeder)
            value += feeders.value[feeder]
    return value


@step
def _price_changed_sites(
    city: City, prices: Prices, state: State, journal: Journal, detail: Detail | None
) -> float:
    change = 0.0
    for slot in range(journal.counts[SITES]):
        site = journal.sites[slot]
        if detail is not None:
            for part in range(detail.parts.shape[1]):
                detail.saved_parts[slot, part] = detail.parts[site, part]
        state.value[site] = price_site(city, prices, state, detail, site)
        change += state.value[site] - journal.value[slot]
    return change


@step
def _changed_feeders(state: State, journal: Journal, feeders: Feeders) -> tuple[int, float]:
    """List and save the feeders on which a size changed. Returns their number and their present value."""
    count, value = 0, 0.0
    for slot in range(journal.counts[SITES]):
        feeder, is_new = feeders.of_site[journal.sites[slot]], False
        for year in range(state.size.shape[1]):
            is_new |= feeder >= 0 and state.size[journal.sites[slot], year] != journal.size[slot, year]
        for earlier in range(count):
            is_new &= feeders.changed[earlier] != feeder
        if is_new:
            feeders.changed[count], feeders.saved_value[count] = feeder, feeders.value[feeder]
            for year in range(state.size.shape[1]):
                feeders.saved_spent[count, year] = feeders.spent[feeder, year]
            value += feeders.value[feeder]
            count += 1
    return count, value


@step
def _restore(
    journal: Journal, detail: Detail | None, feeders: Feeders | None, repriced: int, site: int
) -> None:
    if detail is not None:
        for year in range(len(detail.saved_offset)):
            detail.offset[site, year] = detail.saved_offset[year]
        for slot in range(journal.counts[SITES]):
            for part in range(detail.parts.shape[1]):
                detail.parts[journal.sites[slot], part] = detail.saved_parts[slot, part]
    if feeders is not None:
        for slot in range(repriced):
            feeders.value[feeders.changed[slot]] = feeders.saved_value[slot]
            for year in range(feeders.spent.shape[1]):
                feeders.spent[feeders.changed[slot], year] = feeders.saved_spent[slot, year]


@step
def _make_move(
    city: City, state: State, journal: Journal, detail: Detail | None, proposer: Proposer, site: int
) -> bool:
    years = state.load.shape[1]
    if detail is not None:
        for year in range(years):
            detail.saved_offset[year] = detail.offset[site, year]
        if state.opening[site] < years and uniform(proposer) < detail.resizing:
            touch(state, journal, site)
            resize(city, state, detail, proposer, site)
            return True
    count = propose(city, state, proposer, site) if proposer.free[site] else 0
    for change in range(count):
        other = proposer.changes[change, 0]
        if detail is not None and state.opening[other] == years:  # a new station starts as its forerunner was
            afresh = uniform(proposer) < 0.3
            smallest = other == site and detail.resizing > 0 and uniform(proposer) < 0.5
            for year in range(years):
                detail.offset[other, year] = (
                    -city.most[other] if smallest else 0 if afresh else detail.offset[site, year]
                )
        set_opening(city, state, journal, other, proposer.changes[change, 1])
    return count > 0


def _versioned(sources: int) -> Any:
    """Numba's cache sees changes to this file alone, so the others' checksum joins its key as a closure."""

    def anneal(
        city: City, prices: Prices, state: State, journal: Journal, detail: Detail | None,
        feeders: Feeders | None, proposer: Proposer, moves: int, temperature: float, best: Ints,
    ) -> float:  # fmt: skip
        """Derive a zeroed state from its opening years, make moves, and return the objective.

        If ``best`` has rows, it receives the best plan seen, as rows of opening year and offsets.
        """
        years, repriced = state.load.shape[1], 0 * sources
        value = _price_all(city, prices, state, detail, feeders)
        close_journal(state, journal, True)
        city_wide = price_totals(prices, state.totals)
        lowest, position, left = np.inf, int(uniform(proposer) * len(proposer.sites)), 0
        for move in range(moves + 1):
            if len(best) and value + city_wide < lowest:
                lowest = value + city_wide
                for site in range(len(best)):
                    best[site, 0] = state.opening[site]
                    if detail is not None:
                        for year in range(years):
                            best[site, 1 + year] = detail.offset[site, year]
            if move == moves or not len(proposer.sites):
                break
            left -= 1
            while left < 0:
                position = (position + 1) % len(proposer.sites)
                if state.opening[proposer.sites[position]] < years:
                    left = MOVES_A_VISIT - 1
                elif uniform(proposer) * proposer.span < proposer.appeal[proposer.sites[position]]:
                    left = 0
            site = proposer.sites[position]
            if not _make_move(city, state, journal, detail, proposer, site):
                continue
            allowed = -temperature * np.log(1 - uniform(proposer))
            change = _price_changed_sites(city, prices, state, journal, detail)
            after = price_totals(prices, state.totals)
            if feeders is not None:
                repriced, before = _changed_feeders(state, journal, feeders)
                if detail is None and change - before + after - city_wide > allowed:
                    repriced = 0  # hopeless, even if the feeders came free
                for slot in range(repriced):
                    feeder = feeders.changed[slot]
                    feeders.value[feeder] = price_feeder(city, prices, state, detail, feeders, feeder)
                    change += feeders.value[feeder] - feeders.saved_value[slot]
                after = price_totals(prices, state.totals)
            keep = change + after - city_wide <= allowed
            if keep:
                value, city_wide = value + change, after
            else:
                _restore(journal, detail, feeders, repriced, site)
            close_journal(state, journal, keep)
            if state.opening[site] == years:
                left = 0
        return float(min(lowest, value + city_wide))

    return compiled(anneal, allocates=False)


anneal = _versioned(
    zlib.crc32(b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py"))))
)
