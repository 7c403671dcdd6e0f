"""The outcome of a validation."""

from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from grid.similarity.profiles import MEASURES, Profile, stacked
from grid.similarity.reference import Reference
from grid.similarity.samples import Sample
from grid.synthetic.degrees import SHIFTS, DegreeLaw

PAPER_SCORES = {"degree": 96.12, "betweenness": 98.86, "eigenvalues": 99.14, "diameter": 92.53, "mean": 96.66}
ON_DEFAULT_ROADS, ON_SPARSE_ROADS = "Generated, default roads", "Generated, sparse roads"


class OnSparseRoads(NamedTuple):
    """The mean profile of feeders on the roads of the ``paper`` preset, and the last one's seed."""

    road_km_per_km2: float
    profile: Profile
    last_seed: int


@dataclass(frozen=True, eq=False)
class Scores:
    """Generated feeders beside a real one. They stand on the default roads, unless a name says otherwise.

    Attributes
    ----------
    feeders
        A row for each generated feeder, with ``seed``, ``buses`` and ``length_ratio``.
    buses
        A row for each generated bus, with ``seed``, ``degree`` and ``capacity_kw``.
    """

    feeders: pd.DataFrame
    buses: pd.DataFrame
    notes: list[str]
    warnings: list[str]
    _reference: Reference = field(repr=False)
    _profiles: list[Profile] = field(repr=False)  # of each generated feeder
    _baselines: dict[str, Profile] = field(repr=False)  # the mean of each kind of unfitted tree
    _example: Sample = field(repr=False)  # the first generated feeder
    _first_seed: int = field(repr=False)
    _fitted: bool = field(repr=False)  # whether the reference is IEEE 123, to which the generator was fitted
    _road_km_per_km2: float = field(repr=False)
    _sparse: OnSparseRoads | None = field(repr=False)  # only beside IEEE 123, as in the paper

    @cached_property
    def _profile(self) -> Profile:
        """The mean profile of the generated feeders."""
        return Profile.mean(self._profiles)

    @cached_property
    def scores(self) -> dict[str, float]:
        """From 0 to 100: ``degree``, ``betweenness``, ``eigenvalues``, ``diameter`` and their ``mean``."""
        return self._profile.scores(self._reference.profile)

    @cached_property
    def _degree_law(self) -> DegreeLaw:
        """Eq. 1 as fitted to the reference."""
        return DegreeLaw.fit(self._reference.profile.degree)

    @cached_property
    def _score_table(self) -> dict[str, dict[str, float]]:
        """The scores of the generated feeders, and then of each baseline."""
        sparse = {ON_SPARSE_ROADS: self._sparse.profile} if self._sparse else {}
        profiles = {ON_DEFAULT_ROADS: self._profile} | sparse | self._baselines
        return {name: profile.scores(self._reference.profile) for name, profile in profiles.items()}

    @property
    def _sparse_summary(self) -> dict[str, float] | None:
        if self._sparse is None:
            return None
        return self._score_table[ON_SPARSE_ROADS] | {
            "road_km_per_km2": self._sparse.road_km_per_km2,
            "last_seed": self._sparse.last_seed,
        }

    @cached_property
    def summary(self) -> dict[str, Any]:
        """The content of validation.json."""
        real, ratio, last_seed = (
            self._reference,
            self.feeders["length_ratio"],
            int(self.feeders["seed"].max()),
        )
        return self.scores | {
            "reference": {"name": real.name, "feeders": len(real.sizes), "buses": sum(real.sizes)},
            "road_km_per_km2": self._road_km_per_km2,
            "sparse_roads": self._sparse_summary,
            "runs": len(self._profiles),
            "first_seed": self._first_seed,
            "last_seed": last_seed,
            "seeds_passed_over": last_seed + 1 - self._first_seed - len(self._profiles),
            "single_feeder_mean": float(np.mean([p.scores(real.profile)["mean"] for p in self._profiles])),
            "length_ratio": {"mean": float(ratio.mean()), "max": float(ratio.max())},
            "baselines": {name: self._score_table[name] for name in self._baselines},
            "degree_law": {"shifts": SHIFTS.tolist(), **asdict(self._degree_law)},
            "profiles": {
                side: {measure: stacked([profile], measure).squeeze().tolist() for measure in MEASURES}
                for side, profile in (("reference", real.profile), ("generated", self._profile))
            },
            "notes": self.notes,
            "warnings": self.warnings,
        }
