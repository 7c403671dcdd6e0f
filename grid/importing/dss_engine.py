"""The OpenDSS engine: starting it, the words that it knows, and solving."""

import re
from collections.abc import Collection
from contextlib import suppress
from functools import cache
from typing import Any

from geo.errors import import_extra

CLASSES = frozenset({  # of the elements that make up a circuit
    "circuit", "vsource", "isource", "line", "linecode", "linegeometry", "linespacing", "wiredata", "cndata",
    "tsdata", "transformer", "xfmrcode", "autotrans", "regcontrol", "capacitor", "capcontrol", "reactor",
    "load", "generator", "pvsystem", "storage", "indmach012", "xycurve", "swtcontrol", "fuse", "relay",
    "recloser", "tcc_curve",
})  # fmt: skip
PROTECTION = {"fuse": "blew", "relay": "tripped", "recloser": "tripped"}
COUNTS = {  # the least and most of each; the engine sizes and indexes its arrays by them unchecked
    **dict.fromkeys(
        ("phases", "nphases", "nconds", "cond", "windings", "wdg", "winding", "tapwinding"), (1, 24)
    ),
    **dict.fromkeys(("terminal", "monitoredterm", "switchedterm"), (1, 24)),
    "numsteps": (1, 1000),
    "npts": (0, 1_000_000),
}
MOST_PHASES = {"transformer": 3, "autotrans": 3, "xfmrcode": 3}
OF_CONDUCTORS = ("cond", "x", "h", "units", "wire", "wires", "cncable", "cncables", "tscable", "tscables")


def unsafe(kind: str, name: str, value: str, given: Collection[str] = ()) -> str | None:
    """Say what is wrong with a value that would crash the engine, and this process with it.

    ``given`` holds the properties that the element has had so far.
    """
    if kind == "linegeometry" and name in OF_CONDUCTORS and "nconds" not in given and "like" not in given:
        return "must come after nconds"
    if name in COUNTS:
        least, most = COUNTS[name]
        most = MOST_PHASES.get(kind, most) if name == "phases" else most
        if not (re.fullmatch(r"\+?[0-9]{1,9}(\.0*)?", value) and least <= float(value) <= most):
            return f"must be a whole number from {least} to {most:,}"
    if name in ("bus", "bus1", "bus2", "buses"):
        for bus in re.split(r"[\s,]+", value) if name == "buses" else [value]:
            if not re.fullmatch(r"""[^.]*(\. *[0-9]{1,4})*\.?["']?""", bus):
                return "must have only node numbers after a dot in a bus's name"
    elif re.search(r"(?i)(^|[\s,|])[+-]?nan($|[\s,|])", value):
        return "is not a number"
    return None


def new_engine() -> Any:
    """Return an OpenDSS engine of its own, which may start no program and change no folder."""
    engine = import_extra("opendssdirect", extra="opendss", purpose="Reading OpenDSS files").NewContext()
    for allow in (engine.Basic.AllowDOScmd, engine.Basic.AllowEditor, engine.Basic.AllowChangeDir):
        allow(False)
    return engine


@cache
def vocabulary() -> dict[str, list[str]]:
    """Return the engine's commands, options and each class's properties, in its own order."""
    engine = new_engine()
    ask = engine.Executive
    words = {
        "commands": [ask.Command(number + 1) for number in range(ask.NumCommands())],
        "options": [ask.Option(number + 1) for number in range(ask.NumOptions())],
    }
    engine.Text.Command("new circuit.empty")
    for kind in CLASSES - {"circuit"} | {"loadshape"}:
        with suppress(engine.DSSException):  # a control complains that it has nothing to control
            engine.Text.Command(f"new {kind}.empty")
        words[kind] = engine.Element.AllPropertyNames()
    return {kind: [name.lower() for name in names] for kind, names in words.items()}


def said(error: Exception) -> str:
    """Return an engine's message on one line."""
    return " ".join(str(error.args[-1]).split())[:300].rstrip(".")


def solve(engine: Any, operated: set[str]) -> None:
    """Solve one snapshot with its controls, and add the protection that acted to ``operated``."""
    engine.Text.Command("set maxiterations=200 maxcontroliter=200 tolerance=1e-6")
    before = _opened_by_protection(engine)
    try:
        engine.Solution.Solve()
    finally:
        operated |= _opened_by_protection(engine) - before


def _opened_by_protection(engine: Any) -> set[str]:
    found = set()
    for name in engine.Circuit.AllElementNames():
        if verb := PROTECTION.get(name.partition(".")[0].lower()):
            engine.Circuit.SetActiveElement(name)
            switched, terminal = (engine.Properties.Value(word) for word in ("switchedobj", "switchedterm"))
            if switched and engine.Circuit.SetActiveElement(switched) >= 0:
                is_open = engine.CktElement.IsOpen(int(terminal), 0)
                found |= {f"{name} {verb} and opened {switched}"} if is_open else set()
    return found
