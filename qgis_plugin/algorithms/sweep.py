"""chargegrid:sweep."""

from __future__ import annotations

from qgis.core import QgsProcessingParameterEnum

from .parameters import Parameter
from .what_if import Replanning


class Sweep(Replanning):
    NAME, TITLE, FILE = "sweep", "Sweep a budget or target", "sweep.csv"
    TOP = ("PLAN", "VARY", "VALUES")
    HELP = (
        "Makes one plan for each value of a setting, and charts what each costs and how well it serves. "
        "A sweep of the budget names the smallest that meets the targets.",
        "Write the <b>values</b> with commas between them and no thousands separators, such as "
        "1000000,1500000,2000000 for a budget, or 0.05,0.1,0.2 for a share.",
        *Replanning.HELP,
    )

    def special(self) -> list[Parameter]:
        by_kind = ["evs", "max_rejection", "min_utilisation", "min_access"]
        varied = ["budget", *(kind + name for kind in ("", "ac.", "dc.") for name in by_kind)]
        vary = QgsProcessingParameterEnum("VARY", "Setting to vary", varied, False, varied[0], False, True)
        return [*super().special(), vary]
