"""For each site, its neighbours by road, nearest first. The lists are as long as the city needs."""

import heapq
from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np

from geo.arrays import Bools, Floats, Ints, compiled
from geo.road_graph import MICROMETRES, RoadGraph

MAX_ENTRIES, MAX_LENGTH = 80_000_000, 30_000  # of all lists, which bounds memory, and of one


class Extent(NamedTuple):
    """A list takes in all within ``least_m``, and ``sites`` that are there from the first year.

    It then ends once it has passed ``radius_m``, or sites with so many ``requests`` in all.
    """

    access_m: float
    least_m: float
    sites: float
    radius_m: float
    requests: float


class Neighbours(NamedTuple):
    """Each list begins with the site itself."""

    start: Ints
    site: Ints
    within: Ints  # how many of a list lie within the access distance
    radius_m: Floats  # how far a list goes


def nearest_sites(
    roads: RoadGraph, node: Ints, is_first: Bools, requests: Floats, extent: Extent, pool: Executor
) -> Neighbours:
    """List the neighbours of sites that stand on distinct nodes."""
    count, piece = len(node), roads.piece[node]
    site_at = np.full(len(roads.xy), -1)
    site_at[node] = np.arange(count)
    longest = np.minimum(np.bincount(piece)[piece], min(MAX_ENTRIES // count, MAX_LENGTH))
    shared = (*roads.adjacency, site_at, node, is_first, requests, longest, Extent(*map(float, extent)))
    parts = pool.map(
        lambda sites: _search(sites, *shared), np.array_split(np.arange(count), 8 + count // 2000)
    )
    lengths, *rest = (np.concatenate(part) for part in zip(*parts, strict=True))
    return Neighbours(np.append(0, np.cumsum(lengths)), *rest)


@compiled
def _search(
    sites: Ints, offsets: Ints, neighbours: Ints, lengths: Ints, site_at: Ints, node: Ints, is_first: Bools,
    requests: Floats, longest: Ints, extent: Extent,
) -> tuple[Ints, Ints, Ints, Floats]:  # fmt: skip
    counts, within = np.zeros(len(sites), np.int64), np.zeros(len(sites), np.int64)
    radius_m = np.full(len(sites), extent.least_m)
    entries = [np.int32(0) for _ in range(0)]  # numba needs an example to know a list's type
    distance, visitor = np.zeros(len(site_at), np.int64), np.full(len(site_at), -1)
    for position, site in enumerate(sites):
        heap, first_sites, passed = [(np.int64(0), node[site])], 0, 0.0
        while heap:
            so_far, here = heapq.heappop(heap)
            if visitor[here] == site and so_far > distance[here]:
                continue
            metres = so_far / MICROMETRES
            enough = first_sites >= extent.sites and metres > radius_m[position]
            if counts[position] == longest[site] or (
                enough and (metres > extent.radius_m or passed >= extent.requests)
            ):
                break
            visitor[here], distance[here] = site, so_far
            other = site_at[here]
            if other >= 0:
                entries.append(np.int32(other))
                counts[position] += 1
                within[position] += metres <= extent.access_m
                radius_m[position] = max(radius_m[position], metres)
                first_sites, passed = first_sites + is_first[other], passed + requests[other]
            for edge in range(offsets[here], offsets[here + 1]):
                onward, total = neighbours[edge], so_far + lengths[edge]
                if visitor[onward] != site or total < distance[onward]:
                    visitor[onward], distance[onward] = site, total
                    heapq.heappush(heap, (total, onward))
    return counts, np.array(entries), within, radius_m
