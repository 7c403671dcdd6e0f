"""The map of a plan."""

import folium

from geo.words import counted, money
from planning.look import wording
from planning.look.kinds import parts_of
from planning.pages.map import themes
from planning.pages.map.headlines import year_step
from planning.pages.map.offline import offline_map
from planning.pages.map.sheet import Sheet
from planning.pages.map.streets import other_roads, streets
from planning.record.record import Record


def plan_map(plan: Record) -> folium.Map:
    """Return the interactive map, which works offline."""
    return offline_map(plan_sheet(plan))


def plan_sheet(plan: Record) -> Sheet:
    """Describe a plan's map, with a step for each year."""
    warnings = counted(len(plan.summary["warnings"]), "warning")
    parts = parts_of(plan)
    cost, reach = money(plan.total_cost, wording.currency(plan.study)), streets(parts)
    last_first = list(reversed(parts.items()))  # so that the first kind lies on top, and leads in the legend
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
            *(layer for kind, part in last_first for layer in themes.districts(part, kind)),
            *themes.excluded(plan),
            *(themes.regions(part, kind) for kind, part in last_first),
        ],
        above=[
            *reach,
            *(themes.clusters(part, kind) for kind, part in last_first),
            *themes.grid(plan),
            *(
                themes.stations(part, kind, list(parts.values())[:index])
                for index, (kind, part) in enumerate(parts.items())
            ),
            themes.generation(plan),
        ],
        steps=[year_step(plan, parts, step) for step in range(len(plan.years))],
        notices=wording.cautions(plan) + [f"See the report for {warnings}."] * bool(plan.summary["warnings"]),
        credit=wording.credit(plan.study, plan.summary["notes"]),
    )
