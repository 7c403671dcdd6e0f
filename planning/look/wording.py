"""What the map and the report both say of a plan, in plain words."""

import re
from collections.abc import Mapping
from pathlib import PureWindowsPath
from typing import Any

from geo.words import share
from planning.record.layers import access_cautions
from planning.record.record import Record
from planning.study.settings import FILE_SETTINGS, Study

OSM_CREDIT = "Map data © OpenStreetMap contributors (ODbL)."
OSM_FILE = re.compile(r"(?<![a-z])osm(nx)?(?![a-z])|openstreetmap|\.pbf|\.graphml", re.IGNORECASE)
TARGETS = ("rejection", "access", "utilisation")  # any other miss is a broken limit


def short(value: float) -> str:
    """Write an amount in little room: 950, 48,200, 1.64 M."""
    rounded = float(f"{value:.3g}")
    for unit, letter in ((1e12, "tn"), (1e9, "bn"), (1e6, "M")):
        if rounded >= unit and round(value) >= 1e6:
            scaled = rounded / unit
            return f"{scaled:,.{2 if scaled < 10 else 1 if scaled < 100 else 0}f} {letter}"
    return f"{value:,.0f}"


def distance(metres: float) -> str:
    """Write a distance: 800 m, 1.2 km."""
    return f"{metres / 1000:,g} km" if metres >= 1000 else f"{metres:g} m"


def service(study: Study, year: Mapping[str, Any]) -> dict[str, str]:
    """Write a year's access, rejection and utilisation. With no EVs they say nothing."""
    if not year["evs"]:
        return dict.fromkeys(TARGETS, "–")
    return {
        "rejection": share(year["rejection"], most=study.max_rejection),
        "access": share(year["access"], least=study.min_access),
        "utilisation": share(year["utilisation"], least=study.min_utilisation),
    }


def span(plan: Record) -> str:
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


def cautions(plan: Record) -> list[str]:
    """Return `notices`, and one more if the mean EV's region is wider than the access distance."""
    return notices(plan.summary) + access_cautions(plan.study, plan.layers)


def credit(study: Study, notes: list[str]) -> str:
    """Credit OpenStreetMap if a note of the run names it, or an input's file name points to it."""
    sources = [getattr(study, name) for name in FILE_SETTINGS]
    named = any(OSM_FILE.search(file_name(source)) for source in sources if isinstance(source, str))
    return OSM_CREDIT if named or any("OpenStreetMap" in note for note in notes) else ""


def file_name(source: str) -> str:
    """Name an input without its folder, for pages are passed around."""
    return PureWindowsPath(source).name  # which takes both kinds of slash
