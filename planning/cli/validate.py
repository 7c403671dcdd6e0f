"""`chargegrid validate`."""

import argparse

from geo.log import Log
from geo.reading.options import ReadOptions
from planning.cli.options import add_out, print_table


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--reference",
        metavar="FILE",
        help="a table of lines with columns 'from' and 'to', or a network file (default: IEEE 123)",
    )
    parser.add_argument(
        "--runs", type=int, default=100, metavar="N", help="feeders to generate (default: 100)"
    )
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="the first one's seed (default: 0)")
    parser.add_argument("--crs", help="the CRS of a network file that carries none")
    parser.add_argument("--encoding", help="the text encoding of a file that declares none")
    add_out(parser)


def run(arguments: argparse.Namespace, log: Log) -> int:
    from planning.output.folder import publishing
    from planning.validation.validate import validate
    from planning.validation.validation_page import write_validation

    options = ReadOptions(crs=arguments.crs, encoding=arguments.encoding)
    with publishing(arguments.out) as staged:
        result = validate(
            arguments.reference, runs=arguments.runs, seed=arguments.seed, options=options, log=log
        )
        write_validation(result, staged)
    log.progress("Done", 1, 1)
    rows = [[name, *(f"{score:.2f}" for score in row.values())] for name, row in result._score_table.items()]
    print_table([f"Similarity to {result._reference.name}", *map(str.capitalize, result.scores)], rows)
    summary, ratio = result.summary, result.summary["length_ratio"]["mean"]
    print(f"\nThe default roads have {summary['road_km_per_km2']:.1f} km per km².")
    print(f"On them, the lines average {ratio:.2f} times the length of the shortest tree by road.")
    if sparse := summary["sparse_roads"]:
        print(f"The sparse roads are the paper preset's, with {sparse['road_km_per_km2']:.1f} km per km².")
    print(f"Written to {arguments.out / 'validation.html'}.")
    return 0
