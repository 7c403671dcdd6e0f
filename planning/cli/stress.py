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
    from planning.whatif.by_kind import study_kinds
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
    kinds = study_kinds(result.study)
    for kind in kinds:
        columns = {kind.titled("Year"): [str(year) for year in result.plan.years]}
        for outlook in (one for one in found.outlooks if one.kind.name == kind.name):
            for future in ("typical", "bad"):
                columns[f"{outlook.label}: {future}"] = outlook.written(future)
        columns["All met in full"] = [f"{chance:.0%}" for chance in result.table[kind.column("chance_all")]]
        print_table(list(columns), [list(row) for row in zip(*columns.values(), strict=True)])
        print()
    if len(kinds) > 1:
        both = (f"{row.chance_all:.0%} in {row.year}" for row in result.table.itertuples())
        print(f"Futures in which both kinds meet all in full: {', '.join(both)}.")
    busy = result.stations[result.stations["chance_ever"] > 0].head(SHOWN_STATIONS)
    names = wording.station_names(busy)
    if "kind" in busy:
        names += ", " + busy["kind"].str.upper()
    named = zip(names, busy["chance_ever"], strict=True)
    listed = "; ".join(f"{name} ({chance:.0%})" for name, chance in named)
    print(
        f"{FUTURES}\nFirst to get too busy, with the chance of that in some year: {listed or 'no station'}."
    )
    print(f"Written to {arguments.out / 'stress.html'}.")
    return 0
