"""chargegrid:calibrate."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingOutputFile,
    QgsProcessingOutputHtml,
)

from .base import Command


class Calibrate(Command):
    NAME, TITLE, FILE = "calibrate", "Calibrate to session logs", "study.toml"
    TOP = ("LOGS", "CHARGER_CLASS", "TIMEZONE", "EVS")
    HELP = (
        "Learns from your chargers' logs when drivers arrive, how long they stay and how much they take, "
        "and tests that against the logs.",
        "It writes a <b>study.toml</b>. Give that to 'Plan charging stations' as the study file, to plan "
        "with these habits in place of the defaults.",
        "If a log's columns are not recognised, name them under Advanced.",
    )

    def outputs(self) -> list[Any]:
        return [QgsProcessingOutputHtml("REPORT", "Charts"), QgsProcessingOutputFile("STUDY", "Study file")]

    def collect(
        self, folder: Path, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        return {"REPORT": str(folder / "calibration.html"), "STUDY": str(folder / self.FILE)}
