"""Build an OpenDSS script's circuit, and do nothing else that it asks for.

A script can start programs, load libraries and write files. So the engine never sees its text: each
statement is parsed here, and one that defines the circuit is written anew with its names spelt out.
"""

import re
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from geo.errors import InputError, import_extra
from geo.log import Log
from geo.words import some
from grid.importing.dss_coordinates import Coordinates
from grid.importing.dss_syntax import Parameter, Statement, spelt_out, statements

CLASSES = frozenset({
    "circuit", "vsource", "isource", "line", "linecode", "linegeometry", "linespacing", "wiredata", "cndata",
    "tsdata", "transformer", "xfmrcode", "autotrans", "regcontrol", "capacitor", "capcontrol", "reactor",
    "load", "generator", "pvsystem", "storage", "indmach012", "xycurve", "swtcontrol", "fuse", "relay",
    "recloser", "tcc_curve",
})  # fmt: skip
IDLE_CLASSES = frozenset({  # which change nothing in one solution of the circuit as defined
    "loadshape", "tshape", "priceshape", "growthshape", "spectrum", "monitor", "energymeter", "sensor",
    "dynamicexp",
})  # fmt: skip
LEFT_OUT = frozenset({  # properties that name a library, a file or an idle class, or that write a trace
    "usermodel", "userdata", "shaftmodel", "shaftdata", "dynadll", "dynadata", "dynamiceq", "dynout",
    "debugtrace", "csvfile", "sngfile", "dblfile", "yearly", "daily", "duty", "tyearly", "tdaily", "tduty",
    "growth", "cvrcurve", "spectrum", "controlsignal",
})  # fmt: skip
OPTIONS = frozenset({
    "voltagebases", "defaultbasefrequency", "basefrequency", "loadmult", "genmult", "allocationfactors",
    "cfactors", "controlmode", "earthmodel", "longlinecorrection", "cktmodel", "algorithm",
})  # fmt: skip
UNSUPPORTED_COMMANDS = (
    "reconductor",
    "remove",
    "rephase",
    "reduce",
    "makeposseq",
    "allocateloads",
    "setloadandgenkv",
)
MAX_FILES = 100_000
MAX_DEPTH = 50


def new_engine() -> Any:
    """Return an OpenDSS engine of its own, which may start no program and change no folder."""
    engine = import_extra("opendssdirect", extra="opendss", purpose="Reading OpenDSS files").NewContext()
    for allow in (engine.Basic.AllowDOScmd, engine.Basic.AllowEditor, engine.Basic.AllowChangeDir):
        allow(False)
    return engine


@cache
def _vocabulary() -> dict[str, list[str]]:
    """Return the engine's commands, options and each class's properties, in its own order."""
    engine = new_engine()
    ask = engine.Executive
    words = {
        "commands": [ask.Command(number + 1) for number in range(ask.NumCommands())],
        "options": [ask.Option(number + 1) for number in range(ask.NumOptions())],
    }
    engine.Text.Command("new circuit.empty")
    for kind in CLASSES - {"circuit"}:
        with suppress(engine.DSSException):  # a control complains that it has nothing to control
            engine.Text.Command(f"new {kind}.empty")
        words[kind] = engine.Element.AllPropertyNames()
    return {kind: [name.lower() for name in names] for kind, names in words.items()}


