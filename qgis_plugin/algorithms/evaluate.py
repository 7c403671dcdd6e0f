"""chargegrid:evaluate."""

from __future__ import annotations

from qgis.core import QgsProcessingParameterFeatureSource

from .parameters import SHAPES, Parameter
from .plan import Plan


class Evaluate(Plan):
    NAME, TITLE, PREFIX = "evaluate", "Evaluate stations", "your stations, for "
    TOP = ("STATIONS", "PLAN", "CHARGERS_FIELD", "YEAR_FIELD", "DEFAULT_CHARGERS")
    HELP = (
        "Scores stations that you chose on a plan's city, grid and EVs, finds the generation that they need, "
        "and reports them beside the plan.",
        "<b>To change a plan,</b> toggle editing on one year's Stations layer. Add, move or delete points, "
        "or change their Chargers or Year opened. Give that layer here: the edits carry over to the other "
        "years, and you need not save them first. A selection counts as deleting the rest.",
        "<b>Any other layer</b> takes the place of the plan's stations. One with no year opens in the first.",
    )

    def special(self) -> list[Parameter]:
        return [QgsProcessingParameterFeatureSource("STATIONS", "Stations", [SHAPES["point"]])]
