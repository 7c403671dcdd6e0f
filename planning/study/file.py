"""Study files: TOML with one key for each setting."""

import json
import os
import re
import sys
import textwrap
import tomllib
from collections.abc import Iterable, Mapping
from contextlib import suppress
from itertools import groupby
from pathlib import Path
from typing import Any

import tomli_w

from geo.errors import InputError
from geo.log import Log
from geo.reading.files import label_of, local_path, read_bytes
from geo.reading.text import decode
from planning.study.declaration import KINDS, Setting
from planning.study.numerals import readings
from planning.study.settings import FILE_SETTINGS, LEADING, SETTINGS, Study, warn_of_doubts
from planning.study.tables import overlaid, split
from planning.study.typed import unmistakable

# A Windows path in double quotes, whose single backslashes TOML would read as escapes.
WINDOWS_PATH = re.compile(
    rf'^([ \t]*(?:{"|".join(FILE_SETTINGS)})[ \t]*=[ \t]*)"([^"\n]*\\[^"\n]*)"', re.MULTILINE
)
KEY = re.compile(r"(?m)^[^\S\n]*\w+[^\S\n]*=[^\S\n]*")
# A value with no quotes on one line. Text of many lines is matched only to pass over it.
BARE_VALUE = re.compile(
    r"""(?ms)\"{3}.*?\"{3}|'{3}.*?'{3}"""
    r"""|^(?P<key>[ \t]*(?P<name>\w+)[ \t]*=[ \t]*)(?P<value>[^\s"'#][^\n"#]*)(?=#|$)"""
)
OWN_ENCODING = re.compile(rb"""(?m)^[ \t]*encoding[ \t]*=[ \t]*["'](?!(?i:none|utf))([\w-]+)["']""")
MAX_NESTING = 4


def read_study(path: str | Path, *, log: Log | None = None, **overrides: Any) -> Study:
    """Read a study file. Its paths are relative to the file; ``overrides`` win over its settings."""
    settings = read_settings(Path(path), overrides.get("encoding"), log)
    try:
        study = Study(**overlaid(settings, overrides))
    except InputError as error:
        raise InputError(f"Study {path}: {error}") from None
    warn_of_doubts(study, log or Log())
    return study


def read_settings(path: Path, encoding: str | None = None, log: Log | None = None) -> dict[str, Any]:
    """Return the settings that a study file gives, unchecked."""
    data = read_bytes(local_path(path, "study file"), label_of("study file", path))
    encoding = encoding or _own_encoding(data)
    text = decode(data, label_of("study file", path.name), encoding, log)  # its notes go into pages
    text = KEY.sub(lambda key: key[0].replace("\xa0", " "), text)  # as pasted from a web page
    try:
        settings = tomllib.loads(
            BARE_VALUE.sub(_as_text, WINDOWS_PATH.sub(_escaped, text)), parse_float=_float_or_text
        )
    except RecursionError:
        raise InputError(
            f"Study {path} has too many brackets inside each other. Write a list as [1, 2, 3]."
        ) from None
    except ValueError as error:  # TOML's own, and a number too long for Python
        raise InputError(
            f"Study {path} is not valid TOML: {error}. Write one 'name = value' a line, "
            "with text in straight quotes and a point for decimals."
        ) from None
    tables = {name: settings.pop(name) for name, value in list(settings.items()) if isinstance(value, dict)}
    for name, table in tables.items():
        if name.lower() not in KINDS or name.lower() in settings:
            raise InputError(
                f"Study {path} has a table [{name}]. Remove that line: settings stand at the top, "
                "or in one table [ac] and one [dc]."
            )
        settings[name.lower()] = table
    for name, value in settings.items():
        if _is_absurd(value):
            raise InputError(f"Study {path}: {name} has too many digits or brackets for any setting.")
    for table in (settings, *tables.values()):
        for name in FILE_SETTINGS:
            if isinstance(value := table.get(name), str) and value.strip().lower() not in ("none", ""):
                table[name] = _located(value, path.parent)
    return settings


def study_text(study: Study) -> str:
    """Return a file that repeats a run: every setting. Its inputs must be paths."""
    agreed, tables = split(
        {
            kind: {name: getattr(own if one.by_kind else study, name) for name, one in SETTINGS.items()}
            for kind, own in study.kinds.items()
        }
    )
    lines = ["# Every setting of this run. To repeat it: chargegrid plan study.toml --out FOLDER"]
    for title, names in groupby(agreed, lambda name: SETTINGS[name].section):
        lines += ["", f"# {title}", *(_line(SETTINGS[name], agreed[name], study.preset) for name in names)]
    return "\n".join(lines + table_lines(tables)) + "\n"


