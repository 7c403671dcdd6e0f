"""The arguments that several commands share."""

import argparse
from pathlib import Path

from geo.log import Log
from planning.study.declaration import Setting
from planning.study.file import read_settings, read_study
from planning.study.settings import PATH_SETTINGS, SETTINGS, Study, warn_of_doubts

UNMET = 3  # the exit status under --strict


def add_out(parser: argparse.ArgumentParser, default: str = "out") -> None:
    """Add the output folder."""
    parser.add_argument(
        "--out", type=Path, default=default, metavar="FOLDER", help=f"where to write (default: {default})"
    )


def add_plan_folder(parser: argparse.ArgumentParser) -> None:
    """Add the folder of the plan to work on."""
    parser.add_argument("plan", type=Path, metavar="PLAN_DIR", help="a folder written by 'chargegrid plan'")


def add_strict(parser: argparse.ArgumentParser) -> None:
    """Add the flag that makes an unmet target a failure."""
    parser.add_argument(
        "--strict", action="store_true", help=f"exit with status {UNMET} if a target or limit is not met"
    )


def add_study(parser: argparse.ArgumentParser) -> None:
    """Add the study file, and a flag for each setting."""
    parser.usage = "%(prog)s [STUDY.toml] [options]"
    parser.add_argument(
        "study", nargs="?", type=Path, metavar="STUDY.toml", help="a study file; flags win over it"
    )
    groups = {
        section: parser.add_argument_group(section)
        for section in dict.fromkeys(s.section for s in SETTINGS.values())
    }
    for setting in SETTINGS.values():
        metavar = "FILE" if setting.is_layer or setting.name in PATH_SETTINGS else "X"
        groups[setting.section].add_argument(
            setting.flag, default=argparse.SUPPRESS, metavar=metavar, help=_help(setting)
        )


def study_from(arguments: argparse.Namespace, log: Log) -> Study:
    """Return the study that `add_study`'s arguments describe."""
    flags = {name: value for name, value in vars(arguments).items() if name in SETTINGS}
    if arguments.study is None:
        study = Study(**flags)
        warn_of_doubts(study, log)
        return study
    study = read_study(arguments.study, log=log, **flags)
    if "preset" in flags:
        given, defaults = read_settings(arguments.study, study.encoding), Study(preset=study.preset)
        kept = [
            name for name in given if name not in flags and len(set(SETTINGS[name].defaults.values())) > 1
        ]
        if kept := [name for name in kept if getattr(study, name) != getattr(defaults, name)]:
            said = f"{arguments.study.name} sets {', '.join(kept)}"
            log.warn(f"{said}, so --preset {study.preset} does not change them.")
    return study


def print_table(header: list[str], rows: list[list[str]]) -> None:
    """Print right-aligned columns on standard output."""
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    for row in (header, *rows):
        print("  ".join(cell.rjust(width) for cell, width in zip(row, widths, strict=True)))


def _help(setting: Setting) -> str:
    default = setting.defaults["ac"]
    shown = (
        ""
        if default is None or isinstance(default, tuple)
        else f"default {default() if callable(default) else default}"
    )
    facts = "; ".join(
        filter(None, [setting.unit, setting.allowed if isinstance(default, str) else "", shown])
    )
    text = setting.help + (f" ({facts})" if facts else "")
    return text.replace("%", "%%")
