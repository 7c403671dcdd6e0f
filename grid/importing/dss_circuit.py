"""An OpenDSS circuit as a balanced feeder, at the state that OpenDSS solves for it."""

from collections.abc import Iterator
from math import nan, sqrt
from pathlib import Path
from typing import Any

from geo.errors import InputError
from geo.log import Log
from grid.importing.dss_branches import (
    LIVE_PU,
    Element,
    banked,
    is_series,
    series_branch,
    transformer_branches,
)
from grid.importing.dss_script import Script, new_engine, said
from grid.importing.feeder import NO_LIMIT_A, Branch, Bus, Feeder, check_size
from grid.importing.generation import Generation

SHUNTS = ("load", "generator", "pvsystem", "storage", "indmach012", "isource")
SERIES = ("line", "reactor", "capacitor")
TRANSFORMERS = ("transformer", "autotrans")
CONTROLS_HUNT = 485  # the engine's number for "Max Control Iterations Exceeded"
STIFF_MVA = 1e5  # a source with more short-circuit power simply holds its bus's voltage


def read_opendss(
    master: Path, encoding: str | None, generation: Generation, scratch: Path, log: Log
) -> Feeder:
    """Return the circuit that a script defines. Whatever the engine might write goes to ``scratch``."""
    engine = new_engine()
    engine.Basic.DataPath(str(scratch))
    try:
        script = Script(engine, encoding)
        script.run(master, log)
        if not engine.Basic.NumCircuits():
            raise InputError(
                f"{master.name} defines no circuit. Give the master script, which has New Circuit."
            )
        _solve(engine, master.name, log)
        feeder = _buses(engine, master.name)
        coordinates = script.coordinates
        if not coordinates.xy.keys() & feeder.buses:
            coordinates.look_beside(master, feeder.buses, log)
        feeder.crs = coordinates.crs
        for name, bus in feeder.buses.items():
            bus.x, bus.y = coordinates.xy.get(name, (nan, nan))
        _add_elements(engine, feeder)
        _mark_internal(feeder)
    except engine.DSSException as error:
        raise InputError(f"OpenDSS cannot solve {master.name}: {said(error)}. Correct the script.") from error
    finally:
        engine.Basic.ClearAll()
    return feeder


def _each_bus(engine: Any) -> Iterator[Any]:
    for index in range(engine.Circuit.NumBuses()):
        engine.Circuit.SetActiveBusi(index)
        yield engine.Bus


def _solve(engine: Any, name: str, log: Log) -> None:
    engine.Text.Command("makebuslist")
    check_size(name, engine.Circuit.NumBuses())
    if not all(bus.kVBase() for bus in _each_bus(engine)):
        _set_missing_bases(engine, name, log)
    engine.Text.Command("set maxiterations=200 maxcontroliter=200 tolerance=1e-6")
    try:
        engine.Solution.Solve()
    except engine.DSSException as error:
        if error.args[0] != CONTROLS_HUNT:
            raise
        log.warn(f"The regulators or capacitors of {name} never settle. They are kept as they last stood.")
        engine.Text.Command("set controlmode=off")
        engine.Solution.Solve()
    if not engine.Solution.Converged():
        raise InputError(
            f"OpenDSS finds no solution for {name}. Check the units of its loads and impedances."
        )


def _set_missing_bases(engine: Any, name: str, log: Log) -> None:
    """Give a base voltage to the buses without one, from the ratings of the sources and transformers."""
    if not any(bus.kVBase() for bus in _each_bus(engine)):
        levels = {source.BasekV() for source in engine.Vsources}
        for transformer in engine.Transformers:
            for winding in range(1, transformer.NumWindings() + 1):
                transformer.Wdg(winding)
                is_phase = engine.CktElement.NumPhases() == 1 and not transformer.IsDelta()
                level = transformer.kV() * (sqrt(3) if is_phase else 1)
                if all(abs(level / other - 1) > 0.06 for other in levels):
                    levels.add(level)
        engine.Settings.VoltageBases(sorted(levels))
        log.note(f"{name} calculates no voltage bases, so those of its sources and transformers are used.")
    engine.Text.Command("calcvoltagebases")


def _buses(engine: Any, name: str) -> Feeder:
    feeder = Feeder(name)
    for bus in _each_bus(engine):
        live = [magnitude for magnitude in bus.puVmagAngle()[::2] if magnitude > LIVE_PU]
        kv = round(bus.kVBase() * sqrt(3), 9)
        feeder.buses[bus.Name()] = Bus(kv, phases=len(live), lowest_phase_pu=min(live, default=nan))
    return feeder


def _add_elements(engine: Any, feeder: Feeder) -> None:
    branches: list[tuple[Branch, frozenset[int]]] = []
    for name in engine.Circuit.AllElementNames():
        kind = name.partition(".")[0].lower()
        engine.Circuit.SetActiveElement(name)
        if kind not in (*SHUNTS, *SERIES, *TRANSFORMERS, "vsource") or not engine.CktElement.Enabled():
            continue
        element = Element(engine, feeder)
        if kind == "vsource":
            _add_source(element, feeder)
        elif kind in TRANSFORMERS and (found := transformer_branches(element, feeder)):
            branches += found
        elif kind in SERIES and is_series(element):
            branches.append(series_branch(element, feeder))
        else:  # a shunt, or a branch that is open at one end
            for bus, kva in zip(element.buses, element.kva(), strict=True):
                feeder.buses[bus].constant_kva += kva
    feeder.branches += banked(branches)


def _add_source(element: Element, feeder: Feeder) -> None:
    name = element.buses[0]
    bus, phases = feeder.buses[name], element.phases
    if not element.closed[0].any():
        return
    if name != element.buses[1]:
        raise InputError(
            f"In {feeder.name}, {element.name} lies between two buses. Connect its bus2 to ground."
        )
    rated_kv = element.number("basekv") * (sqrt(3) if phases == 1 else 1)
    ohm = complex(element.number("r1"), element.number("x1")) * 3 / phases
    bus.can_host = False
    if bus.kv**2 < STIFF_MVA * abs(ohm):
        feeder.branches.append(Branch(element.name.lower(), name, "line", ohm, max_a=NO_LIMIT_A, length_m=0))
        bus = feeder.add_internal_bus(element.name.lower(), bus.kv)
    bus.is_source, bus.source_pu = True, element.number("pu") * rated_kv / bus.kv


def _mark_internal(feeder: Feeder) -> None:
    """Mark the bare ends of switches, by which scripts model open points, and regulators' own terminals."""
    kinds: dict[str, list[str]] = {}
    for branch in feeder.branches:
        for end in (branch.from_bus, branch.to_bus):
            kinds.setdefault(end, []).append(branch.kind)
    for name, bus in feeder.buses.items():
        if abs(bus.constant_kva) < 1e-3 and kinds.get(name) in (["switch"], ["transformer", "transformer"]):
            bus.can_host = False
