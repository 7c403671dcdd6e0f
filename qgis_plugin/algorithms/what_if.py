"""What the algorithms that make many runs share."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingOutputHtml,
    QgsProcessingOutputVectorLayer,
)

from .base import Command


class WhatIf(Command):
    """A command that writes a table, which is loaded, and a page of charts."""

    def outputs(self) -> list[Any]:
        return [QgsProcessingOutputHtml("REPORT", "Charts"), QgsProcessingOutputVectorLayer("TABLE", "Table")]

    def collect(
        self, folder: Path, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        table = folder / self.FILE
        details = QgsProcessingContext.LayerDetails(self.TITLE, context.project(), "TABLE")
        context.addLayerToLoadOnCompletion(str(table), details)
        return {"REPORT": str(table.with_suffix(".html")), "TABLE": str(table)}
