"""`chargegrid reproduce`."""

import argparse
from collections.abc import Iterable

from geo.log import Log
from planning.cli.options import add_out, print_table


def add_arguments(parser: argparse.ArgumentParser) -> None:
    for flag, default, purpose in (
        ("--cities", 10, "random cities to plan, of which the median one is the case study"),
        ("--feeders", 100, "feeders to compare with IEEE 123"),
        ("--seed", 0, "the seed of the first city and the first feeder"),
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
    summary, sparse = result.validation.summary, result.validation.summary["sparse_roads"]
    print_table(
        ["Similarity to IEEE 123", "Mean"],
        [
            ["Paper", f"{PAPER_SCORES['mean']:.2f}"],
            ["Ours, default roads", f"{summary['mean']:.2f}"],
            ["Ours, the paper preset's sparse roads", f"{sparse['mean']:.2f}"],
        ],
    )
    rows = [["Paper", _listed(reported.STATIONS_ADDED), "some", f"{reported.TOTAL_COST:,.2f}"]]
    for name, case in (
        (f"Median city (seed {result.case_seed})", result._case),
        (f"Weaker grid ({result._weak_case.study.load_kw:g} kW loads)", result._weak_case),
    ):
        added, cost = _listed(case.years["stations_added"]), case.plan.costs.total
        rows.append([name, added, f"{case.dg_kw:,.0f}", f"{cost:,.2f}"])
    print()
    print_table(["Case study", "Stations each year", "DG, kW", "Total cost"], rows)
    print(f"\nWritten to {arguments.out / 'reproduction.html'}, which explains the differences.")
    return 0


def _listed(counts: Iterable[int]) -> str:
    return ", ".join(map(str, counts))
