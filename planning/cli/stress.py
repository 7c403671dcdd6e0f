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
    from planning.look import wording
    from planning.output.folder import publishing
    from planning.whatif.stress.findings import FUTURES, findings
    from planning.whatif.stress.stress import stress
    from planning.whatif.stress.stress_page import write_stress

    with publishing(arguments.out) as staged:
        result = stress(
            arguments.plan, runs=arguments.runs, growth_uncertainty=arguments.growth_uncertainty,
            seed=arguments.seed, **workers_from(arguments), log=log,
        )  # fmt: skip
        write_stress(result, staged)
    log.progress("Done", 1, 1)
    found = findings(result)
    print(f"{wording.city(result.study)}, in {result.runs:,} other futures.", found.headline, sep="\n")
    print(*(f"  {outlook.sentence}" for outlook in found.outlooks), sep="\n", end="\n\n")
    columns = {"Year": [str(year) for year in result.plan.years]}
    for outlook in found.outlooks:
        for future in ("typical", "bad"):
            columns[f"{outlook.label}: {future}"] = outlook.written(future)
    columns["All met in full"] = [f"{chance:.0%}" for chance in result.table["chance_all"]]
    print_table(list(columns), [list(row) for row in zip(*columns.values(), strict=True)])
    busy = result.stations[result.stations["chance_ever"] > 0].head(SHOWN_STATIONS)
    named = zip(wording.station_names(busy), busy["chance_ever"], strict=True)
    listed = "; ".join(f"{name} ({chance:.0%})" for name, chance in named)
    print(
        f"\n{FUTURES}\nFirst to get too busy, with the chance of that in some year: {listed or 'no station'}."
    )
    print(f"Written to {arguments.out / 'stress.html'}.")
    return 0
