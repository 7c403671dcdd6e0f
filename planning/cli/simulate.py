"""`chargegrid simulate`."""

import argparse
from math import isnan

from geo.log import Log
from planning.cli.options import add_out, add_plan_folder, print_table
from planning.cli.whatif_options import add_runs, add_workers, workers_from

COLUMNS = {  # the heading, the scale and the decimals
    "rejection": ("Rejection %", 100, 1),
    "wait_high": ("High wait min", 60, 1),
    "wait_low": ("Low wait min", 60, 1),
    "price": ("Price", 1, 3),
    "kw": ("kW", 1, 0),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_plan_folder(parser)
    parser.add_argument("--year", type=int, help="the calendar year to simulate (default: the plan's last)")
    parser.add_argument("--days", type=int, default=28, metavar="N", help="days in a run (default: 28)")
    add_runs(parser, "independent runs", 20)
    parser.add_argument(
        "--stays",
        choices=("study", "exponential", "lognormal"),
        default="study",
        help="the study's own stays, or another law with the same means (default: study)",
    )
    parser.add_argument(
        "--stay-cv", type=float, metavar="X", help="lognormal stays' deviation over their mean (default: 0.6)"
    )
    parser.add_argument("--steady", action="store_true", help="give every hour the peak's steady rate")
    parser.add_argument("--seed", type=int, metavar="N", help="fixes the arrivals (default: the study's)")
    add_workers(parser)
    add_out(parser)


def run(arguments: argparse.Namespace, log: Log) -> int:
    from planning.output.folder import publishing
    from planning.whatif.simulation.simulate import simulate
    from planning.whatif.simulation.simulation_page import parts_of, worst_hour, write_simulation

    names = ("year", "days", "runs", "stays", "stay_cv", "steady", "seed")
    options = {name: getattr(arguments, name) for name in names} | workers_from(arguments)
    with publishing(arguments.out) as staged:
        result = simulate(arguments.plan, **options, log=log)
        write_simulation(result, staged)
    log.progress("Done", 1, 1)
    parts = parts_of(result)
    for kind, own in parts.items():
        waits = kind.study.waiting_high or kind.study.waiting_low
        shown = [name for name in COLUMNS if waits or not name.startswith("wait")]
        rows = dict(enumerate(own.table.to_dict("records"))) | {"Day": own.day}
        print_table(
            [kind.titled("Hour"), *(COLUMNS[name][0] for name in shown)],
            [[str(hour), *(_cell(row, name) for name in shown)] for hour, row in rows.items()],
        )
        print()
    print(f"{result.year}, simulated ± the 95% interval, with the planner's figure in brackets.")
    for kind, own in parts.items():
        worst, planned = worst_hour(own)
        if not result.steady and not isnan(lost := worst["rejection"]):
            said = f"The worst hour, from {worst['hour']}:00, turns away {lost:.1%}."
            print(kind.titled(f"{said} The plan says {planned:.1%}."))
    if len(parts) > 1:
        load = result.table["kw"]
        print(f"Together the chargers draw most from {load.argmax()}:00: {load.max():,.0f} kW.")
    print(f"Written to {arguments.out / 'simulation.html'}.")
    return 0


def _cell(row: dict[str, float], name: str) -> str:
    if isnan(value := row[name]):
        return "-"
    _, scale, digits = COLUMNS[name]
    half = max(row[f"{name}_upper"] - value, value - row[f"{name}_lower"])
    figures = (f"{scale * figure:,.{digits}f}" for figure in (value, half, row[f"{name}_planned"]))
    return "{} ± {} ({})".format(*figures)
