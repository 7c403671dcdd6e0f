"""`chargegrid stress`."""

import argparse

from geo.log import Log
from planning.cli.options import add_out, add_plan_folder, print_table
from planning.cli.whatif_options import add_runs, add_workers, workers_from

SHOWN_STATIONS = 5


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_plan_folder(parser)
    add_runs(parser, "futures to draw", 200)
    parser.add_argument(
        "--growth-uncertainty",
        type=float,
        metavar="X",
        help="the standard deviation of the fleet's growth over its mean (default: the study's)",
    )
    parser.add_argument("--seed", type=int, metavar="N", help="fixes the futures (default: the study's)")
    add_workers(parser)
    add_out(parser)


def run(arguments: argparse.Namespace, log: Log) -> int:
    from planning.output.folder import publishing
    from planning.whatif.stress.stress import stress
    from planning.whatif.stress.stress_page import write_stress

    with publishing(arguments.out) as staged:
        result = stress(
            arguments.plan, runs=arguments.runs, growth_uncertainty=arguments.growth_uncertainty,
            seed=arguments.seed, **workers_from(arguments), log=log,
        )  # fmt: skip
        write_stress(result, staged)
    log.progress("Done", 1, 1)
    columns = {
        "Year": "{year}",
        **{f"{name.capitalize()} holds": f"{{chance_{name}:.0%}}" for name in result.targets},
        "All hold": "{chance_all:.0%}",
        "Rejection P10/50/90": "{rejection_p10:.1%} {rejection_p50:.1%} {rejection_p90:.1%}",
        "Access P10/50/90": "{access_p10:.1%} {access_p50:.1%} {access_p90:.1%}",
    }
    years = result.table.to_dict("records")
    print_table(list(columns), [[cell.format(**year) for cell in columns.values()] for year in years])
    failing = result.stations[result.stations["chance_ever"] > 0].head(SHOWN_STATIONS)
    named = ", ".join(f"{row.bus_id} ({row.chance_ever:.0%})" for row in failing.itertuples())
    print(f"\nFirst to fail, with the chance of failing in some year: {named or 'no station'}.")
    print(f"Written to {arguments.out / 'stress.html'}, from {result.runs:,} futures.")
    return 0
