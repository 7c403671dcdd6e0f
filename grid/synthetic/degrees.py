"""How many lines meet at a bus: the shifted sum of exponentials (paper Eq. 1)."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from geo.arrays import Floats, Ints
from grid.synthetic import ieee123

SHIFTS = np.array([1, 2, 3])  # k_i. With one for every degree, the fit would merely copy the histogram.
FIT_STEPS = 1000


@dataclass(frozen=True)
class DegreeLaw:
    """Eq. 1, with ``weights`` η_i for the shifts 1, 2 and 3, and ``scale`` μ_K.

    Eq. 1 is a density, whose values at whole degrees do not sum to 1. The chance of degree d is its
    integral from d to d + 1, which turns each exponential into a geometric distribution.
    """

    weights: tuple[float, ...]
    scale: float

    @classmethod
    def fit(cls, counts: Floats | Ints) -> "DegreeLaw":
        """Fit by maximum likelihood (EM) to the number or share of buses of degree 0, 1, 2 and so on."""
        degrees = np.flatnonzero(counts[1:]) + 1
        share = counts[degrees] / counts[degrees].sum()
        law = cls((1 / len(SHIFTS),) * len(SHIFTS), 1.0)
        for _ in range(FIT_STEPS):
            terms = law._terms(degrees) + 1e-300 * (SHIFTS == 1)  # a hub's chance may underflow
            blame = share[:, None] * terms / terms.sum(axis=1, keepdims=True)
            excess = max(float((blame * (degrees[:, None] - SHIFTS)).sum()), 1e-12)
            law = cls(tuple(blame.sum(axis=0).tolist()), float(1 / np.log1p(1 / excess)))
        return law

    def pmf(self, degrees: Ints) -> Floats:
        """Return the chance of each degree."""
        return np.asarray(self._terms(degrees).sum(axis=1))

    def sample(self, count: int, rng: np.random.Generator) -> Ints:
        """Draw degrees. A larger count from an equal stream begins with the same ones."""
        pick, tail = rng.random((count, 2)).T
        shift = SHIFTS[np.searchsorted(np.cumsum(self.weights)[:-1], pick, side="right")]
        return np.asarray(shift - self.scale * np.log1p(-tail), dtype=np.int64)

    def _terms(self, degrees: Ints) -> Floats:
        beyond = degrees[:, None] - SHIFTS
        geometric = -np.expm1(-1 / self.scale) * np.exp(-np.abs(beyond) / self.scale)
        return np.asarray(self.weights * geometric * (beyond >= 0))


@cache
def ieee123_degree_law() -> DegreeLaw:
    """Return the law that synthetic grids draw from."""
    return DegreeLaw.fit(ieee123.DEGREE_COUNTS)
