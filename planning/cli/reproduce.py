"""`chargegrid reproduce`."""

import argparse

from geo.log import Log
from planning.cli.options import add_out, print_table


def add_arguments(parser: argparse.ArgumentParser) -> None:
    for flag, default, purpose in (
        ("--cities", 10, "random cities to plan"),
        ("--feeders", 100, "feeders to compare with IEEE 123"),
        ("--seed", 0, "the seed of the case study, and of the first feeder"),
    ):
        parser.add_argument(
            flag, type=int, default=default, metavar="N", help=f"{purpose} (default: {default})"
        )
    add_out(parser)


def run(arguments: argparse.Namespace, log: Log) -> int:
    from planning.output.folder import publishing
    from planning.reproduction import reported
    from planning.reproduction.reproduce import reproduce
    from planning.reproduction.reproduction_page import write_reproduction
    from planning.validation.scores import PAPER_SCORES

    with publishing(arguments.out) as staged:
        result = reproduce(cities=arguments.cities, feeders=arguments.feeders, seed=arguments.seed, log=log)
        log.progress("Drawing the figures")
        write_reproduction(result, staged)
    log.progress("Done", 1, 1)
    case = result.by_year[result.by_year["seed"] == arguments.seed]
    columns = (
        (PAPER_SCORES["mean"], reported.STATIONS_ADDED, reported.TOTAL_COST),
        (result.validation.scores["mean"], case["stations_added"], case["cost"].sum()),
    )
    cells = [(f"{score:.2f}", ", ".join(map(str, added)), f"{cost:,.2f}") for score, added, cost in columns]
    names = ("Similarity to IEEE 123", "Stations added each year", "Total cost")
    print_table(["", "Paper", "Ours"], [list(row) for row in zip(names, *cells, strict=True)])
    print(f"\nWritten to {arguments.out / 'reproduction.html'}, which explains the differences.")
    return 0
