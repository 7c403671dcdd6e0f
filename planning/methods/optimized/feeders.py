"""What the feeders whose limits bind add to the search's objective."""

import numpy as np

from geo.arrays import inlined
from planning.methods.optimized.arrays import (
    KINDS,
    SPENT,
    City,
    Detail,
    Feeders,
    Journal,
    Prices,
    Relief,
    State,
)
from planning.methods.optimized.assignment import SITES
from planning.methods.optimized.objective import reprice_totals

NOISE_KW = 1e-6


@inlined
def price_all_feeders(
    city: City, prices: Prices, state: State, detail: Detail | None, feeders: Feeders | None
) -> float:
    """Price every feeder, and return the sum."""
    value = 0.0
    if feeders is not None:
        for feeder in range(len(feeders.value)):
            feeders.value[feeder] = _price_feeder(city, prices, state, detail, feeders, feeder)
            value += feeders.value[feeder]
    return value


@inlined
def reprice_feeders(
    city: City, prices: Prices, state: State, journal: Journal, detail: Detail | None,
    feeders: Feeders | None, allowed: float,
) -> tuple[float, int]:  # fmt: skip
    """Price the feeders that a move changed. Returns the change in their value, and how many to restore.

    They are spared if the totals would rise by more than is ``allowed`` even if they came free.
    """
    if feeders is None:
        return 0.0, 0
    count, before = _save_changed(state, journal, feeders)
    if detail is None and reprice_totals(prices, state, journal, detail) - before > allowed:
        return 0.0, 0
    change = 0.0
    for slot in range(count):
        feeder = feeders.changed[slot]
        feeders.value[feeder] = _price_feeder(city, prices, state, detail, feeders, feeder)
        change += feeders.value[feeder] - feeders.saved_value[slot]
    return change, count


@inlined
def restore_feeders(feeders: Feeders | None, count: int) -> None:
    """Undo `reprice_feeders`."""
    if feeders is not None:
        for slot in range(count):
            feeders.value[feeders.changed[slot]] = feeders.saved_value[slot]
            for year in range(feeders.spent.shape[1]):
                feeders.spent[feeders.changed[slot], year] = feeders.saved_spent[slot, year]


@inlined
def _save_changed(state: State, journal: Journal, feeders: Feeders) -> tuple[int, float]:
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


@inlined
def _price_feeder(
    city: City, prices: Prices, state: State, detail: Detail | None, feeders: Feeders, feeder: int
) -> float:
    """Return what a feeder's limits add to the objective.

    Each broken row is relieved at the stations where a kW of relief costs least. The final plan
    replaces this greedy estimate by a linear programme and the catalogue.
    """
    first, years, relief = feeders.site_start[feeder], state.load.shape[1], city.relief
    width, count = feeders.site_start[feeder + 1] - first, 0
    for column in range(width):
        if _new_chargers(city, state, feeders.sites[first + column], years - 1):
            feeders.active[count], feeders.relief_kw[count], feeders.upgrade_kw[count] = column, 0.0, 0.0
            count += 1
    value, before = 0.0, 0.0
    for year in range(years):
        for one in range(count):
            lacking = _lacking_kw(city, state, feeders.sites[first + feeders.active[one]], year)
            own = _whole(relief, min(lacking - feeders.upgrade_kw[one], relief.preferred_kw))
            feeders.relief_kw[one] = max(feeders.relief_kw[one], own)
        for row in range(feeders.row_start[feeder], feeders.row_start[feeder + 1]):
            weights = feeders.weight_start[feeder] + (row - feeders.row_start[feeder]) * width
            unrelieved = _relieve(
                city, state, feeders, first, count, weights, feeders.room_kw[row, year], year
            )
            if unrelieved > 0:
                value += prices.per_grid_kw * (relief.charger_kw + unrelieved)
        extra = _extra_cost(city, state, feeders, first, count, year)
        if detail is not None:
            state.totals[SPENT * years + year] += extra - before - feeders.spent[feeder, year]
            state.totals[KINDS * years] += extra - before - feeders.spent[feeder, year]
        feeders.spent[feeder, year] = extra - before
        value += prices.weight[year] * (extra - before)
        before = extra
    return value


