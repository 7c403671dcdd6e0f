"""What the map and the report both say of a plan, in plain words."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from geo.reading.options import split_source
from geo.reading.vectors import OSM

if TYPE_CHECKING:
    from planning.result import Plan

OSM_CREDIT = "Map data © OpenStreetMap contributors (ODbL)."
TARGETS = ("rejection", "access", "utilisation")  # any other miss is a broken limit


def short(value: float) -> str:
    """Write an amount in little room: 950, 48,200, 1.64 M."""
    for unit, letter in ((1e12, "T"), (1e9, "bn"), (1e6, "M")):
        if round(value) >= unit * 0.9995 and round(value) >= 1e6:
            scaled = value / unit
            return f"{scaled:,.{2 if scaled < 9.995 else 1 if scaled < 99.95 else 0}f} {letter}"
    return f"{value:,.0f}"


def distance(metres: float) -> str:
    """Write a distance: 800 m, 1.2 km."""
    return f"{metres / 1000:,g} km" if metres >= 1000 else f"{metres:g} m"


def counted(count: int, noun: str) -> str:
    """Write a count with its noun: 1 station, 2 stations."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def span(plan: "Plan") -> str:
    """Write the plan's years."""
    return str(plan.years[0]) if len(plan.years) == 1 else f"{plan.years[0]} to {plan.years[-1]}"


def notices(summary: Mapping[str, Any]) -> list[str]:
    """Say what is made up, and what follows from that."""
    said = {
        (True, True): "The power grid and the roads are synthetic, not the real ones: sites, distances and "
        "generator sizes are only indicative.",
        (True, False): "The power grid is synthetic, not the real one: exact sites and generator sizes are "
        "only indicative.",
        (
            False,
            True,
        ): "The roads are synthetic, not the real ones: distances and access are only indicative.",
    }.get((summary["grid"] == "synthetic", summary["roads"] == "synthetic"))
    return [said] if said else []


def credit(plan: "Plan") -> str:
    """Credit OpenStreetMap if a note of the run names it, or the roads are one of its extracts or graphs."""
    roads = plan.study.roads
    extract = isinstance(roads, str) and split_source(roads)[0].suffix.lower() in (*OSM, ".graphml")
    return OSM_CREDIT if extract or any("OpenStreetMap" in note for note in plan.summary["notes"]) else ""
