"""The report of a plan: what to build, at what cost, how well it serves, and on what assumptions."""

from collections.abc import Sequence
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import Any

from geo.words import money
from planning.look import wording
from planning.pages.page import data_uri, render
from planning.pages.report import tables
from planning.pages.report.assumptions import assumptions, input_files, main_assumptions
from planning.pages.report.fleet import fleet
from planning.pages.report.power import power_section
from planning.pages.report.yearly_charts import PARTS, charts
from planning.record.record import Record, kinds_of

SUPPLY = {
    "dg_kw": ("kW", "local generation"),
    "upgrade_kw": ("kW", "larger transformers"),
    "battery_kwh": ("kWh", "batteries"),
    "solar_kw": ("kW", "solar"),
}


def report_page(plan: Record, maps: Sequence[bytes]) -> str:
    """Return the self-contained page. ``maps`` holds each year's PNG."""
    summary, last = plan.summary, plan.layers[f"stations_{plan.years[-1]}"]
    existing, first = last["chargers_existing"], next(iter(kinds_of(plan).values()))
    return render(
        Path(__file__).parent / "templates" / "report.html",
        title=plan.study.title,
        study=plan.study,
        summary=summary,
        original=summary.get("original"),
        words=wording,
        priced=partial(money, currency=wording.currency(plan.study)),
        span=wording.span(plan),
        notices=wording.cautions(plan),
        credit=wording.credit(plan.study, plan.summary["notes"]),
        built={
            "stations": int((existing == 0).sum()),
            "chargers": int((last["chargers"] - existing).sum()),
            "existing_stations": int((existing > 0).sum()),
            "existing_chargers": int(existing.sum()),
            "committed": int(last["committed"].sum()) if "committed" in last else 0,
        },
        supply=[
            (f"{value:,.0f} {unit}", what)
            for name, (unit, what) in SUPPLY.items()
            if (value := summary["years"][-1].get(name))
        ],
        parts={
            name: label
            for name, (label, _) in PARTS.items()
            if any(year.get(name) for year in summary["years"])
        },
        fleet=fleet(plan),
        targets=_targets(plan),
        misses=_kinds_of_miss(summary["unmet"]),
        maps=[data_uri(picture, "image/png") for picture in maps],
        charts=charts(plan),
        districts=tables.districts(plan),
        power=power_section(plan) if len(plan.study.kinds) == 1 else None,
        stations=tables.stations(plan),
        schedule=tables.schedule(plan),
        inputs=dict(input_files(plan)),
        main_assumptions=main_assumptions(first),
        assumptions=assumptions(first),
    )


def _targets(plan: Record) -> list[dict[str, Any]]:
    """Return each target that is set, with the city's worst value and the years in which it is missed."""
    study, years = plan.study, plan.summary["years"]
    if not (served := [year for year in years if year["evs"] > 0]):
        return []
    each = "cluster" if plan.study.method == "paper" else "station"
    start = wording.access_target(plan.summary, years[0])
    ramp = f" by {years[-1]['year']}, rising from {start * 100:g}%" if start != study.min_access else ""
    wanted = [
        ("rejection", True, max(served, key=lambda year: year["rejection"]),
         f"At most {study.max_rejection * 100:g}% of drivers are turned away in the busiest hour, "
         f"in the city and for each {each}"),
        ("access", study.min_access,
         served[-1] if ramp else min(served, key=lambda year: year["access"]),
         f"At least {study.min_access * 100:g}% of EVs are "
         f"within {wording.distance(study.access_m)} of a station by road{ramp}"),
        ("utilisation", study.min_utilisation, min(served, key=lambda year: year["utilisation"]),
         f"At least {study.min_utilisation * 100:g}% of chargers are busy in the busiest hour"
         + ", in each cluster" * (each == "cluster")),
    ]  # fmt: skip
    rows = [
        _target(plan, name, text, f"{wording.service(plan.summary, year)[name]} in {year['year']}")
        for name, is_set, year, text in wanted
        if is_set
    ]
    floors = plan.layers["districts"]["access_target"] if "districts" in plan.layers else []
    if any(floor > 0 for floor in floors):
        rows.append(
            _target(plan, "district_access", "Each district meets its own target for that distance", "")
        )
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


def _kinds_of_miss(unmet: list[dict[str, Any]]) -> list[tuple[str, str]]:
    """Return the first message for each target and cause, with the other years that have the same miss."""
    kinds: dict[tuple[str, str], list[dict[str, Any]]] = {}
    for miss in unmet:
        kinds.setdefault((miss["target"], miss["cause"]), []).append(miss)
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
