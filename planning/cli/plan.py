"""`chargegrid plan`."""

import argparse
from pathlib import Path
from typing import Any

from geo.log import Log
from geo.words import money, rounded
from planning.cli.options import UNMET, add_out, add_strict, add_study, print_table, study_from
from planning.study.settings import Study

SHOWN_MISSES = 12


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_study(parser)
    add_out(parser)
    add_strict(parser)


def run(arguments: argparse.Namespace, log: Log) -> int:
    study = study_from(arguments, log)

    from planning.api.planner import plan
    from planning.api.writing import publishing_plan, write_plan_files

    with publishing_plan(arguments.out, log) as staged:
        result = plan(study, log=log)
        write_plan_files(result, staged, log)
    log.progress("Done", 1, 1)
    print_summary(result.study, result.summary, arguments.out)
    return UNMET if arguments.strict and not result.targets_met else 0


def print_summary(study: Study, summary: dict[str, Any], folder: Path) -> None:
    """Print the yearly table, the verdict, and what the plan rests on."""
    from planning.look import wording
    from planning.look.kinds import parts_of
    from planning.look.split import money_split
    from planning.record.record import Record

    plan = Record(study, summary, {})
    years, parts = summary["years"], parts_of(plan)
    counts = {"EVs": "evs", "Stations": "stations", "Chargers": "chargers", "DG kW": "dg_kw"}
    supplies = {"Upgrade kW": "upgrade_kw", "Battery kWh": "battery_kwh", "Solar kW": "solar_kw"}
    counts |= {label: name for label, name in supplies.items() if years[-1].get(name)}
    shares = {"Turned away": "rejection", "Busy": "utilisation", "In reach": "access"}
    shares |= {"Along streets": "street_access"} if wording.has_street_access(summary) else {}
    rows = [
        [
            kind.before(str(year["year"])),
            *(f"{year[name]:,.0f}" for name in counts.values()),
            f"{rounded(year['cost']):,.0f}",
            *(wording.service(part.summary, year)[name] for name in shares.values()),
        ]
        for kind, part in parts.items()
        for year in part.summary["years"]
    ]
    print_table(["Year", *counts, "Cost", *shares], rows)
    total, present = (money(summary[name], study.currency) for name in ("total_cost", "present_cost"))
    print(f"\nTotal cost {total}; present cost {present}.")
    if split := money_split(plan, parts):
        reach = (f"{wording.distance(part.study.access_m)} for {kind.tag}" for kind, part in parts.items())
        print(split.shares, f"In reach is within {' and '.join(reach)}.", sep="\n")
    for kind, part in parts.items():
        if wording.has_street_access(summary) and (last := part.summary["years"][-1])["evs"]:
            print(kind.says(wording.both_accesses(part.summary, last)))
    print("All targets are met." if summary["targets_met"] else "Not all targets are met:")
    for miss in summary["unmet"][:SHOWN_MISSES]:
        print(f"  {miss['message']}")
    if len(summary["unmet"]) > SHOWN_MISSES:
        print(f"  {len(summary['unmet']) - SHOWN_MISSES} more are listed in summary.json.")
    print(f"{wording.city(study)}: {summary['area_km2']:,.1f} km².")
    if summary["grid"] == "synthetic":
        vague = "exact sites and DG sizes" if study.sites is None else "spare power and DG sizes"
        print(f"The grid is synthetic: {vague} are indicative. Give --network for a real one.")
    if summary["roads"] == "synthetic":
        print("The roads are synthetic: distances are indicative. Give --roads for real ones.")
    print(f"Written to {folder}: start with report.html or map.html, or open plan.qgz in QGIS.")
