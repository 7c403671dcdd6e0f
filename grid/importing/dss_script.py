"""Build an OpenDSS script's circuit, and do nothing else that it asks for.

A script can start programs, load libraries and write files. So the engine never sees its text: each
statement is parsed here, and one that defines the circuit is written anew with its names spelt out.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from geo.errors import InputError
from geo.log import Log
from geo.words import some
from grid.importing.dss_coordinates import Coordinates
from grid.importing.dss_engine import CLASSES, said, solve, unsafe, vocabulary
from grid.importing.dss_syntax import Parameter, Statement, paths_named, spelt_out, statements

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
    "frequency", "loadmodel", "%normal", "allowduplicates",
})  # fmt: skip
SHAPE_VALUES = ("npts", "mult", "pmult", "qmult", "pmax", "qmax", "useactual")  # all that its peak depends on
UNSUPPORTED_COMMANDS = (
    "reconductor",
    "remove",
    "rephase",
    "reduce",
    "makeposseq",
    "allocateloads",
    "setloadandgenkv",
)
READS_FILE = re.compile(r"(?i)file\s*=")
MAX_FILES = 100_000
MAX_DEPTH = 50


class Script:
    """Feeds a script to ``engine``, and keeps its bus coordinates and the protection that has ``operated``.

    ``hertz`` replaces the script's own base frequency.
    """

    def __init__(self, engine: Any, encoding: str | None, hertz: float | None = None) -> None:
        self.engine = engine
        self.coordinates = Coordinates(encoding)
        self.operated: set[str] = set()
        self._encoding = encoding
        self._hertz = hertz
        self._active = ""  # the element that `more` goes on with
        self._folder = Path()
        self._files = 0
        self._running: list[Path] = []
        self._guessed: list[str] = []
        self._shapes: dict[str, dict[str, str]] = {}
        self._variables: dict[str, str] = {}
        self._defined: set[str] = set()
        self._given: dict[str, set[str]] = defaultdict(set)  # each element's stated properties
        self._redefined: Counter[str] = Counter()
        self._not_run: Counter[str] = Counter()
        self._missed: Counter[str] = Counter()

    def run(self, master: Path, log: Log) -> None:
        """Build the circuit, and report what was left out."""
        self._run_file(master.resolve())
        if self._guessed:
            log.note(f"{master.name}: found only by their last parts: {some(self._guessed)}.")
        if self._not_run:
            log.note(f"{master.name}: skipped what does not define the circuit: {some(self._not_run)}.")
        if self._redefined:
            log.warn(f"{master.name} defines {some(self._redefined)} twice. The later values count.")
        if self._missed:
            log.warn(
                f"{master.name} uses {some(self._missed)}, which is left out. "
                "Loads and voltages may differ from those that OpenDSS gives."
            )

    def _run_file(self, file: Path) -> None:
        self._files += 1
        if file in self._running or len(self._running) > MAX_DEPTH or self._files > MAX_FILES:
            raise InputError(f"{file.name} is redirected to again and again. Remove the circular Redirect.")
        self._folder = file.parent
        self._running.append(file)
        for line in statements(file, self._encoding):
            parameters = [(name, self._expanded(value)) for name, value in line.parameters]
            (name, word), rest = parameters[0], parameters[1:]
            if name:  # Class.name.property=value, or property=value for the active element
                target, _, attribute = name.rpartition(".")
                self._define(line, "edit", target or self._active, [(attribute, word), *rest])
                continue
            command = spelt_out(word, vocabulary()["commands"])
            if command in ("redirect", "compile"):
                folder = self._folder
                self._run_file(self._file(line, rest))
                self._folder = folder if command == "redirect" else self._folder
            elif command is not None:
                self._command(line, command, rest)
            elif word:
                raise line.fault(
                    f"'{word[:40]}' is no OpenDSS command. Correct it, or begin the line with !."
                )
        self._running.pop()

    def _expanded(self, value: str) -> str:
        return re.sub(r"^@\w+", lambda name: self._variables.get(name[0].lower(), name[0]), value)

    def _find(self, line: Statement, name: str, *, is_folder: bool = False) -> Path | None:
        for found, is_guess in paths_named(name, (self._folder, line.file.parent), is_folder=is_folder):
            if not (is_guess and found in self._running):  # a file that hands on to its namesake is not that
                self._guessed += [name] * is_guess
                return found
        return None

    def _change_folder(self, line: Statement, name: str) -> None:
        if found := self._find(line, name, is_folder=True):
            self._folder = found
        else:  # often only the place for reports
            self._not_run[f"the change to the missing folder {name}"] += 1

    def _file(self, line: Statement, rest: list[Parameter]) -> Path:
        name = rest[0][1] if rest else ""
        if found := self._find(line, name):
            return found
        raise line.fault(f"the file '{name}' is missing. Put it in place, or correct its path.")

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
            if command == "solve":  # always as a snapshot, and only the last must converge
                with suppress(self.engine.DSSException):
                    solve(self.engine, self.operated)
        elif command == "cd":
            self._change_folder(line, values[0])
        elif command in ("clear", "clearall"):
            self._send(line, "clear", [])
        elif command in ("calcvoltagebases", "makebuslist"):
            self._send(line, command, [])
        elif command == "setkvbase":
            self._send(
                line, command, [(name if name in ("kvll", "kvln") else "", value) for name, value in rest]
            )
        elif command in ("buscoords", "latlongcoords"):
            if found := self._find(line, values[0]):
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
            option = spelt_out(name, vocabulary()["options"])
            if option in OPTIONS:
                self._send(line, "set", [(option, value)])
            elif option == "datapath":
                self._change_folder(line, value)
            elif option in ("element", "object"):
                self._define(line, "select", value, [])
            elif option == "year" and value != "0":
                self._missed["load growth"] += 1
            elif option == "mode" and not "snapshot".startswith(value.lower()):
                self._not_run[f"the solution mode {value}"] += 1
            elif option != "mode":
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
        kind, _, label = self._active.lower().partition(".")
        if kind == "loadshape":
            values = dict(self._spelt_out(line, target, rest))
            self._shapes[label] = self._shapes.get(values.get("like", label).lower(), {}) | values
        if not self._is_built(line, target):
            return
        kept = []
        for name, value in self._spelt_out(line, target, rest):
            if name in ("yearly", "daily", "duty") and kind in ("load", "generator"):
                kept += [(name, value)] * self._build_shape(line, value.lower())
            elif name in LEFT_OUT and name.endswith(("model", "dll", "file")):
                self._missed[f"the {name} of {target}"] += 1
            elif name not in LEFT_OUT:
                kept.append((name, value))
        # Naming the element each time keeps these properties from reaching one of another class.
        verb = command if command in ("new", "batchedit") else "edit"
        if is_circuit and verb == "new":
            self._defined.clear()
            self._given.clear()
            self.operated.clear()
            if self._hertz:
                self._send(line, "set", [("defaultbasefrequency", str(self._hertz))])
        if verb == "new" and target.lower() in self._defined:
            verb = "edit"
            self._redefined[target] += 1
        self._defined.add(target.lower())
        self._send(line, verb, [("", target if verb == "new" else self._active), *kept])

    def _spelt_out(self, line: Statement, target: str, rest: list[Parameter]) -> Iterator[Parameter]:
        """Give each value of the active element the whole name of its property."""
        kind = self._active.partition(".")[0].lower()
        given = self._given[self._active.lower()]
        names, position = vocabulary()[kind], -1
        for name, value in rest:
            if not value:  # OpenDSS reads no further
                break
            full = spelt_out(name, names) if name else next(iter(names[position + 1 :]), None)
            if full is None:
                raise line.fault(f"{target} has no property '{name or value}'. Correct or remove it.")
            if kind != "loadshape" and (fault := unsafe(kind, full, value, given)):
                raise line.fault(f"{full}={value[:40]} of {target} {fault}. Correct it.")
            position = names.index(full)
            given.add(full)
            yield full, value

    def _build_shape(self, line: Statement, label: str) -> bool:
        """Build a load shape that is in actual kW, whose peak sets a load's power. Tell if it is built."""
        values, name = self._shapes.get(label, {}), f"loadshape.{label}"
        if values.get("useactual", "no")[0] not in "yYtT":
            return False
        if any(key.endswith("file") or READS_FILE.search(value) for key, value in values.items()):
            self._missed[f"the actual kW that {name} reads from a file"] += 1
            return False
        if fault := unsafe("loadshape", "npts", values.get("npts", "0")):
            raise line.fault(f"npts of {name} {fault}. Correct it.")
        verb = "edit" if name in self._defined else "new"
        self._defined.add(name)
        self._send(line, verb, [("", name), *((key, values[key]) for key in SHAPE_VALUES if key in values)])
        return True

    def _send(self, line: Statement, command: str, parameters: Iterable[Parameter]) -> None:
        words = [command]
        for name, value in parameters:
            if READS_FILE.search(value):
                raise line.fault(f"'{name}' is read from another file. Write its values into the script.")
            if re.search(r"[{}=\x00-\x08\x0a-\x1f]|^@", value):
                raise line.fault(f"the value '{value[:40]}' cannot be read. Correct it.")
            text = (
                value if re.fullmatch(r"[\d.]+", value) else f"{{{value}}}"
            )  # some options take no brackets
            words.append(f"{name}={text}" if name else text)
        try:
            self.engine.Text.Command(" ".join(words))
        except self.engine.DSSException as error:
            if not self.engine.Basic.NumCircuits() and "circuit first" in said(error).lower():
                raise line.fault(
                    "there is no circuit yet. Give the master script, with New Circuit."
                ) from error
            raise line.fault(f"OpenDSS says: {said(error)}. Correct the script.") from error
