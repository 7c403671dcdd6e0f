"""chargegrid:simulate."""

from __future__ import annotations

from .what_if import WhatIf


class Simulate(WhatIf):
    NAME, TITLE, FILE = "simulate", "Simulate days at a plan's stations", "simulation.csv"
    TOP = ("PLAN", "YEAR", "DAYS")
    HELP = (
        "Plays out whole days at a plan's stations, arrival by arrival, to check the plan's own figures.",
        "For each hour it gives the share of drivers turned away, their waits, the price and the power "
        "drawn, beside what the plan expected.",
        "If you cancel, run again into the same folder: finished runs are kept.",
    )
