"""chargegrid:ensemble."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingContext, QgsProcessingFeedback, QgsProcessingOutputVectorLayer

from ..results import load_beside
from .what_if import Replanning


class Ensemble(Replanning):
    NAME, TITLE, FILE = "ensemble", "Plan on many possible grids", "ensemble.gpkg"
    TOP = ("PLAN", "RUNS", "HEXAGON_M")
    HELP = (
        "Where the real grid is unknown, plans the same city on many synthetic ones. It gives the range of "
        "the cost, and maps the areas that get a station on most of them.",
        *Replanning.HELP,
    )

    def outputs(self) -> list[Any]:
        return [*super().outputs(), QgsProcessingOutputVectorLayer("AREAS", "Areas that get a station")]

    def collect(
        self, folder: Path, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        areas = f"{folder / self.FILE}|layername=areas"
        load_beside(areas, "Share of grids with a station", "AREAS", self.plan, context)
        return {**self.files(folder), "AREAS": areas}
