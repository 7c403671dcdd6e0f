"""What the pages and the styles all say of a plan, in plain words."""

import re
from collections.abc import Iterable, Mapping
from pathlib import PureWindowsPath
from typing import Any

import pandas as pd

from geo.words import rounded, share
from planning.look.kinds import parts_of, said_once
from planning.record.layers import access_cautions
from planning.record.record import Record
from planning.study.settings import FILE_SETTINGS, SETTINGS, Study

BUILT_IN = "The built-in example city, not a real place"
OSM_CREDIT = "Map data © OpenStreetMap contributors (ODbL)."
OSM_FILE = re.compile(r"(?<![a-z])osm(nx)?(?![a-z])|openstreetmap|\.pbf|\.graphml", re.IGNORECASE)
TARGETS = ("rejection", "access", "utilisation")  # of the whole city
MISSES = {
    "rejection": "drivers turned away",
    "access": "EVs near a station",
    "utilisation": "chargers busy",
    "district_access": "a district's EVs near a station",
}  # any other miss is a broken limit
# What is bought, with the setting of its price and the year's spending on it.
PRICES = {
    "sites": ("site_cost", "cost_sites"),
    "chargers": ("charger_cost", "cost_chargers"),
    "generators": ("dg_cost_per_kw", "cost_dg"),
}
DOLLARS = ("", "USD", "$", "US$")
METHODS = {
    "optimized": "the least-cost search",
    "paper": "the paper's method",
    "given": "scoring the stations as given",
}


def short(value: float) -> str:
    """Write a rounded amount in little room: 950, 48,200, 1.64 M."""
    value = rounded(value)
    for unit, letter in ((1e12, "tn"), (1e9, "bn"), (1e6, "M")):
        if value >= unit:
            scaled = value / unit
            return f"{scaled:,.{2 if scaled < 10 else 1 if scaled < 100 else 0}f} {letter}"
    return f"{value:,.0f}"


def distance(metres: float) -> str:
    """Write a distance: 800 m, 1.2 km."""
    return f"{metres / 1000:,g} km" if metres >= 1000 else f"{metres:g} m"


def currency(study: Study) -> str:
    """Return the currency of a study's prices, which may be left blank."""
    return study.currency.strip()


def is_own(study: Study, name: str) -> bool:
    """Return whether a setting differs from the default that goes with the study's other settings."""
    others = {key: value for key, value in study if key != name}
    default = Study.model_fields[name].get_default(call_default_factory=True, validated_data=others)
    return bool(getattr(study, name) != default)


def supply_kw(dg: pd.DataFrame) -> pd.Series:
    """Return the firm power of each row of a dg layer. Solar counts only through the battery."""
    return dg["kw"] + dg["battery_kw"] if "battery_kw" in dg else dg["kw"]


def in_currency(label: str, study: Study) -> str:
    """Head a column of money: Cost, USD."""
    return f"{label}, {currency(study)}" if currency(study) else label


def access_target(summary: Mapping[str, Any], year: Mapping[str, Any]) -> float:
    """Return a year's least access. Format 1 has one target for all years."""
    return float(year.get("access_target", summary["assumptions"]["min_access"]))


def at_buses(summary: Mapping[str, Any]) -> bool:
    """Return whether a plan counts each EV at its nearest bus, as all of format 1 do."""
    return bool(summary["assumptions"].get("demand_at", "buses") == "buses")


def has_street_access(summary: Mapping[str, Any]) -> bool:
    """Return whether a plan that is `at_buses` also knows its access along the streets."""
    return at_buses(summary) and "street_access" in summary["years"][0]


def station_names(stations: pd.DataFrame) -> pd.Series:
    """Return what people call each row's place: its name, or else its id."""
    by_id = "Station " + stations["bus_id"].astype(object)
    return (
        stations["name"].astype(object).where(stations["name"].fillna("") != "", by_id)
        if "name" in stations
        else by_id
    )


