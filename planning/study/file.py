"""Study files: TOML with one key for each setting."""

import os
import re
import textwrap
import tomllib
from itertools import groupby
from pathlib import Path
from typing import Any

import tomli_w

from geo.errors import InputError
from geo.log import Log
from geo.reading.text import read_text
from planning.study.settings import FILE_SETTINGS, SETTINGS, Study

# A Windows path in double quotes, whose single backslashes TOML would read as escapes.
WINDOWS_PATH = re.compile(
    rf'^([ \t]*(?:{"|".join(FILE_SETTINGS)})[ \t]*=[ \t]*)"([^"\n]*\\[^"\n]*)"', re.MULTILINE
)
KEY = re.compile(r"(?m)^[^\S\n]*\w+[^\S\n]*=[^\S\n]*")


def read_study(path: str | Path, *, log: Log | None = None, **overrides: Any) -> Study:
    """Read a study file. Its paths are relative to the file; ``overrides`` win over its settings."""
    settings = read_settings(Path(path), overrides.get("encoding"), log)
    try:
        return Study(**settings | overrides)
    except InputError as error:
        raise InputError(f"Study {path}: {error}") from None


def read_settings(path: Path, encoding: str | None = None, log: Log | None = None) -> dict[str, Any]:
    """Return the settings that a study file gives, unchecked."""
    text = read_text(path, role="study file", encoding=encoding, log=log)
    text = KEY.sub(lambda key: key[0].replace("\xa0", " "), text)  # as pasted from a web page
    try:
        settings = tomllib.loads(WINDOWS_PATH.sub(_escaped, text))
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"Study {path} is not valid TOML: {error}. Write one 'name = value' a line, "
            "with text in straight quotes and a point for decimals."
        ) from None
    if tables := [name for name, value in settings.items() if isinstance(value, dict)]:
        raise InputError(
            f"Study {path} has a table [{tables[0]}]. Remove that line: all settings stand at the top."
        )
    for name in FILE_SETTINGS:
        if isinstance(value := settings.get(name), str) and value.strip().lower() not in ("none", ""):
            settings[name] = _located(value, path.parent)
    return settings


def study_text(study: Study, sources: dict[str, str]) -> str:
    """Return a file that repeats a run: every setting, with ``sources`` as the paths of its inputs."""
    lines = ["# Every setting of this run. To repeat it: chargegrid plan study.toml --out FOLDER"]
    for title, settings in groupby(SETTINGS.values(), lambda setting: setting.section):
        lines += ["", f"# {title}"]
        lines += [_line(one.name, sources.get(one.name, getattr(study, one.name))) for one in settings]
    return "\n".join(lines) + "\n"


def template(preset: str) -> str:
    """Return a study file with each setting explained and its default commented out."""
    study = Study(preset=preset)
    lines = [
        "# A chargegrid study. Run it with: chargegrid plan THIS_FILE --out FOLDER",
        "# Remove the # before a setting to change it. Paths are relative to this file.",
        '# The value "none" unsets a setting.',
    ]
    for title, settings in groupby(SETTINGS.values(), lambda setting: setting.section):
        lines += ["", f"## {title} ".ljust(100, "-")]
        for one in settings:
            facts = "; ".join(filter(None, [one.unit, one.allowed]))
            lines += [
                "",
                *("## " + line for line in textwrap.wrap(one.help + (f" ({facts})" if facts else ""), 97)),
            ]
            lines.append(("" if one.name == "preset" else "# ") + _line(one.name, getattr(study, one.name)))
    return "\n".join(lines) + "\n"


def _line(name: str, value: Any) -> str:
    if isinstance(value, tuple):
        return f"{name} = {list(value)}"
    return tomli_w.dumps({name: "none" if value is None else value}).rstrip()


def _escaped(match: re.Match[str]) -> str:
    path = match[2]
    already = "\\" not in path.replace("\\\\", "")
    return match[0] if already else match[1] + '"' + path.replace("\\", "\\\\") + '"'


def _located(value: str, folder: Path) -> str:
    if "://" in value:  # the readers refuse addresses, with the reason
        return value
    if os.name != "nt" and not (folder / value).exists():
        value = value.replace("\\", "/")
    return str((folder / os.path.expanduser(value)).absolute())  # noqa: PTH111 - Path's raises for an unknown user
