"""An OpenDSS circuit as a balanced feeder, at the state that OpenDSS solves for it."""

from collections import defaultdict
from collections.abc import Iterator
from math import nan, pi, sin, sqrt
from pathlib import Path
from typing import Any

import numpy as np

from geo.errors import InputError
from geo.log import Log
from geo.words import some
from grid.importing.dss_banks import Part, banked
from grid.importing.dss_branches import is_series, series_branch, transformer_branches
from grid.importing.dss_element import LIVE_PU, SERIES, TRANSFORMERS, Element, enabled_elements
from grid.importing.dss_engine import new_engine, said, solve
from grid.importing.dss_loads import add_loads, scale_generation
from grid.importing.dss_script import Script
from grid.importing.dss_voltages import phase_voltages, three_wire_buses
from grid.importing.feeder import NO_LIMIT_A, Branch, Bus, Feeder, Solution, check_size
from grid.importing.generation import Generation

CONTROLS_HUNT = 485  # the engine's number for "Max Control Iterations Exceeded"
STIFF_MVA = 1e5  # a source with more short-circuit power simply holds its bus's voltage
DEFAULT_HERTZ = 60
MAX_VOLTS = 1e12


def read_opendss(
    master: Path, encoding: str | None, generation: Generation, scratch: Path, log: Log
) -> Feeder:
    """Return the circuit that a script defines. Whatever the engine might write goes to ``scratch``."""
    engine = new_engine()
    engine.Basic.DataPath(str(scratch))
    try:
        script = _build(engine, master, encoding, log)
        _check_bases(engine, master.name, log)
        scale_generation(engine, generation)
        _solve(engine, master.name, script.operated, log)
        feeder = _feeder(engine, master.name, log)
    except engine.DSSException as error:
        raise InputError(f"OpenDSS cannot solve {master.name}: {said(error)}. Correct the script.") from error
    finally:
        engine.Basic.ClearAll()
    coordinates = script.coordinates
    if not coordinates.xy.keys() & feeder.buses:
        coordinates.look_beside(master, feeder.buses, log)
    feeder.crs = coordinates.crs
    for name, bus in feeder.buses.items():
        bus.x, bus.y = coordinates.xy.get(name, (nan, nan))
    return feeder


def _build(engine: Any, master: Path, encoding: str | None, log: Log) -> Script:
    """Run the script. A source is dead at any frequency but its own, so run it again if the two differ."""
    script = Script(engine, encoding)
    script.run(master, log)
    if not engine.Basic.NumCircuits():
        raise InputError(f"{master.name} defines no circuit. Give the master script, which has New Circuit.")
    if len(found := _frequencies(engine)) == 1:
        return script
    hertz = min(found - {DEFAULT_HERTZ})
    remedy = f"Put Set DefaultBaseFrequency={hertz:g} before New Circuit, and give no other frequency."
    fault = f"{master.name} mixes the frequencies {' and '.join(f'{one:g}' for one in sorted(found))} Hz"
    engine.Text.Command("clear")
    script = Script(engine, encoding, hertz)
    script.run(master, log)
    if len(_frequencies(engine)) > 1:
        raise InputError(f"{fault}, which leaves a source dead. {remedy}")
    log.warn(f"{fault}, which OpenDSS solves as a dead circuit. It was read at {hertz:g} Hz. {remedy}")
    return script


def _frequencies(engine: Any) -> set[float]:
    return {engine.Solution.Frequency(), *(source.Frequency() for source in engine.Vsources)}


def _each_bus(engine: Any) -> Iterator[Any]:
    for index in range(engine.Circuit.NumBuses()):
        engine.Circuit.SetActiveBusi(index)
        yield engine.Bus


def _solve(engine: Any, name: str, operated: set[str], log: Log) -> None:
    try:
        solve(engine, operated)
    except engine.DSSException as error:
        if error.args[0] != CONTROLS_HUNT:
            raise
        log.warn(f"The regulators or capacitors of {name} never settle. They are kept as they last stood.")
        engine.Text.Command("set controlmode=off")
        solve(engine, operated)
    if operated:
        log.warn(
            f"Under the load of {name}, {some(sorted(operated))}. What lies beyond has no supply. "
            "Check the setting against the load, or take the device out."
        )
    if not (np.abs(engine.Circuit.AllBusVolts()) < MAX_VOLTS).all():
        raise InputError(
            f"OpenDSS finds impossible voltages in {name}. Look for a kV, kVA or pf of 0"
            + (f" at {some(broken)}." if (broken := _without_admittance(engine)) else ".")
        )
    if not engine.Solution.Converged():
        raise InputError(
            f"OpenDSS finds no solution for {name}. Check the units of its loads and impedances."
        )


def _without_admittance(engine: Any) -> list[str]:
    """Return the elements whose values give them no finite admittance."""
    found = []
    for name in engine.Circuit.AllElementNames():
        engine.Circuit.SetActiveElement(name)
        if not np.isfinite(engine.CktElement.YPrim()).all():
            found.append(name)
    return found