class Script:
    """Feeds a script to ``engine``, and keeps its bus coordinates."""

    def __init__(self, engine: Any, encoding: str | None) -> None:
        self.engine = engine
        self.coordinates = Coordinates(encoding)
        self._encoding = encoding
        self._active = ""  # the element that `more` goes on with
        self._folder = Path()
        self._files = 0
        self._variables: dict[str, str] = {}
        self._defined: set[str] = set()
        self._redefined: Counter[str] = Counter()
        self._not_run: Counter[str] = Counter()
        self._missed: Counter[str] = Counter()

    def run(self, master: Path, log: Log) -> None:
        """Build the circuit, and report what was left out."""
        self._run_file(master.resolve(), ())
        if self._not_run:
            log.note(f"{master.name}: skipped what does not define the circuit: {some(self._not_run)}.")
        if self._redefined:
            log.warn(f"{master.name} defines {some(self._redefined)} twice. The later values count.")
        if self._missed:
            log.warn(
                f"{master.name} uses {some(self._missed)}, which is left out. "
                "Loads and voltages may differ from those that OpenDSS gives."
            )

    def _run_file(self, file: Path, callers: tuple[Path, ...]) -> None:
        self._files += 1
        if file in callers or len(callers) > MAX_DEPTH or self._files > MAX_FILES:
            raise InputError(f"{file.name} is redirected to again and again. Remove the circular Redirect.")
        self._folder = file.parent
        for line in statements(file, self._encoding):
            parameters = [(name, self._expanded(value)) for name, value in line.parameters]
            (name, word), rest = parameters[0], parameters[1:]
            if name:  # Class.name.property=value, or property=value for the active element
                target, _, attribute = name.rpartition(".")
                self._define(line, "edit", target or self._active, [(attribute, word), *rest])
                continue
            command = spelt_out(word, _vocabulary()["commands"])
            if command in ("redirect", "compile"):
                folder = self._folder
                self._run_file(self._file(line, rest), (*callers, file))
                self._folder = folder if command == "redirect" else self._folder
            elif command is not None:
                self._command(line, command, rest)
            elif word:
                raise line.fault(
                    f"'{word[:40]}' is no OpenDSS command. Correct it, or begin the line with !."
                )

    def _expanded(self, value: str) -> str:
        return re.sub(r"^@\w+", lambda name: self._variables.get(name[0].lower(), name[0]), value)

    def _file(self, line: Statement, rest: list[Parameter]) -> Path:
        name = rest[0][1] if rest else ""
        if found := line.named_file(name, self._folder):
            return found
        raise line.fault(
            f"the file '{name}' is missing. Put it beside {line.file.name}, or correct its path."
        )

    def _command(self, line: Statement, command: str, rest: list[Parameter]) -> None:
        values = [value for _, value in rest] or [""]
        if command in ("new", "edit", "batchedit", "select"):
            self._define(line, command, values[0], [] if command == "select" else rest[1:])
        elif command in ("more", "m", "~"):
            self._define(line, "more", self._active, rest)
        elif command in ("open", "close", "enable", "disable"):
            if self._is_built(line, values[0]):
                self._send(line, command, [("", value) for value in values])
        elif command in ("set", "solve"):
            self._set(line, rest)
            if command == "solve" and not rest:
                with suppress(InputError):  # only the last solution must converge
                    self._send(line, "solve", [])
        elif command in ("clear", "calcvoltagebases", "makebuslist"):
            self._send(line, command, [])
        elif command == "setkvbase":
            self._send(
                line, command, [(name if name in ("kvll", "kvln") else "", value) for name, value in rest]
            )
        elif command in ("buscoords", "latlongcoords"):
            if found := line.named_file(values[0], self._folder):
                self.coordinates.read(found, is_latitude_first=command == "latlongcoords")
            else:
                self._not_run[f"{command} (its file {values[0]} is missing)"] += 1
        elif command == "setbusxy":
            named = dict(zip(("bus", "x", "y"), values, strict=False)) | dict(rest)
            self.coordinates.add(line, [named.get(name, "") for name in ("bus", "x", "y")])
        elif command == "var":
            self._variables |= dict(rest)
        elif command in UNSUPPORTED_COMMANDS:
            self._missed[command] += 1
        else:
            self._not_run[command] += 1

    def _set(self, line: Statement, rest: list[Parameter]) -> None:
        for name, value in rest:
            option = spelt_out(name, _vocabulary()["options"])
            if option in OPTIONS:
                self._send(line, "set", [(option, value)])
            elif option == "year":
                self._missed["load growth"] += 1
            else:
                self._not_run[f"set {option or name}"] += 1

    def _is_built(self, line: Statement, target: str) -> bool:
        kind, dot, _ = target.lower().partition(".")
        if not dot:
            raise line.fault(f"'{target}' names no element. Write it as Class.name.")
        if kind not in CLASSES:
            (self._not_run if kind in IDLE_CLASSES else self._missed)[kind] += 1
        return kind in CLASSES

    def _define(self, line: Statement, command: str, target: str, rest: list[Parameter]) -> None:
        if "." not in target and target and self._active:  # the class may be left out after the first
            target = f"{self._active.partition('.')[0]}.{target}"
        is_circuit = target.lower().startswith("circuit.")
        self._active = "vsource.source" if is_circuit else target
        if not self._is_built(line, target):
            if any(name == "useactual" and value[:1] in "yYtT" for name, value in rest):
                self._missed["load shapes in actual kW"] += 1
            return
        names = _vocabulary()[self._active.partition(".")[0].lower()]
        kept, position = [], -1
        for name, value in rest:
            if not value:  # OpenDSS reads no further
                break
            full = spelt_out(name, names) if name else next(iter(names[position + 1 :]), None)
            if full is None:
                raise line.fault(f"{target} has no property '{name or value}'. Correct or remove it.")
            position = names.index(full)
            if full in LEFT_OUT and full.endswith(("model", "dll", "file")):
                self._missed[f"the {full} of {target}"] += 1
            elif full not in LEFT_OUT:
                kept.append((full, value))
        # Naming the element each time keeps these properties from reaching one of another class.
        verb = command if command in ("new", "batchedit") else "edit"
        if is_circuit and verb == "new":
            self._defined.clear()
        if verb == "new" and target.lower() in self._defined:
            verb = "edit"
            self._redefined[target] += 1
        self._defined.add(target.lower())
        self._send(line, verb, [("", target if verb == "new" else self._active), *kept])

    def _send(self, line: Statement, command: str, parameters: Iterable[Parameter]) -> None:
        words = [command]
        for name, value in parameters:
            if re.search(r"(?i)file\s*=", value):
                raise line.fault(f"'{name}' is read from another file. Write its values into the script.")
            if re.search(r"[{}=\x00-\x08\x0a-\x1f]|^@", value):
                raise line.fault(f"the value '{value[:40]}' cannot be read. Correct it.")
            words.append(f"{name}={{{value}}}" if name else f"{{{value}}}")
        try:
            self.engine.Text.Command(" ".join(words))
        except self.engine.DSSException as error:
            if not self.engine.Basic.NumCircuits() and "circuit first" in said(error).lower():
                raise line.fault(
                    "there is no circuit yet. Give the master script, with New Circuit."
                ) from error
            raise line.fault(f"OpenDSS says: {said(error)}. Correct the script.") from error


def said(error: Exception) -> str:
    """Return an engine's message on one line."""
    return " ".join(str(error.args[-1]).split())[:300].rstrip(".")
