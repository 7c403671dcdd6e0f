"""What a plan costs the search: each station, and the city-wide totals."""

import numpy as np

from geo.arrays import Floats
from planning.methods.optimized.arrays import IDLE, LOST, SPENT, City, Detail, Prices, State, step

STRANDED_LOSS = 1.5  # a driver with no station in the list floods a far one, which loses others too


@step
def lacking_kw_at(city: City, site: int, size: int) -> float:
    return float(max((size - city.existing[site]) * city.charger_kw - city.headroom_kw[site], 0.0))


@step
def supply_cost(city: City, lacking_kw: float) -> float:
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
                spent = cost + supply_cost(city, lacking_kw_at(city, site, size)) - built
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
def price_totals(prices: Prices, totals: Floats) -> float:
    """Return what the city-wide totals add to the objective."""
    value = 0.0
    for total in range(len(totals)):
        slope = prices.multiplier[total] + prices.curvature[total] * (totals[total] - prices.limit[total])
        if slope > 0:
            capped = np.minimum(slope, prices.steepest[total])
            value += capped * (slope - capped / 2) / prices.curvature[total]
    return value
