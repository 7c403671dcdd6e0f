"""chargegrid:evaluate."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingContext, QgsProcessingFeedback, QgsProcessingParameterFeatureSource

from .base import Command
from .plans import collect_plan, plan_outputs, plan_parameter
from .settings import POINTS, Parameter, column, whole


class Evaluate(Command):
    NAME, TITLE, FILE = "evaluate", "Evaluate stations", "plan.gpkg"
    HELP = (
        "Scores stations that you chose on a plan's city, grid and EVs, finds the generation that they need, "
        "and reports them beside the plan.",
        "<b>To change a plan,</b> toggle editing on one year's Stations layer. Add, move or delete points, "
        "or change their Chargers or Year opened. Give that layer here: the edits carry over to the other "
        "years, and you need not save them first. A selection counts as deleting the rest.",
        "<b>Any other layer</b> takes the place of the plan's stations. One with no year opens in the first.",
        "Each station is tied to the nearest bus of the grid.",
    )

    def inputs(self) -> list[Parameter]:
        return [
            QgsProcessingParameterFeatureSource("STATIONS", "Stations", [POINTS]),
            plan_parameter("the stations' own, or the one on the map"),
            column("CHARGERS_FIELD", "Field with the number of chargers", "STATIONS"),
            column("YEAR_FIELD", "Field with the opening year", "STATIONS"),
            whole("DEFAULT_CHARGERS", "Chargers where there is no number (otherwise 2)", 1, 10_000),
        ]

    def outputs(self) -> list[Any]:
        return plan_outputs()

    def collect(
        self, folder: Path, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        return collect_plan(folder, "Your stations: ", context, feedback)
