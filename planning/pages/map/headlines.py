"""What a plan's map says of each year: its figures, and whether the targets are met."""

from typing import Any

from planning.look import wording
from planning.look.kinds import Parts
from planning.pages.map.sheet import Step
from planning.record.record import Record


def year_step(plan: Record, parts: Parts, step: int) -> Step:
    """Describe a year. The figures of several kinds of charger stand side by side."""
    year = plan.summary["years"][step]
    misses = [miss for miss in plan.summary["unmet"] if miss["year"] in (year["year"], None)]
    verdict, problems = _verdict(parts, year, misses), [miss["message"] for miss in misses]
    if len(parts) == 1:
        return Step(str(year["year"]), _figures(plan, year), verdict, problems)
    columns = [{"": kind.tag} | _column(part, part.summary["years"][step]) for kind, part in parts.items()]
    table = [[label, *(column[label] for column in columns)] for label in columns[0]]
    return Step(str(year["year"]), (), verdict, problems, table)


def _figures(plan: Record, year: dict[str, Any]) -> list[tuple[str, str]]:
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
    return figures


def _column(part: Record, year: dict[str, Any]) -> dict[str, str]:
    service = wording.service(part.summary, year)
    return {
        "Stations": f"{year['stations']:,}",
        "Chargers": f"{year['chargers']:,}",
        f"{wording.currency(part.study) or 'Spent'} in {year['year']}": wording.short(year["cost"]),
        "EVs": wording.short(year["evs"]),
        "In reach means": wording.distance(part.study.access_m),
        "EVs in reach": service["access"],
        **({"Along streets": service["street_access"]} if wording.has_street_access(part.summary) else {}),
        "Turned away": service["rejection"],
    }


def _verdict(parts: Parts, year: dict[str, Any], misses: list[dict[str, Any]]) -> str:
    if any(miss["target"] not in wording.MISSES for miss in misses):
        return "The plan breaks a limit"
    if not misses:
        return f"Targets met in {year['year']}" if year["evs"] else f"No EVs to serve in {year['year']}"
    failing = [kind for kind, part in parts.items() if any(miss in misses for miss in part.summary["unmet"])]
    whose = failing[0].before("targets") if len(failing) < len(parts) else "Targets"
    return f"{whose} not met in {year['year']}"
