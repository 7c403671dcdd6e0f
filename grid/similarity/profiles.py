"""The four profiles of a feeder's topology, and the score that compares two of them."""

from collections.abc import Sequence
from dataclasses import dataclass

import networkx as nx
import numpy as np

from geo.arrays import Floats, Ints, compiled

QUANTILES = (np.arange(200) + 0.5) / 200
MEASURES = ("degree", "betweenness", "eigenvalues", "diameter")
DENSE_BUSES = 500  # beyond this, a tree's eigenvalues come faster by bisection than from its matrix


@dataclass(frozen=True, eq=False)
class Profile:
    """The topology of one connected feeder, or the mean over several.

    Attributes
    ----------
    degree
        The share of buses with 0, 1, 2, … lines.
    betweenness, eigenvalues
        Normalised betweenness and the Laplacian's eigenvalues, at ``QUANTILES``.
    diameter
        The most lines on the shortest way between two buses.
    """

    degree: Floats
    betweenness: Floats
    eigenvalues: Floats
    diameter: float

    @classmethod
    def of(cls, feeder: nx.Graph) -> "Profile":
        """Measure a connected graph of at least three buses."""
        degree = np.array(nx.degree_histogram(feeder)) / len(feeder)
        if not nx.is_tree(feeder):
            betweenness = list(nx.betweenness_centrality(feeder).values())
            diameter = nx.diameter(feeder, usebounds=True)
            return cls(degree, np.quantile(betweenness, QUANTILES), _dense_spectrum(feeder), diameter)
        parent, diameter = _hung_from_an_end(feeder)
        spectrum = _dense_spectrum(feeder) if len(feeder) <= DENSE_BUSES else _tree_spectrum(parent)
        return cls(degree, np.quantile(_tree_betweenness(parent), QUANTILES), spectrum, diameter)

    @classmethod
    def mean(cls, profiles: Sequence["Profile"]) -> "Profile":
        """Average each profile, point by point."""
        degree, betweenness, eigenvalues, diameter = (
            stacked(profiles, measure).mean(axis=0) for measure in MEASURES
        )
        return cls(degree, betweenness, eigenvalues, diameter.item())

    def scores(self, other: "Profile") -> dict[str, float]:
        """Return 100 (1 − Σ|a − b| / (Σ|a| + Σ|b|)) for each measure, and the ``mean`` of the four."""
        scores = {}
        for measure in MEASURES:
            a, b = stacked([self, other], measure)
            size = np.abs(a).sum() + np.abs(b).sum()
            scores[measure] = float(100 * (1 - np.abs(a - b).sum() / size)) if size else 100.0
        return scores | {"mean": float(np.mean(list(scores.values())))}


def stacked(profiles: Sequence[Profile], measure: str) -> Floats:
    """Return one measure with a row for each profile. Degrees that a feeder lacks have a share of 0."""
    rows = [np.atleast_1d(getattr(profile, measure)) for profile in profiles]
    width = max(map(len, rows))
    return np.array([np.pad(row, (0, width - len(row))) for row in rows], dtype=float)


def _dense_spectrum(feeder: nx.Graph) -> Floats:
    eigenvalues: Floats = nx.laplacian_spectrum(feeder, weight=None).clip(min=0)
    return np.asarray(np.quantile(eigenvalues, QUANTILES))


def _hung_from_an_end(tree: nx.Graph) -> tuple[Ints, int]:
    """Number the buses outward from an end of a longest path; return each one's parent, and its length."""
    *_, (_, end) = nx.bfs_edges(tree, next(iter(tree)))
    number, parent, depth = {end: 0}, [-1], [0]
    for above, bus in nx.bfs_edges(tree, end):
        number[bus] = len(parent)
        parent.append(number[above])
        depth.append(depth[number[above]] + 1)
    return np.array(parent), depth[-1]


def _tree_betweenness(parent: Ints) -> Floats:
    """A bus lies between two others exactly when they are on different branches of it."""
    count = len(parent)
    beyond = np.ones(count)
    for bus in range(count - 1, 0, -1):
        beyond[parent[bus]] += beyond[bus]
    same_branch = np.bincount(parent[1:], beyond[1:] ** 2, minlength=count) + (count - beyond) ** 2
    return np.asarray(((count - 1) ** 2 - same_branch) / ((count - 1) * (count - 2)))


def _tree_spectrum(parent: Ints) -> Floats:
    degree = np.bincount(parent[1:], minlength=len(parent)) + (parent >= 0)
    at = QUANTILES * (len(parent) - 1)
    ranks = np.unique([np.floor(at), np.ceil(at)])
    low, high = np.zeros(len(ranks)), np.full(len(ranks), 2.0 * degree.max())
    for _ in range(40):
        middle = (low + high) / 2
        above = _eigenvalues_below(parent, degree, middle) > ranks
        low, high = np.where(above, low, middle), np.where(above, middle, high)
    return np.asarray(np.interp(at, ranks, high))


@compiled
def _eigenvalues_below(parent: Ints, degree: Ints, values: Floats) -> Ints:
    """Count the negative pivots of L − xI, eliminating from the leaves inward (Sylvester's inertia)."""
    below, passed_on = np.zeros(len(values), np.int64), np.zeros((len(parent), len(values)))
    for bus in range(len(parent) - 1, -1, -1):
        for i in range(len(values)):
            pivot = degree[bus] - values[i] - passed_on[bus, i]
            if abs(pivot) < 1e-100:
                pivot = -1e-100
            below[i] += pivot < 0
            if bus:
                passed_on[parent[bus], i] += 1 / pivot
    return below
