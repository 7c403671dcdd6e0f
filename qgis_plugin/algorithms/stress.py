"""chargegrid:stress."""

from __future__ import annotations

from .what_if import WhatIf


class Stress(WhatIf):
    NAME, TITLE, FILE = "stress", "Stress-test a plan", "stress.csv"
    TOP = ("PLAN", "RUNS", "GROWTH_UNCERTAINTY")
    HELP = (
        "Keeps a plan and its grid, and draws other futures: the fleet grows faster or slower, and the EVs "
        "turn up in other places.",
        "For each year it gives the chance that each city-wide target holds, the range of service, and the "
        "stations that fail first.",
        "If you cancel, run again into the same folder: finished futures are kept.",
    )
