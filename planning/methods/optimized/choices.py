"""For each group of homes, the sites that it could drive to, nearest first, and how much of it each reaches.

One search goes out from each site. A node's ``horizon`` is how far away a site may be for it to be listed.
Horizons differ by no more than the way between their nodes, so a search can stop where it passes one.
"""

import heapq
from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np

from geo.arrays import Floats, Ints, compiled, inlined
from geo.homes import Homes, reached_share
from geo.road_graph import MICROMETRES, RoadGraph


class Choices(NamedTuple):
    """Each list ends with the number of sites, which stands for no station."""

    start: Ints
    site: Ints
    reach: Floats  # the share of the group within the access distance of that site


class _Streets(NamedTuple):
    """The roads and the homes along them, for compiled code."""

    offsets: Ints
    neighbours: Ints
    lengths: Ints
    horizon_m: Floats
    run_start: Ints  # for each node, the runs of homes on the rows that end there
    runs: Ints
    first_home: Ints  # of each run
    homes: Homes
    access_m: float
    group: Ints
    share: Floats  # of its group


def list_choices(
    roads: RoadGraph, homes: Homes, group: Ints, weight: Floats, *,
    nodes: Ints, tie_break: Ints, horizon_m: Floats, access_m: float, pool: Executor,
) -> Choices:  # fmt: skip
    """List the sites on ``nodes`` by each group's mean distance. A tie goes to the lower ``tie_break``."""
    first = np.flatnonzero(np.diff(homes.row, prepend=-1))
    by_node = np.argsort(homes.ends[first].ravel(), kind="stable")
    streets = _Streets(
        *roads.adjacency, horizon_m,
        np.searchsorted(homes.ends[first].ravel()[by_node], np.arange(len(roads.xy) + 1)), by_node // 2,
        np.append(first, len(group)), homes, access_m,
        group, weight / np.bincount(group, weight)[group],
    )  # fmt: skip
    parts = pool.map(lambda some: _search(streets, some), np.array_split(nodes, 4 + len(nodes) // 1000))
    counts, groups, nearness, reach = (np.concatenate(part) for part in zip(*parts, strict=True))
    starts = np.append(0, np.cumsum(counts))
    return Choices(*_by_group(starts, groups, nearness, reach, np.argsort(tie_break), group.max() + 1))


@compiled
def _search(streets: _Streets, nodes: Ints) -> tuple[Ints, Ints, Floats, Floats]:
    """For each site in turn, return how many groups it is near, which, how near, and the share reached."""
    way_m, seen_by = np.full(len(streets.horizon_m), np.inf), np.full(len(streets.first_home), -1)
    nearness, reach = np.zeros(streets.group.max() + 1), np.zeros(streets.group.max() + 1)
    counts, groups = np.zeros(len(nodes), np.int64), [np.int32(0)][:0]
    nearnesses, reaches = [np.float32(0)][:0], [np.float32(0)][:0]
    homes = streets.homes
    for site, origin in enumerate(nodes):
        passed, first = _ways_from(streets, origin, way_m), len(groups)
        for node in passed:
            for run in streets.runs[streets.run_start[node] : streets.run_start[node + 1]]:
                if seen_by[run] == site:
                    continue
                seen_by[run] = site
                for home in range(streets.first_home[run], streets.first_home[run + 1]):
                    group, spare_m = streets.group[home], _metres(homes, streets.horizon_m, home) + 1
                    spare_m -= _metres(homes, way_m, home)
                    if spare_m > 0:
                        if nearness[group] == 0:
                            groups.append(np.int32(group))
                        nearness[group] += streets.share[home] * spare_m
                        reach[group] += streets.share[home] * reached_share(
                            homes, home, way_m, streets.access_m
                        )
        for group in groups[first:]:
            nearnesses.append(np.float32(nearness[group]))
            reaches.append(np.float32(reach[group]))
            nearness[group] = reach[group] = 0
        for node in passed:
            way_m[node] = np.inf
        counts[site] = len(groups) - first
    return counts, np.array(groups), np.array(nearnesses), np.array(reaches)


@compiled
def _ways_from(streets: _Streets, origin: int, way_m: Floats) -> list[int]:
    """Fill in the way to each node within whose horizon the origin lies, and return those nodes."""
    heap, passed = [(0, origin)], [origin][:0]
    way_m[origin] = 0.0
    while heap:
        so_far, node = heapq.heappop(heap)
        if so_far / MICROMETRES > way_m[node]:
            continue
        passed.append(node)
        for edge in range(streets.offsets[node], streets.offsets[node + 1]):
            onward, total = streets.neighbours[edge], so_far + streets.lengths[edge]
            if total / MICROMETRES < min(way_m[onward], streets.horizon_m[onward] + 1):
                way_m[onward] = total / MICROMETRES
                heapq.heappush(heap, (total, onward))
    return passed


@inlined
def _metres(homes: Homes, node_m: Floats, home: int) -> float:
    back = node_m[homes.ends[home, 0]] + homes.back_m[home]
    return float(min(back, node_m[homes.ends[home, 1]] + homes.ahead_m[home]))


@compiled
def _by_group(
    starts: Ints, groups: Ints, nearness: Floats, reach: Floats, site_order: Ints, count: int
) -> tuple[Ints, Ints, Floats]:
    """Turn the sites' entries into the groups' lists."""
    offsets = np.zeros(count + 1, np.int64)
    for group in groups:
        offsets[group + 1] += 1
    for group in range(count):
        offsets[group + 1] += offsets[group] + 1
    sites, shares = np.full(offsets[-1], len(site_order), np.int32), np.zeros(offsets[-1], np.float32)
    keys, ends = np.zeros(offsets[-1], np.float32), offsets[:-1].copy()
    for site in site_order:
        for entry in range(starts[site], starts[site + 1]):
            slot = ends[groups[entry]]
            ends[groups[entry]] += 1
            while slot > offsets[groups[entry]] and keys[slot - 1] < nearness[entry]:  # an insertion sort
                sites[slot], shares[slot], keys[slot] = sites[slot - 1], shares[slot - 1], keys[slot - 1]
                slot -= 1
            sites[slot], shares[slot], keys[slot] = site, reach[entry], nearness[entry]
    return offsets, sites, shares


@compiled
def fingerprints(start: Ints, site: Ints) -> Ints:
    """Return a number for each list, which only equal lists share."""
    prints = np.zeros(len(start) - 1, np.int64)
    for group in range(len(prints)):
        for entry in range(start[group], start[group + 1]):
            prints[group] = (prints[group] ^ (prints[group] >> 29)) * 6364136223846793005 + site[entry] + 1
    return prints


@compiled
def listed_by(start: Ints, site: Ints, count: int) -> tuple[Ints, Ints, Ints]:
    """Invert the lists: for each of ``count`` sites, the groups that list it, and its rank in each list."""
    starts = np.zeros(count + 2, np.int64)
    for one in site:
        starts[one + 1] += one < count
    for one in range(count + 1):
        starts[one + 1] += starts[one]
    groups, ranks, slot = np.empty(starts[-1], np.int32), np.empty(starts[-1], np.int16), starts.copy()
    for group in range(len(start) - 1):
        for rank in range(start[group + 1] - start[group] - 1):
            one = site[start[group] + rank]
            groups[slot[one]], ranks[slot[one]] = group, rank
            slot[one] += 1
    return starts, groups, ranks
