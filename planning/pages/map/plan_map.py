"""The map of a plan."""

from typing import Any

import folium

from geo.words import counted, money
from planning.look import wording
from planning.pages.map import themes
from planning.pages.map.offline import offline_map
from planning.pages.map.sheet import Sheet, Step
from planning.pages.map.streets import other_roads, streets
from planning.record.record import Record, kinds_of


def plan_map(plan: Record) -> folium.Map:
    """Return the interactive map, which works offline."""
    return offline_map(plan_sheet(plan))


def plan_sheet(plan: Record) -> Sheet:
    """Describe a plan's map, with a step for each year."""
    warnings = counted(len(plan.summary["warnings"]), "warning")
    cost, reach = money(plan.total_cost, wording.currency(plan.study)), streets(plan)
    roads = "Other roads" if reach else "Roads"
    return Sheet(
        title=plan.study.title,
        city=wording.city(plan.study),
        subtitle=f"{wording.span(plan)} · total cost {cost}"
        + ("" if plan.targets_met else " · not all targets are met"),
        boundary=plan.layers["boundary"],
        roads=other_roads(plan),
        roads_label=f"{roads} (synthetic)" if plan.summary["roads"] == "synthetic" else roads,
        below=[
            *themes.districts(plan),
            *themes.excluded(plan),
            *map(themes.regions, kinds_of(plan).values()),
        ],
        above=[
            *reach,
            *map(themes.clusters, kinds_of(plan).values()),
            *themes.grid(plan),
            themes.stations(plan),
            themes.generation(plan),
        ],
        steps=[_step(plan, year) for year in plan.summary["years"]],
        notices=wording.cautions(plan) + [f"See the report for {warnings}."] * bool(plan.summary["warnings"]),
        credit=wording.credit(plan.study, plan.summary["notes"]),
    )


def _step(plan: Record, year: dict[str, Any]) -> Step:
    misses = [miss for miss in plan.summary["unmet"] if miss["year"] in (year["year"], None)]
    service = wording.service(plan.summary, year)
    figures = [
        (f"{year['stations']:,}", "station" if year["stations"] == 1 else "stations"),
        (f"{year['chargers']:,}", "charger" if year["chargers"] == 1 else "chargers"),
        (wording.short(year["cost"]), f"{wording.currency(plan.study) or 'spent'} in {year['year']}"),
        (wording.short(year["evs"]), "EVs"),
        (service["access"], f"within {wording.distance(plan.study.access_m)}"),
        (service["rejection"], "turned away"),
    ]
    if wording.has_street_access(plan.summary):
        figures.insert(5, (service["street_access"], "along streets"))
    if any(miss["target"] not in wording.MISSES for miss in misses):
        verdict = "The plan breaks a limit"
    elif misses:
        verdict = f"Targets not met in {year['year']}"
    else:
        verdict = f"Targets met in {year['year']}" if year["evs"] else f"No EVs to serve in {year['year']}"
    return Step(str(year["year"]), figures, verdict, [miss["message"] for miss in misses])
