"""For each bus, the sites that it could drive to, nearest first. The lists are as long as the city needs."""

import heapq
from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np

from geo.arrays import Bools, Floats, Ints, compiled
from geo.road_graph import MICROMETRES, RoadGraph

MIN_BUSES, MIN_SITES = 48, 10  # of the first year, that a list's search passes at least
MAX_ENTRIES, MAX_LENGTH = 80_000_000, 30_000  # of all lists, which bounds memory, and of one


@dataclass(frozen=True)
class Extent:
    """A list takes in all within ``least_m``, and ends once it has passed ``radius_m`` or ``requests``."""

    access_m: float
    least_m: float
    radius_m: float
    requests: float
    stretch: float  # multiplies the least number of buses


def nearest_sites(
    roads: RoadGraph,
    node: Ints,
    tie_break: Ints,
    is_site: Bools,
    is_first: Bools,
    requests: Floats,
    extent: Extent,
    pool: Executor,
) -> tuple[Ints, Ints, Ints]:
    """Return the offsets of the lists, their entries, and how many of each lie within access.

    Buses are on distinct nodes. Each list ends with the number of buses, which stands for no station.
    """
    count = len(node)
    bus_at = np.full(len(roads.xy), -1)
    bus_at[node] = np.arange(count)
    piece = roads.piece[node]
    reachable = np.bincount(piece, is_site).astype(np.int64)[piece]
    longest = min(max(MAX_ENTRIES // count, MIN_BUSES), MAX_LENGTH)
    metres = np.array([extent.access_m, extent.least_m, extent.radius_m]) * MICROMETRES
    bounds = np.append(metres, [extent.requests, MIN_BUSES * extent.stretch])
    places = (bus_at, node, tie_break, is_site, is_first, requests, reachable)
    shared = (*roads.adjacency, *places, bounds, longest)
    parts = pool.map(
        lambda buses: _search(buses, *shared), np.array_split(np.arange(count), 8 + count // 2000)
    )
    lengths, entries, within = (np.concatenate(part) for part in zip(*parts, strict=True))
    return np.append(0, np.cumsum(lengths)), entries, within


@compiled
def _search(
    buses: Ints, offsets: Ints, neighbours: Ints, lengths: Ints, bus_at: Ints, node: Ints, tie_break: Ints,
    is_site: Bools, is_first: Bools, requests: Floats, reachable: Ints, bounds: Floats, longest: int,
) -> tuple[Ints, Ints, Ints]:  # fmt: skip
    access, least, radius, enough_requests, enough_buses = bounds
    counts, within = np.zeros(len(buses), np.int64), np.zeros(len(buses), np.int16)
    entries = np.empty(len(buses) * (min(longest, len(node)) + 1), np.int32)  # untouched pages cost no memory
    distance, visitor = np.zeros(len(bus_at), np.int64), np.full(len(bus_at), -1)
    found_at = np.zeros(longest, np.int64)
    start = 0
    for position, bus in enumerate(buses):
        heap = [(np.int64(0), node[bus])]
        found, first_buses, first_sites, passed = 0, 0, 0, 0.0
        wanted = min(longest, reachable[bus])
        while len(heap) > 0 and found < wanted:
            so_far, here = heapq.heappop(heap)
            if visitor[here] == bus and so_far > distance[here]:
                continue
            enough = (
                first_buses >= enough_buses
                and first_sites >= MIN_SITES
                and so_far > max(least, found_at[found - 1])
            )
            if enough and (so_far > radius or passed >= enough_requests):
                break
            visitor[here], distance[here] = bus, so_far
            other = bus_at[here]
            if other >= 0:
                first_buses += is_first[other]
                passed += requests[other]
                if is_site[other]:
                    entries[start + found], found_at[found] = other, so_far
                    for slot in range(start + found, start, -1):  # a tie goes as the evaluator has it
                        if (
                            found_at[slot - start - 1] < so_far
                            or tie_break[entries[slot - 1]] < tie_break[other]
                        ):
                            break
                        entries[slot], entries[slot - 1] = entries[slot - 1], other
                    found += 1
                    first_sites += is_first[other]
                    within[position] += so_far <= access
            for edge in range(offsets[here], offsets[here + 1]):
                onward, total = neighbours[edge], so_far + lengths[edge]
                if visitor[onward] != bus or total < distance[onward]:
                    visitor[onward], distance[onward] = bus, total
                    heapq.heappush(heap, (total, onward))
        entries[start + found] = len(node)
        counts[position] = found + 1
        start += found + 1
    return counts, entries[:start].copy(), within


@compiled
def listed_by(offsets: Ints, entries: Ints) -> tuple[Ints, Ints, Ints]:
    """Invert the lists: for each site, the buses that list it, and its rank in each one's list."""
    count = len(offsets) - 1
    starts = np.zeros(count + 2, np.int64)
    for site in entries:
        starts[site + 1] += site < count
    for site in range(count + 1):
        starts[site + 1] += starts[site]
    buses, ranks, slot = np.empty(starts[-1], np.int32), np.empty(starts[-1], np.int16), starts.copy()
    for bus in range(count):
        for rank in range(offsets[bus + 1] - offsets[bus] - 1):
            site = entries[offsets[bus] + rank]
            buses[slot[site]], ranks[slot[site]] = bus, rank
            slot[site] += 1
    return starts, buses, ranks
