"""What has been released stays, and the plugin needs nothing but QGIS."""

import argparse
import ast
import inspect
import sys
from importlib import import_module
from pathlib import Path

from planning.cli.main import COMMANDS
from planning.study.settings import SETTINGS

ROOT = Path(__file__).parents[1]
RELEASED = Path(__file__).with_name("released_api.txt")
PACKAGES = ("geo", "grid", "planning")


def imported_by(package):
    nodes = [
        node for path in (ROOT / package).rglob("*.py") for node in ast.walk(ast.parse(path.read_bytes()))
    ]
    names = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    names += [node.module for node in nodes if isinstance(node, ast.ImportFrom) and not node.level]
    return {name.partition(".")[0] for name in names} - {package}


def test_the_plugin_imports_only_qgis_and_the_standard_library():
    assert imported_by("qgis_plugin") - sys.stdlib_module_names <= {"qgis", "processing"}


def arguments(name, function):
    yield name
    for place, one in enumerate(inspect.signature(function).parameters.values()):
        if one.name != "self":
            yield f"{name}({one.name})" + (f" at {place}" if one.kind is one.POSITIONAL_OR_KEYWORD else "")


def offered():
    """Yield a line for each public name, method, argument, setting and flag."""
    for package in map(import_module, PACKAGES):
        for name in package.__all__:
            value, name = getattr(package, name), f"{package.__name__}.{name}"
            yield from arguments(name, value) if inspect.isfunction(value) else [name]
            ours = [one for one in getattr(value, "__mro__", ()) if one.__module__.split(".")[0] in PACKAGES]
            for member in {member for one in ours for member in vars(one)}:
                if not member.startswith(("_", "model_")) and member not in ("adjacency", "row_between"):
                    found = getattr(value, member)
                    is_method = inspect.isfunction(found) or inspect.ismethod(found)
                    yield from arguments(f"{name}.{member}", found) if is_method else [f"{name}.{member}"]
    yield from (f"setting {name}" for name in SETTINGS)
    yield from (f"setting {name} by kind" for name, setting in SETTINGS.items() if setting.by_kind)
    for command in COMMANDS:
        parser = argparse.ArgumentParser(add_help=False)
        import_module(f"planning.cli.{command}").add_arguments(parser)
        own = [action for action in parser._actions if action.default is not argparse.SUPPRESS]
        yield from (f"chargegrid {command} {(action.option_strings or ['POSITIONAL'])[0]}" for action in own)


def test_all_that_was_released_is_still_offered():
    released, now = set(RELEASED.read_text().splitlines()), set(offered())
    assert released - now == set(), "these were released, and must keep working"
    assert now - released == set(), f"add these to {RELEASED.name}: they become promises"