def city(study: Study) -> str:
    """Name the area of a study, as well as its inputs do."""
    boundary: Any = study.boundary
    if study.place:
        return study.place
    if isinstance(boundary, str):
        return f"The area in {file_name(boundary)}"
    if boundary is not None:
        names = boundary["name"].dropna().unique() if "name" in getattr(boundary, "columns", ()) else []
        return str(names[0]) if len(names) == 1 else "The area within the given boundary"
    return BUILT_IN if study.network is None else f"The area of the network {file_name(study.network)}"


def service(summary: Mapping[str, Any], year: Mapping[str, Any]) -> dict[str, str]:
    """Write a year's access, rejection and utilisation. With no EVs they say nothing."""
    if not year["evs"]:
        return dict.fromkeys((*TARGETS, "street_access"), "–")
    assumed, least = summary["assumptions"], access_target(summary, year)
    return {
        "rejection": share(year["rejection"], most=assumed["max_rejection"]),
        "access": share(year["access"], least=least),
        "street_access": share(year.get("street_access", year["access"]), least=least),
        "utilisation": share(year["utilisation"], least=assumed["min_utilisation"]),
    }


def missed(targets: Iterable[str]) -> str:
    """Name the targets and limits that a plan misses."""
    return ", ".join(MISSES.get(name, name.replace("_", " ")) for name in targets)


def span(plan: Record) -> str:
    """Write the plan's years."""
    return str(plan.years[0]) if len(plan.years) == 1 else f"{plan.years[0]} to {plan.years[-1]}"


def notices(summary: Mapping[str, Any], *, real_sites: bool = False) -> list[str]:
    """Say what is made up, and what follows from that."""
    sizes = (
        "the spare power at each site and generator sizes"
        if real_sites
        else "exact sites and generator sizes"
    )
    said = {
        (
            True,
            True,
        ): f"The power grid and the roads are synthetic, not the real ones: distances, {sizes} are",
        (True, False): f"The power grid is synthetic, not the real one: {sizes} are",
        (False, True): "The roads are synthetic, not the real ones: distances and access are",
    }.get((summary["grid"] == "synthetic", summary["roads"] == "synthetic"))
    return [f"{said} only indicative."] if said else []


def cautions(plan: Record) -> list[str]:
    """Return `notices`, what it hides to count each EV at its nearest bus, and prices in a wrong currency."""
    said, parts = notices(plan.summary, real_sites=plan.study.sites is not None), parts_of(plan)
    said += said_once({kind: _access_caution(part) for kind, part in parts.items()})
    unconverted = dict.fromkeys(
        kind.before(bought) if SETTINGS[price].by_kind else bought
        for bought, (price, spent) in PRICES.items()
        for kind, part in parts.items()
        if any(year[spent] for year in part.summary["years"]) and not is_own(part.study, price)
    )
    if unconverted and currency(plan.study) not in DOLLARS:
        said.append(
            f"The prices of {', '.join(unconverted)} are defaults in US dollars, "
            f"not converted to {currency(plan.study)}."
        )
    return said


def _access_caution(part: Record) -> str:
    last = part.summary["years"][-1]
    if has_street_access(part.summary) and last["evs"]:
        return both_accesses(part.summary, last)
    return " ".join(access_cautions(part.study, part.layers))


def both_accesses(summary: Mapping[str, Any], year: Mapping[str, Any]) -> str:
    """Set a year's access at the buses beside that along the streets."""
    shares, near = service(summary, year), distance(summary["assumptions"]["access_m"])
    return (
        f"This plan counts each EV at its nearest grid point, which puts {shares['access']} within "
        f"{near} of a station in {year['year']}. "
        f"Counted along the streets, it is {shares['street_access']}."
    )


def credit(study: Study, notes: list[str]) -> str:
    """Credit OpenStreetMap if a note of the run names it, or an input's file name points to it."""
    sources = [getattr(own, name) for own in study.kinds.values() for name in FILE_SETTINGS]
    named = any(OSM_FILE.search(file_name(source)) for source in sources if isinstance(source, str))
    return OSM_CREDIT if named or any("OpenStreetMap" in note for note in notes) else ""


def file_name(source: str) -> str:
    """Name an input without its folder, for pages are passed around."""
    return PureWindowsPath(source).name  # which takes both kinds of slash
