"""chargegrid:sweep."""

from __future__ import annotations

from qgis.core import QgsProcessingParameterEnum

from .parameters import Parameter
from .plan import Plan
from .what_if import WhatIf


class Sweep(WhatIf):
    NAME, TITLE, FILE = "sweep", "Sweep a budget or target", "sweep.csv"
    TOP = ("VARY", "VALUES", *Plan.TOP)
    HELP = (
        "Makes one plan for each value of a setting, and charts what each costs and how well it serves. "
        "A sweep of the budget names the smallest that meets the targets.",
        "Write the <b>values</b> with commas between them and no thousands separators, such as "
        "1000000,1500000,2000000 for a budget, or 0.05,0.1,0.2 for a share.",
        "The other inputs are those of 'Plan charging stations'. To sweep an earlier plan, give its "
        "study.toml as the study file.",
        "If you cancel, run again into the same folder: finished plans are kept, provided that the "
        "layers are whole, saved files.",
    )

    def special(self) -> list[Parameter]:
        varied = ["budget", "evs", "max_rejection", "min_utilisation"]
        return [QgsProcessingParameterEnum("VARY", "Setting to vary", varied, False, varied[0], False, True)]
