"""The arguments that several commands share."""

import argparse
from pathlib import Path
from typing import Any

from geo.log import Log
from planning.study.declaration import KINDS, Setting
from planning.study.file import read_settings, read_study
from planning.study.settings import LEADING, PATH_SETTINGS, SETTINGS, Study, warn_of_doubts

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
    parser.add_argument("--help-all", action=_HelpAll, nargs=0, help="show every setting, and exit")
    groups = {
        section: parser.add_argument_group(section)
        for section in dict.fromkeys(s.section for s in SETTINGS.values())
    }
    for setting in SETTINGS.values():
        metavar = "FILE" if setting.is_layer or setting.name in PATH_SETTINGS else "X"
        text = _help(setting) if setting.name in LEADING else argparse.SUPPRESS
        usual: dict[str, Any] = {"default": argparse.SUPPRESS, "metavar": metavar}
        groups[setting.section].add_argument(setting.flag, help=text, **usual)
        for kind in KINDS if setting.by_kind else ():
            flag, dest = f"--{kind}-{setting.flag[2:]}", f"{kind}.{setting.name}"
            parser.add_argument(flag, dest=dest, help=argparse.SUPPRESS, **usual)
    parser.epilog = (
        "With --preset mixed, ac- or dc- before a setting gives it to one kind, as in --dc-demand FILE."
    )


class _HelpAll(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: Any) -> None:
        for action in parser._actions:
            if action.dest in SETTINGS:
                action.help = _help(SETTINGS[action.dest])
        parser.print_help()
        parser.exit()


def study_from(arguments: argparse.Namespace, log: Log) -> Study:
    """Return the study that `add_study`'s arguments describe."""
    flags = {name: value for name, value in vars(arguments).items() if name in SETTINGS}
    for label, value in vars(arguments).items():
        kind, _, name = label.partition(".")
        if kind in KINDS and name:
            flags.setdefault(kind, {})[name] = value
    if arguments.study is None:
        study = Study(**flags)
        warn_of_doubts(study, log)
        return study
    study = read_study(arguments.study, log=log, **flags)
    if "preset" in flags:
        given, defaults = read_settings(arguments.study, study.encoding), Study(preset=study.preset)
        by_preset = [name for name, one in SETTINGS.items() if len(set(one.defaults.values())) > 1]
        kept = [name for name in given if name in by_preset and name not in flags]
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
