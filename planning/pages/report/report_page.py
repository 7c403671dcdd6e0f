"""The report of a plan: what to build, at what cost, how well it serves, and on what assumptions."""

from collections.abc import Sequence
from itertools import groupby
from operator import itemgetter
from pathlib import Path
from typing import Any

from planning.look import wording
from planning.pages.page import data_uri, render
from planning.pages.report.assumptions import assumptions, input_files
from planning.pages.report.yearly_charts import charts
from planning.record.record import Record

MOST_ROWS = 2500  # of the schedule: about 50 printed pages
METHODS = {"optimized": "least-cost search", "paper": "the paper's method", "given": "stations as given"}


def report_page(plan: Record, maps: Sequence[bytes]) -> str:
    """Return the self-contained page. ``maps`` holds each year's PNG."""
    summary, last = plan.summary, plan.layers[f"stations_{plan.years[-1]}"]
    existing = last["chargers_existing"]
    return render(
        Path(__file__).parent / "templates" / "report.html",
        title=plan.study.title,
        study=plan.study,
        summary=summary,
        original=summary.get("original"),
        words=wording,
        span=wording.span(plan),
        methods=METHODS,
        notices=wording.cautions(plan),
        credit=wording.credit(plan.study, plan.summary["notes"]),
        built={
            "stations": int((existing == 0).sum()),
            "chargers": int((last["chargers"] - existing).sum()),
            "existing_stations": int((existing > 0).sum()),
            "existing_chargers": int(existing.sum()),
        },
        targets=_targets(plan),
        misses=_kinds_of_miss(summary["unmet"]),
        maps=[data_uri(picture, "image/png") for picture in maps],
        charts=charts(plan),
        schedule=_schedule(plan),
        inputs=input_files(plan),
        assumptions=assumptions(plan),
    )


def _targets(plan: Record) -> list[dict[str, Any]]:
    """Return each target that is set, with the city's worst value and the years in which it is missed."""
    study, served = plan.study, [year for year in plan.summary["years"] if year["evs"] > 0]
    each = "cluster" if plan.study.method == "paper" else "station"
    wanted = [
        ("rejection", True, max,
         f"At most {study.max_rejection * 100:g}% of drivers are turned away in the peak hour, "
         f"in the city and for each {each}"),
        ("access", study.min_access, min,
         f"At least {study.min_access * 100:g}% of EVs are "
         f"within {wording.distance(study.access_m)} of a station by road"),
        ("utilisation", study.min_utilisation, min,
         f"At least {study.min_utilisation * 100:g}% of chargers are busy in the peak hour"
         + ", in each cluster" * (each == "cluster")),
    ]  # fmt: skip
    return [
        {
            "text": text,
            "worst": wording.service(study, worst(served, key=itemgetter(name)))[name],
            "missed": _year_runs({miss["year"] for miss in plan.summary["unmet"] if miss["target"] == name}),
        }
        for name, is_set, worst, text in wanted
        if is_set and served
    ]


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


def _schedule(plan: Record) -> list[dict[str, Any]]:
    """Return each year's works, the costliest first. A very long schedule is cut short."""
    table = plan.schedule.sort_values("cost", ascending=False, kind="stable")
    years = list(table.groupby("year"))
    most = len(table) if len(table) <= MOST_ROWS else MOST_ROWS // len(years)
    return [
        {
            "year": year,
            "rows": list(rows.head(most).itertuples()),
            "count": len(rows),
            "total": rows[["chargers_added", "dg_kw_added", "upgrade_kw_added", "cost"]].sum().to_dict(),
        }
        for year, rows in years
    ]
