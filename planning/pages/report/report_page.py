"""The report of a plan: what to build, at what cost, how well it serves, and on what assumptions."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

from geo.words import money
from planning.look import wording
from planning.look.kinds import ALONE, Kind, parts_of
from planning.look.split import money_split
from planning.pages.page import data_uri, render
from planning.pages.report import tables
from planning.pages.report.assumptions import assumptions, input_files, main_assumptions
from planning.pages.report.fleet import fleet
from planning.pages.report.power import power_section
from planning.pages.report.targets import first_misses, lacks, targets
from planning.pages.report.yearly_charts import PARTS, charts
from planning.record.record import Record

SUPPLY = {
    "dg_kw": ("kW", "local generation"),
    "upgrade_kw": ("kW", "larger transformers"),
    "battery_kwh": ("kWh", "batteries"),
    "solar_kw": ("kW", "solar"),
}


def report_page(plan: Record, maps: Sequence[bytes]) -> str:
    """Return the self-contained page. ``maps`` holds each year's PNG."""
    summary, parts = plan.summary, parts_of(plan)
    fleets = {kind: fleet(part) for kind, part in parts.items()}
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
        kinds=[_of_kind(kind, part, summary.get("original")) for kind, part in parts.items()],
        split=money_split(plan, parts),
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
        fleets={ALONE: next(iter(fleets.values()))} if len(set(fleets.values())) == 1 else fleets,
        misses=first_misses(summary["unmet"]),
        maps=[data_uri(picture, "image/png") for picture in maps],
        power=power_section(plan),
        schedule=tables.schedule(plan),
        main_assumptions=main_assumptions(plan),
        assumptions=assumptions(plan),
    )


def _of_kind(kind: Kind, part: Record, original: dict[str, Any] | None) -> dict[str, Any]:
    """Return what the report says of one kind of charger."""
    last, key = part.layers[f"stations_{part.years[-1]}"], part.study.charger_class
    existing = last["chargers_existing"]
    before = [year.get("kinds", {}).get(key, year) for year in original["years"]] if original else []
    return {
        "kind": kind,
        "study": part.study,
        "summary": part.summary,
        "last": part.summary["years"][-1],
        "original_years": before,
        "near": wording.distance(part.study.access_m),
        "built": {
            "stations": int((existing == 0).sum()),
            "chargers": int((last["chargers"] - existing).sum()),
            "existing_stations": int((existing > 0).sum()),
            "existing_chargers": int(existing.sum()),
            "committed": int(last["committed"].sum()) if "committed" in last else 0,
        },
        "targets": targets(part, kind),
        "lacks": lacks(part),
        "charts": charts(part, kind, before),
        "districts": tables.districts(part),
        "stations": tables.stations(part),
        "inputs": dict(input_files(part)),
    }
