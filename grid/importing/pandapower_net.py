"""A pandapower network's buses, sources, loads and generators."""

import json
from dataclasses import replace
from math import nan, sqrt
from typing import Any

import shapely

from geo.errors import InputError
from geo.log import Log
from grid.importing.feeder import NO_LIMIT_A, Branch, Bus, Feeder, check_size
from grid.importing.generation import Generation, Kind, kind_of
from grid.importing.pandapower_branches import add_branches
from grid.importing.pandapower_tables import Row, Tables

UNSUPPORTED = ("dcline", "svc", "ssc", "tcsc", "vsc", "vsc_stacked", "vsc_bipolar")
GENERATORS: dict[str, Kind] = {
    "gen": "firm",
    "sgen": "unknown",
    "asymmetric_sgen": "unknown",
}  # if unlabelled


def read_pandapower(text: str, name: str, generation: Generation, log: Log) -> Feeder:
    """Return the network in the text of a pandapower JSON file, of version 2 or 3."""
    tables = Tables(text, name)
    if any("p_kw" in row.values for row in tables.every_row("load")):
        raise InputError(f"{name} is from pandapower 1. Open it in a current pandapower and save it again.")
    for table in UNSUPPORTED:
        if any(tables.in_service(table)):
            raise InputError(
                f"{name} has a {table} in service, which the model cannot represent. "
                "Replace it with the loads and static generators that it amounts to."
            )
    if any(tables.in_service("controller")):
        log.warn(f"The controllers in {name} are not run. Taps and set points stay as they were saved.")
    feeder = Feeder(name)
    rows = list(tables.every_row("bus"))
    check_size(name, len(rows))
    old_points = {row.index: row for row in tables.every_row("bus_geodata")}
    for row in rows:
        if row.number("in_service", 1):
            feeder.buses[row.index] = Bus(row.positive("vn_kv"), *_position(row, old_points.get(row.index)))
    if len(feeder.buses) < len(rows):
        log.note(f"{name}: dropped {len(rows) - len(feeder.buses):,} buses that are out of service.")
    known = {row.index for row in rows}
    for table, add in _ADDERS.items():
        for row in tables.in_service(table):
            at = row.refers_to("bus")
            if at not in known:
                raise row.fault(f"is at bus {at}, which is not in the bus table")
            if at in feeder.buses and (share := _share(row, generation)):
                scaled = replace(row, values=row.values | {"scaling": share * row.number("scaling", 1)})
                add(scaled, feeder.buses[at], feeder)
    routes = {row.index: _route(row.values.get("coords")) for row in tables.every_row("line_geodata")}
    routes |= {row.index: _route(found) for row in tables.every_row("line") if (found := _coordinates(row))}
    add_branches(tables, feeder, known, routes)
    return feeder


def _share(row: Row, generation: Generation) -> float:
    """Return the share of an element's power that counts: all, unless it is solar or wind."""
    if row.table not in GENERATORS or row.number("slack", 0):
        return 1
    mw = sum(row.number(column, 0) for column in ("p_mw", "p_a_mw", "p_b_mw", "p_c_mw"))
    kind = kind_of(row.values.get("type"), row.values.get("name")) or GENERATORS[row.table]
    return generation.share(f"{row.table} {row.index}", 1000 * mw * row.number("scaling", 1), kind)


def _coordinates(row: Row) -> Any:
    geo = row.values.get("geo")
    try:
        geo = json.loads(geo) if isinstance(geo, str) else geo
    except ValueError:
        return None
    return geo.get("coordinates") if isinstance(geo, dict) else None


def _position(row: Row, old: Row | None) -> tuple[float, float]:
    try:
        x, y, *_ = _coordinates(row)
        return float(x), float(y)
    except (TypeError, ValueError):
        return (old.number("x", nan), old.number("y", nan)) if old else (nan, nan)


def _route(coordinates: Any) -> shapely.Geometry | None:
    try:
        return shapely.LineString([point[:2] for point in coordinates]) if len(coordinates) > 1 else None
    except (TypeError, ValueError, KeyError):
        return None


def _kva(row: Row, active: str = "p_mw", reactive: str = "q_mvar") -> complex:
    return 1000 * row.number("scaling", 1) * complex(row.number(active), row.number(reactive, 0))


def _source(row: Row, bus: Bus, _: Feeder) -> None:
    bus.is_source, bus.source_pu, bus.source_degree = (
        True,
        row.number("vm_pu", nan),
        row.number("va_degree", 0),
    )


def _load(row: Row, bus: Bus, _: Feeder) -> None:
    kva = _kva(row)

    def part(kind: str) -> complex:
        both = row.number(f"const_{kind}_percent", 0)
        active, reactive = (row.number(f"const_{kind}_{power}_percent", both) / 100 for power in "pq")
        return complex(kva.real * active, kva.imag * reactive)

    bus.constant_kva += kva - part("i") - part("z")
    bus.current_kva += part("i")
    bus.impedance_kva += part("z")


def _static_generator(row: Row, bus: Bus, _: Feeder) -> None:
    bus.constant_kva -= _kva(row)


def _generator(row: Row, bus: Bus, feeder: Feeder) -> None:
    if row.number("slack", 0):
        _source(row, bus, feeder)
    else:
        bus.constant_kva -= _kva(row).real
        bus.held_pu = row.positive("vm_pu")


def _by_phase(row: Row, bus: Bus, _: Feeder) -> None:
    kva = sum(_kva(row, f"p_{phase}_mw", f"q_{phase}_mvar") for phase in "abc")
    bus.constant_kva += kva if row.table == "asymmetric_load" else -kva


def _motor(row: Row, bus: Bus, _: Feeder) -> None:
    kw = (
        _kva(row, "pn_mech_mw").real
        * row.number("loading_percent", 100)
        / row.positive("efficiency_percent", 100)
    )
    bus.constant_kva += kw * complex(1, sqrt(max(row.positive("cos_phi") ** -2 - 1, 0)))


def _shunt(row: Row, bus: Bus, _: Feeder) -> None:
    if row.number("step_dependency_table", 0):
        raise row.fault("takes its power from a characteristic table; give it p_mw and q_mvar instead")
    bus.impedance_kva += _kva(row) * row.number("step", 1) * (bus.kv / row.positive("vn_kv", bus.kv)) ** 2


def _ward(row: Row, bus: Bus, feeder: Feeder) -> None:
    bus.constant_kva += _kva(row, "ps_mw", "qs_mvar")
    bus.impedance_kva += _kva(row, "pz_mw", "qz_mvar")
    if row.table == "xward":
        inner, ohm = f"xward {row.index}", complex(row.number("r_ohm"), row.number("x_ohm"))
        feeder.add_internal_bus(inner, bus.kv).held_pu = row.positive("vm_pu")
        feeder.branches.append(Branch(inner, row.refers_to("bus"), "line", ohm, max_a=NO_LIMIT_A))


_ADDERS = {
    "ext_grid": _source,
    "load": _load,
    "storage": _load,
    "sgen": _static_generator,
    "gen": _generator,
    "asymmetric_load": _by_phase,
    "asymmetric_sgen": _by_phase,
    "motor": _motor,
    "shunt": _shunt,
    "ward": _ward,
    "xward": _ward,
}
