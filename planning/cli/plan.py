"""`chargegrid plan`."""

import argparse
from pathlib import Path
from typing import Any

from geo.log import Log
from planning.cli.options import UNMET, add_out, add_strict, add_study, print_table, study_from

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
    print_summary(result.summary, arguments.out)
    return UNMET if arguments.strict and not result.targets_met else 0


def print_summary(summary: dict[str, Any], folder: Path) -> None:
    """Print the yearly table, the verdict, and what the plan rests on."""
    columns = {
        "Year": "{year}", "EVs": "{evs:,}", "Stations": "{stations:,}", "Chargers": "{chargers:,}",
        "DG kW": "{dg_kw:,.0f}", "Upgrade kW": "{upgrade_kw:,.0f}", "Cost": "{cost:,.0f}",
        "Rejection": "{rejection:.1%}", "Utilisation": "{utilisation:.1%}", "Access": "{access:.1%}",
    }  # fmt: skip
    if not summary["years"][-1]["upgrade_kw"]:
        del columns["Upgrade kW"]
    print_table(
        list(columns), [[cell.format(**year) for cell in columns.values()] for year in summary["years"]]
    )
    print(f"\nTotal cost {summary['total_cost']:,.0f}; present cost {summary['present_cost']:,.0f}.")
    print("All targets are met." if summary["targets_met"] else "Not all targets are met:")
    for miss in summary["unmet"][:SHOWN_MISSES]:
        print(f"  {miss['message']}")
    if len(summary["unmet"]) > SHOWN_MISSES:
        print(f"  {len(summary['unmet']) - SHOWN_MISSES} more are listed in summary.json.")
    if summary["grid"] == "synthetic":
        print(
            "The grid is synthetic: exact sites and DG sizes are indicative. Give --network for a real one."
        )
    if summary["roads"] == "synthetic":
        print("The roads are synthetic: distances are indicative. Give --roads for real ones.")
    print(f"Written to {folder}: start with report.html or map.html, or open plan.gpkg in QGIS.")