@inlined
def _relieve(
    city: City,
    state: State,
    feeders: Feeders,
    first: int,
    count: int,
    weights: int,
    room_kw: float,
    year: int,
) -> float:
    """Add relief until one row holds, and return the kW that nothing can relieve."""
    relief, active, excess = city.relief, feeders.active, -room_kw
    for one in range(count):
        site, weight = feeders.sites[first + active[one]], feeders.weights[weights + active[one]]
        excess += weight * _drawn_kw(city, state, feeders, site, one, year)
    for one in range(count if excess > NOISE_KW else 0):
        site, weight = feeders.sites[first + active[one]], feeders.weights[weights + active[one]]
        feeders.gain[one] = weight * _offer(city, state, feeders, site, one, year)[1]
    while excess > NOISE_KW:
        best, best_gain = -1, 0.0
        for one in range(count):
            if feeders.gain[one] > best_gain:
                best, best_gain = one, feeders.gain[one]
        if best < 0:
            return excess
        site, weight = feeders.sites[first + active[best]], feeders.weights[weights + active[best]]
        offered_kw = _offer(city, state, feeders, site, best, year)[0]
        drawn_kw = _drawn_kw(city, state, feeders, site, best, year)
        feeders.relief_kw[best] += _whole(relief, min(offered_kw, excess / weight))
        excess -= weight * (drawn_kw - _drawn_kw(city, state, feeders, site, best, year))
        feeders.gain[best] = weight * _offer(city, state, feeders, site, best, year)[1]
    return 0.0


@inlined
def _drawn_kw(city: City, state: State, feeders: Feeders, site: int, one: int, year: int) -> float:
    peak_kw = _new_chargers(city, state, site, year) * city.relief.charger_kw
    return float(max(peak_kw - feeders.relief_kw[one], 0.0))


@inlined
def _offer(city: City, state: State, feeders: Feeders, site: int, one: int, year: int) -> tuple[float, float]:
    """Return the kW of a station's next relief, and how many of them a unit of money buys."""
    relief = city.relief
    kw, price = relief.most_kw[_new_chargers(city, state, site, year)] - feeders.relief_kw[one], relief.price
    unbuilt = _lacking_kw(city, state, site, year) - feeders.relief_kw[one] - feeders.upgrade_kw[one]
    if unbuilt > 1e-9:
        kw, price = min(kw, unbuilt), max(price - relief.upgrade_price, 0.0)  # in place of an upgrade
    return kw, 1 / (price + 1e-9) if kw > 1e-9 else 0.0


@inlined
def _extra_cost(city: City, state: State, feeders: Feeders, first: int, count: int, year: int) -> float:
    """Buy the upgrades that are still needed, and return what all costs beyond the supply with no limit."""
    relief, extra = city.relief, 0.0
    for one in range(count):
        lacking = _lacking_kw(city, state, feeders.sites[first + feeders.active[one]], year)
        feeders.upgrade_kw[one] = max(feeders.upgrade_kw[one], lacking - feeders.relief_kw[one])
        own = _whole(relief, min(lacking, relief.preferred_kw))
        extra += (feeders.relief_kw[one] - own) * relief.price
        extra += (feeders.upgrade_kw[one] - max(lacking - own, 0.0)) * relief.upgrade_price
    return extra


@inlined
def _new_chargers(city: City, state: State, site: int, year: int) -> int:
    return int(state.size[site, year] - city.existing[site])


@inlined
def _lacking_kw(city: City, state: State, site: int, year: int) -> float:
    peak_kw = _new_chargers(city, state, site, year) * city.relief.charger_kw
    return float(max(peak_kw - city.relief.headroom_kw[site], 0.0))


@inlined
def _whole(relief: Relief, kw: float) -> float:
    return float(np.ceil(kw / relief.unit_kw - 1e-12) * relief.unit_kw) if relief.unit_kw else kw
