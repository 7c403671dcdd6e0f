"""`chargegrid evaluate`."""

import argparse
from typing import Any

from geo.log import Log
from geo.reading.options import ReadOptions
from geo.words import money, share
from planning.cli.options import UNMET, add_out, add_plan_folder, add_strict, print_table
from planning.cli.plan import print_summary
from planning.study.settings import Study


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_plan_folder(parser)
    parser.add_argument(
        "--stations",
        required=True,
        metavar="FILE",
        help="your own points, an edited layer such as plan.gpkg::stations_2030, or all of plan.gpkg",
    )
    parser.add_argument(
        "--chargers-field", metavar="NAME", help="the column that counts a station's chargers"
    )
    parser.add_argument("--year-field", metavar="NAME", help="the column with a station's opening year")
    parser.add_argument(
        "--default-chargers",
        type=int,
        default=2,
        metavar="N",
        help="for a station with no count (default: 2)",
    )
    parser.add_argument("--crs", help="the CRS of a file that carries none")
    parser.add_argument("--encoding", help="the text encoding of a file that declares none")
    parser.add_argument("--x-field", metavar="NAME", help="a table's longitude or x column")
    parser.add_argument("--y-field", metavar="NAME", help="a table's latitude or y column")
    add_out(parser, "evaluated")
    add_strict(parser)


def run(arguments: argparse.Namespace, log: Log) -> int:
    from planning.api.writing import publishing_plan, write_plan_files
    from planning.whatif.given.backup import back_up, holds_inputs
    from planning.whatif.given.evaluate import evaluate

    options = ReadOptions(arguments.crs, arguments.encoding, arguments.x_field, arguments.y_field)
    with publishing_plan(arguments.out, log) as staged:
        result = evaluate(
            arguments.plan, arguments.stations, chargers_field=arguments.chargers_field,
            year_field=arguments.year_field, default_chargers=arguments.default_chargers, options=options,
            log=log,
        )  # fmt: skip
        write_plan_files(result, staged, log)
        if holds_inputs(arguments.out, arguments.plan, arguments.stations) and (
            copy := back_up(arguments.out, staged)
        ):
            log.note(f"The files that this result replaces were copied to {copy}.")
    log.progress("Done", 1, 1)
    sides = [_figures(one, result.study) for one in (result.summary, result.summary["original"])]
    print_table(
        ["", "These stations", "The original"], [[name, *(one[name] for one in sides)] for name in sides[0]]
    )
    print()
    print_summary(result.study, result.summary, arguments.out)
    return UNMET if arguments.strict and not result.targets_met else 0


def _figures(summary: dict[str, Any], study: Study) -> dict[str, str]:
    from planning.look.kinds import kinds_in

    built, served = dict[str, str](), dict[str, str]()
    for key, kind in kinds_in(study).items():
        own, years = study.kinds[key], [year.get("kinds", {}).get(key, year) for year in summary["years"]]
        rejection, access = max(year["rejection"] for year in years), min(year["access"] for year in years)
        built |= {kind.says(name.capitalize()): f"{years[-1][name]:,}" for name in ("stations", "chargers")}
        served[kind.says("Turned away, worst year")] = share(rejection, most=own.max_rejection)
        served[kind.says("In reach, worst year")] = share(access, least=own.min_access)
    return {
        **built,
        "DG kW needed": f"{summary['years'][-1]['dg_kw']:,.0f}",
        "Total cost": money(summary["total_cost"], study.currency),
        "Present cost": money(summary["present_cost"], study.currency),
        **served,
        "Drivers let down": f"{summary['shortfall']:,.2f}",
        "Targets": "met" if summary["targets_met"] else "not met",
    }
