"""The outcome of a validation, and its files."""

from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from grid.similarity.profiles import MEASURES, Profile, stacked
from grid.similarity.reference import Reference
from grid.similarity.samples import Sample
from grid.synthetic.degrees import SHIFTS, DegreeLaw
from planning.output.folder import publishing
from planning.output.tables import write_json

PAPER_SCORES = {"degree": 96.12, "betweenness": 98.86, "eigenvalues": 99.14, "diameter": 92.53, "mean": 96.66}
GENERATED = "Generated feeders"


@dataclass(frozen=True, eq=False)
class Validation:
    """Generated feeders beside a real one.

    Attributes
    ----------
    profiles, feeders
        For each generated feeder, its profile, and a row with ``seed``, ``buses`` and ``length_ratio``.
    buses
        A row for each generated bus, with ``seed``, ``degree`` and ``capacity_kw``.
    baselines
        The mean profile of each kind of unfitted tree.
    example
        The first generated feeder.
    fitted
        Whether the reference is the built-in IEEE 123, to which the generator was fitted.
    """

    reference: Reference
    profiles: list[Profile]
    baselines: dict[str, Profile]
    feeders: pd.DataFrame
    buses: pd.DataFrame
    example: Sample
    first_seed: int
    fitted: bool
    notes: list[str]
    warnings: list[str]

    @cached_property
    def profile(self) -> Profile:
        """The mean profile of the generated feeders."""
        return Profile.mean(self.profiles)

    @cached_property
    def scores(self) -> dict[str, float]:
        """From 0 to 100: ``degree``, ``betweenness``, ``eigenvalues``, ``diameter`` and their ``mean``."""
        return self.profile.scores(self.reference.profile)

    @cached_property
    def degree_law(self) -> DegreeLaw:
        """Eq. 1 as fitted to the reference."""
        return DegreeLaw.fit(self.reference.profile.degree)

    @cached_property
    def score_table(self) -> dict[str, dict[str, float]]:
        """The scores of the generated feeders, and then of each baseline."""
        others = {name: profile.scores(self.reference.profile) for name, profile in self.baselines.items()}
        return {GENERATED: self.scores} | others

    @cached_property
    def summary(self) -> dict[str, Any]:
        """The content of validation.json."""
        real, ratio, last_seed = self.reference, self.feeders["length_ratio"], int(self.feeders["seed"].max())
        return self.scores | {
            "reference": {"name": real.name, "feeders": len(real.sizes), "buses": sum(real.sizes)},
            "runs": len(self.profiles),
            "first_seed": self.first_seed,
            "last_seed": last_seed,
            "seeds_passed_over": last_seed + 1 - self.first_seed - len(self.profiles),
            "single_feeder_mean": float(np.mean([p.scores(real.profile)["mean"] for p in self.profiles])),
            "length_ratio": {"mean": float(ratio.mean()), "max": float(ratio.max())},
            "baselines": {name: self.score_table[name] for name in self.baselines},
            "degree_law": {"shifts": SHIFTS.tolist(), **asdict(self.degree_law)},
            "profiles": {
                side: {measure: stacked([profile], measure).squeeze().tolist() for measure in MEASURES}
                for side, profile in (("reference", real.profile), ("generated", self.profile))
            },
            "notes": self.notes,
            "warnings": self.warnings,
        }

    def write(self, folder: str | Path) -> None:
        """Write validation.json and validation.html, replacing earlier ones together or not at all."""
        with publishing(folder) as staged:
            self.write_files(staged)

    def write_files(self, folder: Path) -> None:
        """Write both files straight into a folder that exists."""
        from planning.validation.page import validation_page

        write_json(self.summary, folder / "validation.json")
        (folder / "validation.html").write_text(validation_page(self), encoding="utf-8")
