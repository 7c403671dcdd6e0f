"""What a plan costs the search: each station, and the city-wide totals."""

import numpy as np

from geo.arrays import Floats, inlined
from planning.methods.optimized.arrays import (
    IDLE,
    KINDS,
    LOST,
    SPENT,
    City,
    Detail,
    Journal,
    Prices,
    State,
)
from planning.methods.optimized.assignment import AREAS

STRANDED_LOSS = 1.5  # a driver with no station in the list floods a far one, which loses others too


@inlined
def _looked_up(table: Floats, size: int, load: int, capacity: int) -> float:
    """Interpolate in load / λ* up to λ*, and in its inverse beyond, where the price jumps."""
    above = int(load > capacity)
    place = (capacity / load if above else load / capacity) * (table.shape[2] - 1)
    point = min(int(place), table.shape[2] - 2)
    return float(
        table[size, above, point]
        + (place - point) * (table[size, above, point + 1] - table[size, above, point])
    )


@inlined
def _size_for(city: City, detail: Detail | None, site: int, year: int, load: int, size: int) -> int:
    """Return a station's chargers, given its load and the chargers that it had the year before."""
    most, size = city.most[site], max(size, city.least[site, year], 1)
    if size >= most or (detail is None and load <= city.capacity[size]):
        return int(size)
    needed = city.first_fit[min(max(load, 0) >> city.shift, len(city.first_fit) - 1)]
    while needed < most and city.capacity[needed] < load:
        needed += 1
    if detail is not None:
        needed = min(needed, most) + detail.offset[site, year]
    return int(min(max(needed, size), most))


@inlined
def price_site(city: City, prices: Prices, state: State, detail: Detail | None, site: int) -> float:
    """Size a site for its loads, and return its part of the objective."""
    nowhere, value, built, size = site == len(city.most) - 1, 0.0, 0.0, city.existing[site]
    for year in range(state.load.shape[1]):
        load, spent = state.load[site, year], 0.0
        if nowhere:
            value += prices.per_breach * (load > 0) + prices.per_stranded * load
        elif year >= state.opening[site]:
            before, size = size, _size_for(city, detail, site, year, load, size)
            if size > before:
                spent = city.cost[site, size - city.existing[site]] - built
                built += spent
                value += prices.weight[year] * spent
            if load > city.capacity[size]:
                value += prices.per_breach + prices.per_excess * (load - city.capacity[size])
        state.size[site, year] = size
        _book(city, state, detail, site, year, spent)
    return value


@inlined
def _book(city: City, state: State, detail: Detail | None, site: int, year: int, spent: float) -> None:
    """Replace a site's part of a year's totals."""
    if detail is not None:
        years, size, load = state.load.shape[1], state.size[site, year], max(state.load[site, year], 0)
        lost, idle = STRANDED_LOSS * load * (site == len(city.most) - 1), 0.0
        if size:
            lost = load * _looked_up(detail.lost_share, size, load, city.capacity[size])
        if size and detail.floor:
            idle = size * (detail.floor - _looked_up(detail.utilisation, size, load, city.capacity[size]))
        state.totals[KINDS * years] += spent - detail.parts[site, SPENT * years + year]
        for kind, part in ((SPENT, spent), (LOST, lost), (IDLE, idle)):
            state.totals[kind * years + year] += part - detail.parts[site, kind * years + year]
            detail.parts[site, kind * years + year] = part


@inlined
def _penalty(prices: Prices, total: int, value: float) -> float:
    slope = prices.multiplier[total] + prices.curvature[total] * (value - prices.limit[total])
    if slope <= 0:
        return 0.0
    capped = np.minimum(slope, prices.steepest[total])
    return float(capped * (slope - capped / 2) / prices.curvature[total])


@inlined
def price_totals(prices: Prices, totals: Floats) -> float:
    """Return what all the totals add to the objective."""
    value = 0.0
    for total in range(len(totals)):
        value += _penalty(prices, total, totals[total])
    return value


@inlined
def reprice_totals(prices: Prices, state: State, journal: Journal, detail: Detail | None) -> float:
    """Return how a move has changed what the totals add. Only the areas that it touched are looked at."""
    years, change = state.load.shape[1], 0.0
    for total in range(0 if detail is None else KINDS * years + 1):
        change += _penalty(prices, total, state.totals[total]) - _penalty(
            prices, total, journal.totals[total]
        )
    for slot in range(journal.counts[AREAS]):
        first = (KINDS + journal.areas[slot]) * years + 1
        for year in range(years):
            change += _penalty(prices, first + year, state.totals[first + year])
            change -= _penalty(prices, first + year, journal.uncovered[slot, year])
    return change
