"""`chargegrid init`."""

import argparse
import sys

from geo.log import Log
from planning.study.declaration import PRESETS
from planning.study.file import template


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--preset", type=str.lower, choices=PRESETS, default="ac", help="whose defaults to show (default: ac)"
    )
    parser.add_argument("--all", action="store_true", help="show every setting, not only the usual ones")


def run(arguments: argparse.Namespace, log: Log) -> int:
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(encoding="utf-8")  # TOML is UTF-8, whatever the console's code page
    print(template(arguments.preset, whole=arguments.all), end="")
    return 0
