"""The arguments that the what-if commands share."""

import argparse
from typing import Any


def add_runs(parser: argparse.ArgumentParser, what: str, default: int) -> None:
    """Add the number of runs."""
    parser.add_argument("--runs", type=int, default=default, metavar="N", help=f"{what} (default: {default})")


def add_workers(parser: argparse.ArgumentParser) -> None:
    """Add where the runs are made."""
    parser.add_argument("--workers", type=int, metavar="N", help="local processes (default: one a core)")
    parser.add_argument(
        "--scheduler", metavar="ADDRESS", help="a Dask scheduler, in place of local processes"
    )


def workers_from(arguments: argparse.Namespace) -> dict[str, Any]:
    """Return the keywords that say where runs are made. Finished ones are kept in the output folder."""
    return {"workers": arguments.workers, "scheduler": arguments.scheduler, "keep": arguments.out}
