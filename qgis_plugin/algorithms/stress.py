"""chargegrid:stress."""

from __future__ import annotations

from .plans import plan_parameter
from .settings import Parameter, advanced, real, whole
from .what_if import WhatIf, workers


class Stress(WhatIf):
    NAME, TITLE, FILE = "stress", "Stress-test a plan", "stress.csv"
    HELP = (
        "Keeps a plan and its grid, and draws other futures: the fleet grows faster or slower, and the EVs "
        "turn up in other places.",
        "For each year it gives the chance that each city-wide target holds, the range of service, and the "
        "stations that fail first.",
        "If you cancel, run again into the same folder: finished futures are kept.",
    )

    def inputs(self) -> list[Parameter]:
        return [
            plan_parameter(),
            whole("RUNS", "Futures to draw (otherwise 200)", 1),
            real("GROWTH_UNCERTAINTY", "Standard deviation of the fleet's growth, over its mean", 2, 2),
            advanced(whole("SEED", "Random seed", 0)),
            workers(),
        ]
