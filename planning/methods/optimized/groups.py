"""Gathering homes into the groups that the search moves between stations as one."""

import numpy as np

from geo.arrays import Floats, Ints, along_a_curve
from geo.distances import nearest_by_road
from geo.homes import Homes
from geo.road_graph import RoadGraph

RECENTRINGS = 2


def compact_groups(roads: RoadGraph, homes: Homes, weight: Floats, count: int) -> Ints:
    """Label about ``count`` groups that are compact by road, and smaller where more people live.

    Each home joins the nearest of some centres, which then move to the middle of their groups (Lloyd).
    """
    order = along_a_curve(homes.xy)
    if len(order) <= count:
        return np.argsort(order)
    density = np.sqrt(weight[order] + 1e-3 * weight.mean())
    chosen = np.diff(np.floor(np.cumsum(density) / density.sum() * count), prepend=-1) > 0
    chosen[np.unique(roads.piece[homes.ends[order, 0]], return_index=True)[1]] = True  # one on each island
    group = _nearest_centre(roads, homes, order[chosen])
    for _ in range(RECENTRINGS):
        group = _nearest_centre(roads, homes, _middles(homes.xy, weight + 1e-3 * weight.mean(), group))
    return group


def _nearest_centre(roads: RoadGraph, homes: Homes, centres: Ints) -> Ints:
    """Return each home's nearest of the homes ``centres``: through an end of its row, or along the row."""
    sides = np.column_stack([homes.back_m, homes.ahead_m]) + homes.length_m[:, None] / 2
    found, node_m = nearest_by_road(roads, homes.ends[centres].ravel(), sides[centres].ravel())
    options = [(found[end] // 2, node_m[end] + side) for end, side in zip(homes.ends.T, sides.T, strict=True)]
    in_order = np.argsort(centres)
    after = np.searchsorted(centres[in_order], np.arange(len(sides)))
    for place in (after - 1, after):
        centre = in_order[place % len(centres)]
        between = np.abs(sides[centres[centre], 0] - sides[:, 0])
        options.append((centre, np.where(homes.row[centres[centre]] == homes.row, between, np.inf)))
    labels, metres = (np.array(part) for part in zip(*options, strict=True))
    return np.unique(labels[metres.argmin(axis=0), np.arange(len(sides))], return_inverse=True)[1]


def _middles(xy: Floats, weight: Floats, group: Ints) -> Ints:
    """Return the home nearest to each group's centre of gravity."""
    total = np.bincount(group, weight)
    away = sum((axis - (np.bincount(group, weight * axis) / total)[group]) ** 2 for axis in xy.T)
    least = np.full(len(total), np.inf)
    np.minimum.at(least, group, away)
    middles, nearest = np.empty(len(total), dtype=np.int64), np.flatnonzero(away == least[group])
    middles[group[nearest]] = nearest
    return middles
