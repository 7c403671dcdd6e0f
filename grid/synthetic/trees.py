"""The lines of one feeder: a cheap tree whose buses come near their drawn degrees (paper II, step 3)."""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from geo.arrays import Floats, Ints, compiled

# A line costs its length times (buses that it feeds) ** TRUNK_EXPONENT, which gives a trunk with laterals.
# Each line beyond a bus's drawn degree costs SURPLUS_COST times the feeder's usual line length.
# These two and the source's place were chosen by grid search for similarity to IEEE 123, on the default
# roads with seeds 1000 to 1199.
TRUNK_EXPONENT = 0.3
SURPLUS_COST = 1.5
SWEEPS = 40
LONGEST = 1.4  # times the minimum spanning tree


def feeder_tree(
    links: sparse.csr_array, source: int, target: Ints, rng: np.random.Generator
) -> tuple[Ints, Ints, Floats]:
    """Choose lines among ``links``, a connected symmetric matrix of lengths, for the degrees ``target``.

    No radial tree can give every bus an independently drawn degree, so the draws are only targets. Between
    two junctions, a branch takes a second line beside the first, so on sparse roads fewer of them are met.

    Returns the buses with parents before children, each one's parent (-1 at the source) and the length
    of the line from it.
    """
    count = len(target)
    if count == 1:
        return np.array([0]), np.array([-1]), np.zeros(1)
    shortest = csgraph.minimum_spanning_tree(links)
    depth_m, parent = csgraph.dijkstra(links, indices=source, return_predecessors=True)
    parent = np.maximum(parent, -1).astype(np.int64)
    length_m = np.where(parent < 0, 0, depth_m - depth_m[parent])
    offsets, ends = links.indptr.astype(np.int64), links.indices.astype(np.int64)
    usual_m = shortest.sum() / (count - 1)
    _anneal(offsets, ends, links.data, parent, length_m, target - degrees_of(parent), usual_m, rng)
    fed = np.flatnonzero(parent >= 0)
    tree = sparse.csr_array((length_m[fed], (parent[fed], fed)), shape=links.shape)
    if length_m.sum() > LONGEST * shortest.sum():
        tree = shortest
    order, parent = csgraph.breadth_first_order(tree, source, directed=False)
    length_m[fed] = links[parent[fed], fed]
    return order.astype(np.int64), np.maximum(parent, -1).astype(np.int64), length_m


def degrees_of(parent: Ints) -> Ints:
    """Return the number of lines at each bus."""
    return np.asarray(np.bincount(parent[parent >= 0], minlength=len(parent)) + (parent >= 0))


@compiled
def _anneal(
    offsets: Ints,
    ends: Ints,
    link_m: Floats,
    parent: Ints,
    length_m: Floats,
    wanted: Ints,
    usual_m: float,
    rng: np.random.Generator,
) -> None:
    """Cut off each bus in turn, with all beyond it, and hang it where that costs least but for some noise."""
    count = len(parent)
    weight, feeds = np.zeros(2 * count + 1), np.zeros(count, np.int64)
    for size in range(len(weight)):
        weight[size] = size**TRUNK_EXPONENT
    for bus in range(count):
        step = bus
        while step >= 0:
            feeds[step] += 1
            step = parent[step]
    for sweep in range(SWEEPS):
        noise_m = usual_m * max(1 - sweep / (0.9 * SWEEPS), 0.0)
        for bus in range(count):
            step, moved = parent[bus], feeds[bus]
            if step < 0:
                continue
            wanted[step] += 1
            while step >= 0:
                feeds[step] -= moved
                step = parent[step]
            least, chosen = np.inf, -1
            for link in range(offsets[bus], offsets[bus + 1]):
                step = ends[link]
                cost = link_m[link] * weight[moved] + SURPLUS_COST * usual_m * (wanted[step] <= 0)
                while step >= 0 and step != bus:
                    cost += length_m[step] * (weight[feeds[step] + moved] - weight[feeds[step]])
                    step = parent[step]
                if step < 0:  # it reached the source, so the link closes no loop
                    cost += noise_m * np.log(1e-300 - np.log(1 - rng.random()))  # Gumbel: a Gibbs step
                    if cost < least:
                        least, chosen = cost, link
            step = ends[chosen]
            parent[bus], length_m[bus] = step, link_m[chosen]
            wanted[step] -= 1
            while step >= 0:
                feeds[step] += moved
                step = parent[step]
