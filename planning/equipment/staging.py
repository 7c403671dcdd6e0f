"""Which kit a station has in each year, at the least present cost, if nothing is ever removed."""

import numpy as np

from geo.arrays import Floats

MAX_PATHS = 400  # that are carried into the next year; only the most promising are kept beyond it


def cheapest_path(kits: list[Floats], prices: Floats, discount: Floats) -> Floats:
    """Return what stands in each year, as (years, parts). It covers one of each year's ``kits``.

    This is dynamic programming over what stands. A path's cost is each year's stock at the cost of holding
    it for that year. Paths are dropped when they cannot beat buying each year's cheapest kit.
    """
    holding = -np.diff(discount, append=0) + 1e-9  # so that nothing is bought early, even with no discount
    cheapest = np.array([year[np.argmin(year @ prices)] for year in kits])
    floor = np.maximum.accumulate(cheapest @ prices)
    greedy = np.maximum.accumulate(cheapest)
    to_beat = holding @ (greedy @ prices) * (1 - 1e-14)
    paths, spent = np.zeros((1, 0, len(prices))), np.zeros(1)
    stock = np.zeros((1, len(prices)))
    for step, year in enumerate(kits):
        year = year[_bound(year @ prices, holding, floor, step) + spent.min() < to_beat]
        joined = np.maximum(stock[:, None], year).reshape(-1, len(prices))
        parent, worth = np.repeat(np.arange(len(stock)), len(year)), joined @ prices
        bound = spent[parent] + _bound(worth, holding, floor, step)
        hopeful = np.flatnonzero(bound < to_beat)
        if not len(hopeful):
            return greedy
        hopeful = hopeful[np.argsort(bound[hopeful], kind="stable")]
        kept = hopeful[np.sort(np.unique(joined[hopeful], axis=0, return_index=True)[1])[:MAX_PATHS]]
        stock, spent = joined[kept], spent[parent[kept]] + holding[step] * worth[kept]
        paths = np.concatenate([paths[parent[kept]], stock[:, None]], axis=1)
    return np.asarray(paths[0])


def _bound(worth: Floats, holding: Floats, floor: Floats, step: int) -> Floats:
    """Return the least that the years from ``step`` on can cost, with a stock of this worth."""
    return np.asarray(np.maximum(worth[:, None], floor[step:]) @ holding[step:])
