"""The commands' arguments and the study's settings as plain data, from which QGIS builds its dialogs."""

import argparse
import json
from importlib import import_module
from typing import Any, Literal, get_args, get_origin

from planning.study.settings import FILE_SETTINGS, SETTINGS, Study

COMMANDS = ("plan", "grid", "evaluate", "sweep", "stress")
NUMBERS: dict[Any, str] = {int: "whole", float: "real"}


def declarations() -> str:
    """Return JSON that maps each command to its arguments, settings included."""
    commands = {}
    for command in COMMANDS:
        parser = argparse.ArgumentParser(add_help=False)
        import_module(f"planning.cli.{command}").add_arguments(parser)
        commands[command] = [
            {"name": action.dest.upper(), "flag": "".join(action.option_strings[:1])}
            | (_setting(action.dest) if action.default is argparse.SUPPRESS else _argument(action))
            for action in parser._actions
            if action.dest not in ("out", "strict")
        ]
    return json.dumps(commands)


def _argument(action: argparse.Action) -> dict[str, Any]:
    text, _, default = (str(action.help) % {}).partition("(default: ")
    return {
        "kind": "layer" if action.metavar == "FILE" else NUMBERS.get(action.type, "text"),
        "help": f"{text[0].upper()}{text[1:].rstrip()}." if text else "", "default": default[:-1],
        "options": list(action.choices or ()), "required": action.required,
    }  # fmt: skip


def _setting(name: str) -> dict[str, Any]:
    setting, field = SETTINGS[name], Study.model_fields[name]
    held = [one for one in get_args(field.annotation) if one is not type(None)]
    annotation = held[0] if setting.optional and len(held) == 1 else field.annotation
    options = get_args(annotation) if get_origin(annotation) is Literal else ()
    kind = "layer" if setting.is_layer else "file" if name in FILE_SETTINGS else NUMBERS.get(annotation)
    if setting.optional and (setting.defaults["ac"] or setting.defaults["dc"]):
        kind = None  # a number's box cannot take the word "none"
    usual = setting.defaults["ac"]
    others = [f"{preset} {_shown(one)}" for preset, one in setting.defaults.items() if one != usual]
    extra: Any = field.json_schema_extra
    return {
        "kind": kind or "text", "help": setting.help, "unit": setting.unit, "section": setting.section,
        "default": "; ".join([_shown(usual), *others * (name != "preset")]), "shapes": extra.get("shapes"),
        "options": ("true", "false") if annotation is bool else options,
        **{side: getattr(bound, sign) for bound in field.metadata
           for sign, side in {"gt": "least", "ge": "least", "lt": "most", "le": "most"}.items()
           if hasattr(bound, sign)},
    }  # fmt: skip


def _shown(value: Any) -> str:
    if isinstance(value, tuple) and isinstance(value[0], tuple):
        return f"{_shown(value[0])};…"
    if isinstance(value, tuple):
        return ",".join(map(_shown, value[:4])) + ",…" * (len(value) > 4)
    if isinstance(value, bool) or value is None:
        return str(value).lower()
    return str(value.__doc__) if callable(value) else f"{value:.7g}" if type(value) is float else str(value)
