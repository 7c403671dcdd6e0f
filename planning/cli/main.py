"""The `chargegrid` command: picks a subcommand, and turns errors into messages and exit statuses."""

import argparse
import os
import re
import signal
import sys
from collections.abc import Sequence
from difflib import get_close_matches
from importlib import import_module
from importlib.metadata import version
from typing import Any, NoReturn

from geo.errors import ChargegridError, InputError
from geo.log import Log
from planning.cli.progress import STYLES, reporting
from planning.process import collect_garbage_rarely

BAD_INPUT, INTERRUPTED = 2, 130
COMMANDS = {
    "plan": "Plan charging stations and distributed generation, year by year",
    "init": "Print a study file with its settings explained",
    "calibrate": "Fit drivers' habits to logs of charging sessions",
    "grid": "Generate only the growing grid",
    "export": "Write one year's planned network as pandapower JSON",
    "evaluate": "Score your own stations, or an edited plan, beside the original",
    "sweep": "Make one plan for each budget, fleet size or target",
    "stress": "Try a plan against other EV futures",
    "simulate": "Simulate whole days at a plan's stations, arrival by arrival",
    "ensemble": "Plan on many synthetic grids, to see which choices hold",
    "validate": "Score how like a real feeder the synthetic grid is",
    "reproduce": "Draw the paper's figures beside what it reports",
    "plugin": "Install the QGIS plugin, or write its zip",
}


class Parser(argparse.ArgumentParser):
    """Raises `InputError`, and suggests the flag that was meant."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self._negative_number_matcher = re.compile(r"-\.?\d")  # so that -5e6 and -79.9,40.4 are values

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message[0].upper()}{message[1:]}. See '{self.prog} --help'.")

    def parse_all(self, arguments: Sequence[str]) -> argparse.Namespace:
        """Parse, and refuse what is left over."""
        known, unknown = self.parse_known_args(arguments)
        if unknown:
            flag = unknown[0].partition("=")[0]
            flags = [name for name in self._option_string_actions if name.startswith("--")]
            if flag.startswith("-") and (close := get_close_matches(flag, flags, n=1)):
                raise InputError(f"There is no option {flag}. Did you mean {close[0]}?")
            self.error(f"'{unknown[0]}' is not understood")
        return known


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    arguments = list(sys.argv[1:] if argv is None else argv)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    if argv is None:
        _own_the_process()
    early = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    early.add_argument("--progress", nargs="?")
    with reporting(early.parse_known_args(arguments)[0].progress) as reporter:
        try:
            return _run(arguments, Log(reporter.show))
        except ChargegridError as error:
            reporter.fail(str(error))
            return BAD_INPUT
        except MemoryError:
            reporter.fail("There is not enough memory. Plan fewer buses, EVs or years.")
            return BAD_INPUT
        except KeyboardInterrupt:
            reporter.fail("Interrupted. Earlier results are unchanged.")
            return INTERRUPTED


def _own_the_process() -> None:
    """Make the settings that a command may, and that a library must not."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that a stopped run clears up
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its idle threads spin against the search's
    collect_garbage_rarely()


def _run(arguments: list[str], log: Log) -> int:
    if not arguments or arguments[0] not in COMMANDS:
        overview = Parser(
            prog="chargegrid", description="Where and when to build EV charging and generation."
        )
        overview.add_argument("--version", action="version", version=f"chargegrid {version('chargegrid')}")
        commands = overview.add_subparsers(title="commands", metavar="COMMAND")
        for name, purpose in COMMANDS.items():
            commands.add_parser(name, help=purpose)
        overview.parse_all(arguments or ["--help"])
        overview.error("a command must come first")
    name = arguments[0]
    command = import_module(f"planning.cli.{name}")
    parser = Parser(prog=f"chargegrid {name}", description=COMMANDS[name] + ".", allow_abbrev=False)
    command.add_arguments(parser)
    parser.add_argument(
        "--progress", choices=STYLES, default="auto", help="how to show progress on standard error"
    )
    return int(command.run(parser.parse_all(arguments[1:]), log))
