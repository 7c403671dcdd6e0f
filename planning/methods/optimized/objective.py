"""What a plan costs the search: each station, each binding feeder, and the city-wide totals."""

import numpy as np

from geo.arrays import Floats
from planning.methods.optimized.arrays import IDLE, LOST, SPENT, City, Detail, Feeders, Prices, State, step

STRANDED_LOSS = 1.5  # a driver with no station in the list floods a far one, which loses others too


@step
def _lacking_kw(city: City, site: int, size: int) -> float:
    return float(max((size - city.existing[site]) * city.charger_kw - city.headroom_kw[site], 0.0))


@step
def _supply_cost(city: City, lacking_kw: float) -> float:
    dg_kw = min(lacking_kw, city.preferred_dg_kw)
    return dg_kw * city.dg_cost + (lacking_kw - dg_kw) * city.upgrade_cost


@step
def _looked_up(table: Floats, size: int, load: int, capacity: int) -> float:
    """Interpolate in load / λ* up to λ*, and in its inverse beyond, where the price jumps."""
    above = int(load > capacity)
    place = (capacity / load if above else load / capacity) * (table.shape[2] - 1)
    point = min(int(place), table.shape[2] - 2)
    return float(
        table[size, above, point]
        + (place - point) * (table[size, above, point + 1] - table[size, above, point])
    )


@step
def price_site(city: City, prices: Prices, state: State, detail: Detail | None, site: int) -> float:
    """Size a site for its loads, and return its part of the objective."""
    years, nowhere = state.load.shape[1], site == len(city.load)
    value, built, size = 0.0, 0.0, 0 if nowhere else city.existing[site]
    for year in range(years):
        load, spent, lost, idle = state.load[site, year], 0.0, 0.0, 0.0
        if nowhere:
            value += prices.per_breach * (load > 0) + prices.per_stranded * load
            lost = STRANDED_LOSS * load
        elif year >= state.opening[site]:
            most, before = city.most[site], size
            if size < most and (load > city.capacity[size] or size == 0 or detail is not None):
                needed = city.first_fit[min(load >> city.shift, len(city.first_fit) - 1)]
                if detail is None:
                    needed = max(needed, size)
                while needed < most and city.capacity[needed] < load:
                    needed += 1
                if detail is not None:
                    needed = min(needed, most) + detail.offset[site, year]
                size = min(max(needed, size, 1), most)
            if size > before:
                cost = (
                    city.site_cost * (city.existing[site] == 0)
                    + (size - city.existing[site]) * city.charger_cost
                )
                spent = cost + _supply_cost(city, _lacking_kw(city, site, size)) - built
                built += spent
                value += prices.weight[year] * spent
            if load > city.capacity[size]:
                value += prices.per_breach + prices.per_excess * (load - city.capacity[size])
            if detail is not None:
                lost = load * _looked_up(detail.lost_share, size, load, city.capacity[size])
                if detail.floor:
                    idle = size * (
                        detail.floor - _looked_up(detail.utilisation, size, load, city.capacity[size])
                    )
        state.size[site, year] = size
        if detail is not None:
            state.totals[-1] += spent - detail.parts[site, SPENT * years + year]
            for kind, part in ((SPENT, spent), (LOST, lost), (IDLE, idle)):
                state.totals[kind * years + year] += part - detail.parts[site, kind * years + year]
                detail.parts[site, kind * years + year] = part
    return value


@step
def price_feeder(
    city: City, prices: Prices, state: State, detail: Detail | None, feeders: Feeders, feeder: int
) -> float:
    """Return what a feeder's limits add to the objective.

    Each broken row is relieved by DG at the stations where a kW of relief costs least. The final plan
    replaces this greedy estimate by a linear programme.
    """
    first, years = feeders.site_start[feeder], state.load.shape[1]
    width, count = feeders.site_start[feeder + 1] - first, 0
    for column in range(width):
        if (
            state.size[feeders.sites[first + column], years - 1]
            > city.existing[feeders.sites[first + column]]
        ):
            feeders.active[count], feeders.dg_kw[count], feeders.upgrade_kw[count] = column, 0.0, 0.0
            count += 1
    value, before = 0.0, 0.0
    for year in range(years):
        for one in range(count):
            site = feeders.sites[first + feeders.active[one]]
            lacking = _lacking_kw(city, site, state.size[site, year]) - feeders.upgrade_kw[one]
            feeders.dg_kw[one] = max(feeders.dg_kw[one], min(lacking, city.preferred_dg_kw))
        for row in range(feeders.row_start[feeder], feeders.row_start[feeder + 1]):
            weights = feeders.weight_start[feeder] + (row - feeders.row_start[feeder]) * width
            unrelieved = _relieve(
                city, state, feeders, first, count, weights, feeders.room_kw[row, year], year
            )
            if unrelieved > 0:
                value += prices.per_grid_kw * (city.charger_kw + unrelieved)
        extra = 0.0
        for one in range(count):
            site = feeders.sites[first + feeders.active[one]]
            lacking = _lacking_kw(city, site, state.size[site, year])
            feeders.upgrade_kw[one] = max(feeders.upgrade_kw[one], lacking - feeders.dg_kw[one])
            extra += (
                feeders.dg_kw[one] * city.dg_cost
                + feeders.upgrade_kw[one] * city.upgrade_cost
                - _supply_cost(city, lacking)
            )
        if detail is not None:
            state.totals[SPENT * years + year] += extra - before - feeders.spent[feeder, year]
            state.totals[-1] += extra - before - feeders.spent[feeder, year]
        feeders.spent[feeder, year] = extra - before
        value += prices.weight[year] * (extra - before)
        before = extra
    return value


@step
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
    """Add DG until one row holds, and return the kW that no DG can relieve."""
    while True:
        excess, best, best_gain, best_kw = -room_kw, -1, 0.0, 0.0
        for one in range(count):
            site, weight = (
                feeders.sites[first + feeders.active[one]],
                feeders.weights[weights + feeders.active[one]],
            )
            draw = (state.size[site, year] - city.existing[site]) * city.charger_kw
            excess += weight * (draw - feeders.dg_kw[one])
            kw, price = min(draw, city.max_dg_kw) - feeders.dg_kw[one], city.dg_cost
            unbuilt = draw - city.headroom_kw[site] - feeders.dg_kw[one] - feeders.upgrade_kw[one]
            if unbuilt > 1e-9:
                kw, price = min(kw, unbuilt), max(price - city.upgrade_cost, 0.0)  # DG in place of an upgrade
            if kw > 1e-9 and weight / (price + 1e-9) > best_gain:
                best, best_gain, best_kw = one, weight / (price + 1e-9), kw
        if excess <= 1e-6 or best < 0:
            return excess if excess > 1e-6 else 0.0
        feeders.dg_kw[best] += min(best_kw, excess / feeders.weights[weights + feeders.active[best]])


@step
def price_totals(prices: Prices, totals: Floats) -> float:
    """Return what the city-wide totals add to the objective."""
    value = 0.0
    for total in range(len(totals)):
        slope = prices.multiplier[total] + prices.curvature[total] * (totals[total] - prices.limit[total])
        if slope > 0:
            capped = np.minimum(slope, prices.steepest[total])
            value += capped * (slope - capped / 2) / prices.curvature[total]
    return value