def table_lines(tables: Mapping[str, Mapping[str, Any]]) -> list[str]:
    """Return the tables that hold anything as lines of a study file."""
    return [
        line
        for kind, table in tables.items()
        if table
        for line in ("", f"[{kind}]", *(_line(SETTINGS[name], table[name], kind) for name in table))
    ]


def template(preset: str, *, whole: bool = False) -> str:
    """Return a study file with the leading settings, or all, explained and their defaults commented out."""
    study = Study(preset=preset)
    lines = [
        "# A chargegrid study. Run it with: chargegrid plan THIS_FILE --out FOLDER",
        "# Remove the # before a setting to change it. Paths are relative to this file.",
        '# The value "none" unsets a setting.',
    ]
    if not whole:
        lines.append("# These are the usual settings. For all of them: chargegrid init --all")
    shown = [one for one in SETTINGS.values() if whole or one.name in LEADING]
    tables = {kind: own for kind, own in study.kinds.items() if own is not study}
    # A table takes what has a default for each kind, and the demand, which is the first thing to differ.
    apart = [
        one
        for one in shown
        if tables and one.by_kind and (one.defaults["ac"] != one.defaults["dc"] or "demand" in one.name)
    ]
    for title, settings in groupby((one for one in shown if one not in apart), lambda one: one.section):
        lines += ["", f"## {title} ".ljust(100, "-"), *_explained(settings, study)]
    for kind, own in tables.items():
        lines += ["", f"## For the {kind.upper()} chargers alone ".ljust(100, "-"), f"[{kind}]"]
        lines += _explained(apart, own)
    return "\n".join(lines) + "\n"


def _explained(settings: Iterable[Setting], study: Study) -> list[str]:
    lines = []
    for one in settings:
        facts = "; ".join(filter(None, [one.unit, one.allowed]))
        words = textwrap.wrap(one.help + (f" ({facts})" if facts else ""), 97)
        line = _line(one, getattr(study, one.name), study.preset)
        lines += ["", *(f"## {part}" for part in words), line if one.name == "preset" else f"# {line}"]
    return lines


def _own_encoding(data: bytes) -> str | None:
    """Return the encoding that a file sets, unless it is UTF-8 itself."""
    own = OWN_ENCODING.search(data)
    return own[1].decode() if own and data.decode(errors="ignore").encode() != data else None


def _line(setting: Setting, value: Any, preset: str) -> str:
    def spelled(part: Any) -> str:
        if isinstance(part, tuple):
            return f"[{', '.join(map(spelled, part))}]"
        if isinstance(part, float) and setting.number:
            return unmistakable(setting, part, preset)
        return tomli_w.dumps({"x": "none" if part is None else part}).removeprefix("x = ").rstrip()

    return f"{setting.name} = {spelled(value)}"


def _as_text(match: re.Match[str]) -> str:
    """Put quotes round a number or a choice that is typed as for a flag, so that it is read as one."""
    setting, value = SETTINGS.get(match["name"]), (match["value"] or "").strip()
    if setting is None or value.count("[") != value.count("]") or value.count("[") > 1:
        return match[0]
    is_number = setting.number and re.match(r"[\[\s+\-\u2212]*\.?\d", value)
    is_word = value.lower() in (*(choice.lower() for choice in setting.choices), "none", "true", "false")
    if not (is_number or is_word):
        return match[0]
    with suppress(ValueError):
        tomllib.loads(f"x = {value}")
        if not re.search(r"\d,\d{3}(?!\d)", value):  # valid as [4,500] is, it may be one number
            return match[0]
    if value.lower() in ("true", "false"):
        return match["key"] + value.lower()
    return match["key"] + json.dumps(value, ensure_ascii=False)


def _is_absurd(value: Any, depth: int = 0) -> bool:
    """Return whether a value is nested too deep, or is too large, even to be shown in a message."""
    if isinstance(value, list | dict):
        members = value.values() if isinstance(value, dict) else value
        return depth == MAX_NESTING or any(_is_absurd(member, depth + 1) for member in members)
    return isinstance(value, int) and abs(value) > sys.float_info.max


def _float_or_text(text: str) -> Any:
    """Keep the spelling of the likes of 800.000, which may be meant as thousands."""
    return float(text) if None in readings(text) else text


def _escaped(match: re.Match[str]) -> str:
    path = match[2]
    already = "\\" not in path.replace("\\\\", "")
    return match[0] if already else match[1] + '"' + path.replace("\\", "\\\\") + '"'


def _located(value: str, folder: Path) -> str:
    if "://" in value:  # the readers refuse addresses, with the reason
        return value
    if os.name != "nt" and not os.path.exists(folder / value):  # noqa: PTH110 - Path's raises for a long name
        value = value.replace("\\", "/")
    return str((folder / os.path.expanduser(value)).absolute())  # noqa: PTH111 - Path's raises for an unknown user
