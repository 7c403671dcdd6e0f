"""What the report says of the targets: which are set, and which are missed."""

from itertools import groupby
from typing import Any

from geo.words import share
from planning.look import wording
from planning.look.kinds import Kind
from planning.record.record import Record


def targets(plan: Record, kind: Kind) -> list[dict[str, Any]]:
    """Return each target that is set, with the city's worst value and the years in which it is missed."""
    study, years = plan.study, plan.summary["years"]
    if not (served := [year for year in years if year["evs"] > 0]):
        return []
    each = "cluster" if plan.study.method == "paper" else "station"
    start = wording.access_target(plan.summary, years[0])
    ramp = f" by {years[-1]['year']}, rising from {start * 100:g}%" if start != study.min_access else ""
    wanted = [
        ("rejection", True, max(served, key=lambda year: year["rejection"]),
         f"At most {study.max_rejection * 100:g}% of {kind.before('drivers')} are turned away "
         f"in the busiest hour, in the city and for each {each}"),
        ("access", study.min_access,
         served[-1] if ramp else min(served, key=lambda year: year["access"]),
         f"At least {study.min_access * 100:g}% of EVs are "
         f"within {wording.distance(study.access_m)} of {kind.one('station')} by road{ramp}"),
        ("utilisation", study.min_utilisation, min(served, key=lambda year: year["utilisation"]),
         f"At least {study.min_utilisation * 100:g}% of {kind.before('chargers')} are busy "
         "in the busiest hour"
         + ", in each cluster" * (each == "cluster")),
    ]  # fmt: skip
    rows = [
        _target(plan, name, text, f"{wording.service(plan.summary, year)[name]} in {year['year']}")
        for name, is_set, year, text in wanted
        if is_set
    ]
    floors = plan.layers["districts"]["access_target"] if "districts" in plan.layers else []
    if any(floor > 0 for floor in floors):
        text = f"Each district meets its own target for that {kind.before('distance')}"
        rows.append(_target(plan, "district_access", text, ""))
    return rows


def _target(plan: Record, name: str, text: str, figure: str) -> dict[str, Any]:
    """If the city's own figure meets a target that is missed, the row must say so."""
    misses = [miss for miss in plan.summary["unmet"] if miss["target"] == name]
    return {
        "text": text,
        "figure": figure,
        "missed": _year_runs({miss["year"] for miss in misses}),
        "in_places": all(miss["where"] != ["city"] for miss in misses),
    }


def lacks(plan: Record) -> list[str]:
    """Say what one kind of charger still lacks: a sentence for each target, from its worst year."""
    said, near = [], wording.distance(plan.study.access_m)
    for target in wording.MISSES:
        if not (misses := [miss for miss in plan.summary["unmet"] if miss["target"] == target]):
            continue
        of_city = [miss for miss in misses if miss["where"] == ["city"]]
        worst = max(of_city or misses, key=lambda miss: abs(miss["value"] - miss["wanted"]))
        side = "most" if target == "rejection" else "least"
        value = share(worst["value"], **{side: worst["wanted"]})
        what = {"rejection": "requests are turned away", "utilisation": "chargers are busy"}
        place = "" if of_city else f" in {worst['where'][0]}" if side == "least" else " at the worst station"
        said.append(
            f"In {worst['year']}, {value} of {what.get(target, f'EVs are within {near}')}{place}, "
            f"against at {side} {worst['wanted'] * 100:.4g}%."
        )
    return said


def first_misses(unmet: list[dict[str, Any]]) -> list[tuple[str, str]]:
    """Return the first message for each kind, target and cause, with the other years that miss it too."""
    kinds: dict[tuple[str | None, str, str], list[dict[str, Any]]] = {}
    for miss in unmet:
        kinds.setdefault((miss.get("kind"), miss["target"], miss["cause"]), []).append(miss)
    return [
        (first["message"], _year_runs({miss["year"] for miss in later} - {first["year"]}))
        for first, *later in kinds.values()
    ]


def _year_runs(years: set[int]) -> str:
    """Write years in short: 2027, 2029–2031."""
    runs = [
        [year for _, year in run]
        for _, run in groupby(enumerate(sorted(years)), lambda pair: pair[1] - pair[0])
    ]
    return ", ".join(str(run[0]) if len(run) == 1 else f"{run[0]}–{run[-1]}" for run in runs)
