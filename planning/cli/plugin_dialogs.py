"""The commands' arguments and the study's settings as plain data, from which QGIS builds its dialogs."""

import argparse
import json
from importlib import import_module
from typing import Any

from planning.study.declaration import KINDS, Setting
from planning.study.settings import FILE_SETTINGS, SETTINGS, Study

COMMANDS = ("plan", "grid", "evaluate", "sweep", "stress", "simulate", "ensemble", "calibrate")
NUMBERS: dict[Any, str] = {int: "whole", float: "real"}
# What the dialogs offer for each kind of charger in a mixed plan. A study file can give the rest.
FOR_EACH_KIND = (
    "demand", "demand_field", "demand_table", "evs", "sessions_per_week", "access_m", "min_access",
    "max_rejection", "charger_kw", "max_chargers", "site_cost", "charger_cost",
)  # fmt: skip


def declarations() -> str:
    """Return JSON that maps each command to its arguments, settings included."""
    commands = {}
    for command in COMMANDS:
        parser = argparse.ArgumentParser(add_help=False)
        import_module(f"planning.cli.{command}").add_arguments(parser)
        declared = [
            {"name": action.dest.upper(), "flag": "".join(action.option_strings[:1])}
            | (_setting(SETTINGS[action.dest]) if action.default is argparse.SUPPRESS else _argument(action))
            for action in parser._actions
            if action.dest not in ("out", "strict", "help_all") and "." not in action.dest
        ]
        flags = {action.dest: action.option_strings for action in parser._actions}
        declared += [
            _for_kind(SETTINGS[name], kind) | {"flag": flags[f"{kind}.{name}"][0]}
            for kind in KINDS
            for name in FOR_EACH_KIND
            if f"{kind}.{name}" in flags
        ]
        commands[command] = [form for one in declared for form in _forms(one)]
    return json.dumps(commands)


def _forms(declared: dict[str, Any]) -> list[dict[str, Any]]:
    """A box in QGIS holds vectors or rasters, or one layer's fields. So a setting may need a second box."""
    name, layer = declared["name"], declared["name"].removesuffix("_FIELD")
    if "raster" in declared.get("shapes", ()):
        other = {"name": f"{name}_RASTER", "kind": "raster", "help": f"In place of {declared['flag']}."}
    elif name != layer and f"{layer.lower()}_table".removeprefix(f"{declared.get('of_kind')}_") in SETTINGS:
        other = {"name": f"{layer}_TABLE_FIELD", "help": f"In place of {declared['flag']}."}
    else:
        return [declared]
    return [declared, declared | other]


def _argument(action: argparse.Action) -> dict[str, Any]:
    text, _, default = (str(action.help) % {}).partition("(default: ")
    kinds = {
        "switch": action.nargs == 0,
        "words" if action.option_strings else "files": action.nargs == "+",
        "choice": action.choices,
        "layer": action.metavar == "FILE",
    }
    return {
        "kind": next(filter(kinds.get, kinds), NUMBERS.get(action.type, "text")),
        "help": f"{text[0].upper()}{text[1:].rstrip()}." if text else "", "default": default[:-1],
        "options": list(action.choices or ()), "required": action.required,
    }  # fmt: skip


def _setting(setting: Setting) -> dict[str, Any]:
    usual, bounds = setting.defaults["ac"], setting.bounds
    presets = {preset: one for preset, one in setting.defaults.items() if preset != "mixed"}
    others = [f"{preset} {_shown(one)}" for preset, one in presets.items() if one != usual]
    kind = _kind(setting)
    words = ("true", "false") if isinstance(usual, bool) else setting.choices
    extra: Any = Study.model_fields[setting.name].json_schema_extra
    return {
        "kind": kind, "section": setting.section, "unit": setting.unit, "shapes": extra["shapes"],
        "help": setting.help + (f" Takes: {', '.join(words)}." if words and kind != "choice" else ""),
        "default": "; ".join([_shown(usual), *others * (setting.name != "preset")]), "options": words,
        "least": bounds.get("ge", bounds.get("gt", 0)), "most": bounds.get("le", bounds.get("lt")),
    }  # fmt: skip


def _for_kind(setting: Setting, kind: str) -> dict[str, Any]:
    return _setting(setting) | {
        "name": f"{kind}_{setting.name}".upper(), "of_kind": kind, "section": f"Mixed plan, {kind.upper()}",
        "default": _shown(setting.defaults[kind]),
    }  # fmt: skip


def _kind(setting: Setting) -> str:
    if setting.name in FILE_SETTINGS:
        return "layer" if setting.is_layer else "file"
    needs_none = setting.optional and (setting.defaults["ac"] or setting.defaults["dc"])
    if setting.is_list or needs_none or (setting.choices and setting.number):
        return "text"  # the only box that takes both words and numbers, or several
    if setting.choices or isinstance(setting.defaults["ac"], bool):
        return "choice"
    return NUMBERS.get(setting.number, "text")


def _shown(value: Any) -> str:
    if isinstance(value, tuple) and isinstance(value[0], tuple):
        return f"{_shown(value[0])};…"
    if isinstance(value, tuple):
        return ",".join(map(_shown, value[:4])) + ",…" * (len(value) > 4)
    if isinstance(value, bool) or value is None:
        return str(value).lower()
    return str(value.__doc__) if callable(value) else f"{value:.7g}" if type(value) is float else str(value)