def _check_bases(engine: Any, name: str, log: Log) -> None:
    """Give a base voltage to the buses without one, from the ratings of the sources and transformers."""
    engine.Text.Command("makebuslist")
    check_size(name, engine.Circuit.NumBuses())
    if all(bus.kVBase() for bus in _each_bus(engine)):
        return
    if not any(bus.kVBase() for bus in _each_bus(engine)):
        levels = {source.BasekV() for source in engine.Vsources} - {0}
        for transformer in engine.Transformers:
            for winding in range(1, transformer.NumWindings() + 1):
                transformer.Wdg(winding)
                is_phase = engine.CktElement.NumPhases() == 1 and not transformer.IsDelta()
                level = transformer.kV() * (sqrt(3) if is_phase else 1)
                if level > 0 and all(abs(level / other - 1) > 0.06 for other in levels):
                    levels.add(level)
        engine.Settings.VoltageBases(sorted(levels))
        log.note(f"{name} calculates no voltage bases, so those of its sources and transformers are used.")
    engine.Text.Command("calcvoltagebases")


def _feeder(engine: Any, name: str, log: Log) -> Feeder:
    """Return the solved circuit. What is dead in it stays unconnected, and so is dropped."""
    feeder, solution = Feeder(name), Solution()
    feeder.buses = {bus.Name(): Bus(round(bus.kVBase() * sqrt(3), 9)) for bus in _each_bus(engine)}
    elements = enabled_elements(engine, feeder)
    live = {}
    for solved in _each_bus(engine):
        voltage = np.asarray(solved.PuVoltage(), float).view(complex)
        live[solved.Name()] = voltage[np.abs(voltage) > LIVE_PU]
        feeder.buses[solved.Name()].phases = len(live[solved.Name()])
    three_wire = three_wire_buses(elements, feeder.buses)
    add_loads([one for one in elements if one.kind == "load"], engine.Solution.LoadMult(), feeder, log)
    parts = _add_elements([one for one in elements if one.kind != "load"], three_wire, feeder)
    feeder.branches += banked(parts, feeder)
    _mark_internal(feeder)
    for at, bus in feeder.buses.items():
        if len(live.get(at, ())):
            seen = phase_voltages(live[at], at in three_wire)
            solution.voltage_pu[at], bus.lowest_phase_pu = seen.mean(), seen.min()
    solution.toward_pu = _toward_pu(parts, three_wire)
    delivered_kw = -sum(sum(one.kva).real for one in elements if one.kind == "vsource")
    solution.load_kw = delivered_kw - engine.Circuit.Losses()[0] / 1000
    feeder.solution = solution
    return feeder


def _toward_pu(parts: list[Part], three_wire: set[str]) -> dict[tuple[str, str], float]:
    """Return, for a bus and its neighbour, the mean voltage at the bus of the phases that join the two."""
    joining: dict[tuple[str, str], dict[int, complex]] = defaultdict(dict)
    spanned = set()  # where a winding lies between two phases
    for part in parts:
        ends = part.branch.from_bus, part.branch.to_bus
        for pair in (ends, ends[::-1]):
            joining[pair] |= part.voltages_at(pair[0])
            if part.branch.kind == "transformer" and part.branch.phases == 1:
                spanned.add(pair)
    return {
        pair: phase_voltages(np.array(list(nodes.values())), pair in spanned or pair[0] in three_wire).mean()
        for pair, nodes in joining.items()
        if nodes
    }


def _add_elements(elements: list[Element], three_wire: set[str], feeder: Feeder) -> list[Part]:
    """Add the sources and the shunts, and return the branches."""
    parts = []
    for element in elements:
        if element.kind == "vsource":
            _add_source(element, feeder)
        elif element.kind in TRANSFORMERS and (found := transformer_branches(element, feeder)):
            parts += [Part(branch, element) for branch in found]
        elif element.kind in SERIES and is_series(element):
            parts.append(Part(series_branch(element, feeder, element.buses[0] in three_wire), element))
        else:  # a shunt, or a branch that is open at one end
            for bus, kva in zip(element.buses, element.kva, strict=True):
                feeder.buses[bus].constant_kva += kva
    return parts


def _add_source(element: Element, feeder: Feeder) -> None:
    name = element.buses[0]
    bus, phases = feeder.buses[name], element.phases
    if not element.closed[0].any():
        return
    if name != element.buses[1]:
        raise InputError(
            f"In {feeder.name}, {element.name} lies between two buses. Connect its bus2 to ground."
        )
    if not element.live[0].any():
        raise InputError(
            f"In {feeder.name}, OpenDSS finds next to no voltage at {element.name}. Check its basekv and pu "
            "against the voltage bases, and look for a short circuit."
        )
    rated_kv = element.number("basekv") * sqrt(3) / (1 if phases == 1 else 2 * sin(pi / phases))
    even = np.exp(-2j * pi * np.arange(phases) / phases)
    ohm = complex(even.conj() @ np.linalg.solve(element.admittance()[:phases, :phases], even)) * 3 / phases**2
    bus.can_host = False
    if bus.kv**2 < STIFF_MVA * abs(ohm):
        feeder.branches.append(
            Branch(
                element.name.lower(),
                name,
                "line",
                ohm,
                max_a=NO_LIMIT_A,
                length_m=0,
                solved_kva=abs(element.kva[0]),
            )
        )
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
