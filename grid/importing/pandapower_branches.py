"""A pandapower network's lines, transformers, impedances and switches."""

import cmath
from math import copysign, degrees, hypot, nan, pi, radians, sqrt

import shapely

from grid.importing.feeder import NO_LIMIT_A, Branch, Feeder, Winding
from grid.importing.pandapower_tables import Row, Tables

SWITCH_R_OVER_X = 2  # how pandapower splits a switch's z_ohm
SIDES = ("hv", "mv", "lv")
ENDS = {
    "line": ("from_bus", "to_bus"),
    "impedance": ("from_bus", "to_bus"),
    "trafo": ("hv_bus", "lv_bus"),
    "trafo3w": ("hv_bus", "mv_bus", "lv_bus"),
}
SWITCHED = {"l": "line", "t": "trafo", "t3": "trafo3w"}


def add_branches(
    tables: Tables, feeder: Feeder, known: set[str], routes: dict[str, shapely.Geometry | None]
) -> None:
    """Add every branch in service. ``known`` holds all bus indices, and ``routes`` the lines' shapes."""
    opened = set()
    for row in tables.every_row("switch"):
        ends = row.refers_to("bus"), row.refers_to("element")
        if not row.number("closed", 1):
            opened.add((SWITCHED.get(str(row.values.get("et"))), *ends))
        elif row.values.get("et") == "b" and all(end in feeder.buses for end in ends):
            ohm = row.number("z_ohm", 0) * complex(SWITCH_R_OVER_X, 1) / hypot(SWITCH_R_OVER_X, 1)
            feeder.branches.append(Branch(*ends, "switch", ohm, max_a=1000 * row.number("in_ka", nan)))
    for table, columns in ENDS.items():
        for row in tables.in_service(table):
            buses = [row.refers_to(column) for column in columns]
            if not known.issuperset(buses):
                raise row.fault(f"ends on bus {min(set(buses) - known)}, which is not in the bus table")
            cut = {bus for bus in buses if bus not in feeder.buses or (table, bus, row.index) in opened}
            if len(buses) - len(cut) == 0:
                continue
            if table == "trafo3w":
                branches = _three_windings(row, feeder)
            elif table == "line":
                branches = [_line(row, feeder, tables.settings.number("f_hz", 50), routes.get(row.index))]
            elif all(bus in feeder.buses for bus in buses):
                branches = [_transformer(row, feeder) if table == "trafo" else _impedance(row, feeder)]
            else:
                continue
            for branch in branches:
                live = [end for end in (branch.from_bus, branch.to_bus) if end not in cut]
                if len(live) == 2:
                    feeder.branches.append(branch)
                elif live and branch.to_bus in feeder.buses:
                    feeder.add_open_ended(branch, live[0])


def _line(row: Row, feeder: Feeder, hertz: float, route: shapely.Geometry | None) -> Branch:
    start, end = row.refers_to("from_bus"), row.refers_to("to_bus")
    if end not in feeder.buses:  # open-ended, and the same from both sides
        start, end = end, start
    km, parallel = row.number("length_km"), row.positive("parallel", 1)
    per_km = complex(
        row.number("g_us_per_km", 0) * 1e-6, 2 * pi * hertz * row.number("c_nf_per_km", 0) * 1e-9
    )
    return Branch(
        start,
        end,
        "line",
        ohm=complex(row.number("r_ohm_per_km"), row.number("x_ohm_per_km")) * km / parallel,
        siemens=per_km * km * parallel,
        max_a=1000 * row.number("max_i_ka", nan) * row.number("df", 1) * parallel,
        length_m=1000 * km,
        route=route,
    )


def _impedance(row: Row, feeder: Feeder) -> Branch:
    forward = complex(row.number("rft_pu"), row.number("xft_pu"))
    if not cmath.isclose(forward, complex(row.number("rtf_pu"), row.number("xtf_pu"))):
        raise row.fault("differs by direction, which the model cannot represent")
    start, end, mva = row.refers_to("from_bus"), row.refers_to("to_bus"), row.positive("sn_mva")
    for bus, side in ((start, "f"), (end, "t")):
        shunt = complex(row.number(f"g{side}_pu", 0), -row.number(f"b{side}_pu", 0))
        feeder.buses[bus].impedance_kva += 1000 * mva * shunt
    kind = "line" if feeder.buses[start].kv == feeder.buses[end].kv else "transformer"
    return Branch(start, end, kind, forward * feeder.buses[end].kv ** 2 / mva, max_a=NO_LIMIT_A)


def _tap(row: Row, side: str) -> complex:
    """Return the factor of the tap changers on one side's voltage."""
    if row.number("tap_dependency_table", 0) or row.number("tap_dependent_impedance", 0):
        raise row.fault(
            "takes its values from a characteristic table; enter those of its present tap instead"
        )
    factor = 1 + 0j
    for tap in ("tap", "tap2"):
        steps = row.number(f"{tap}_pos", nan) - row.number(f"{tap}_neutral", nan)
        if row.values.get(f"{tap}_side") != side or cmath.isnan(steps):
            continue
        older = "Ideal" if row.values.get(f"{tap}_phase_shifter") else "Ratio"
        kind = row.values.get(f"{tap}_changer_type", older)
        step, angle = row.number(f"{tap}_step_percent", 0) / 100, radians(row.number(f"{tap}_step_degree", 0))
        if kind == "Ideal":
            factor *= cmath.rect(1, steps * (angle or step))
        elif kind in ("Ratio", "Symmetrical"):
            factor *= 1 + cmath.rect(steps * step, angle)
    return factor


def _leakage(row: Row, side: str = "") -> complex:
    total, resistance = row.number(f"vk{side}_percent"), row.number(f"vkr{side}_percent")
    if abs(resistance) > abs(total):
        raise row.fault(f"has a vkr{side}_percent above its vk{side}_percent")
    return complex(resistance, copysign(sqrt(total**2 - resistance**2), total)) / 100


def _core(row: Row, kva: float) -> complex:
    loss = row.number("pfe_kw", 0) / kva
    return complex(loss, -sqrt(max((row.number("i0_percent", 0) / 100) ** 2 - loss**2, 0)))


def _winding(row: Row, side: str, tap: complex) -> Winding:
    return Winding(row.refers_to(f"{side}_bus"), row.positive(f"vn_{side}_kv"), abs(tap))


def _transformer(row: Row, feeder: Feeder) -> Branch:
    kva, parallel = 1000 * row.positive("sn_mva"), row.positive("parallel", 1)
    high, low = _tap(row, "hv"), _tap(row, "lv")
    branch = feeder.transformer(
        _winding(row, "hv", high),
        _winding(row, "lv", low),
        kva=kva * parallel,
        max_kva=kva * parallel * row.number("df", 1),
        impedance=_leakage(row),
        core=_core(row, kva),
    )
    branch.shift_degree = row.number("shift_degree", 0) + degrees(cmath.phase(high / low))
    return branch


def _three_windings(row: Row, feeder: Feeder) -> list[Branch]:
    """Return a star of three transformers round an internal bus, with the core on the high-voltage leg."""
    kva = [1000 * row.positive(f"sn_{side}_mva") for side in SIDES]
    # vk_hv is from hv to mv, vk_mv from mv to lv and vk_lv from lv to hv, each on the smaller rating.
    pairs = [_leakage(row, f"_{side}") / min(kva[i], kva[(i + 1) % 3]) for i, side in enumerate(SIDES)]
    star_bus, star_kv = f"trafo3w {row.index}", row.positive("vn_hv_kv")
    feeder.add_internal_bus(star_bus, star_kv)
    branches = []
    for i, side in enumerate(SIDES):
        tap, at_star = _tap(row, side), row.number("tap_at_star_point", 0)
        outer = _winding(row, side, 1 if at_star else tap)
        star = Winding(star_bus, star_kv, 1 / abs(tap) if at_star else 1)
        if outer.bus in feeder.buses:
            leg = feeder.transformer(
                *((outer, star) if side == "hv" else (star, outer)),
                kva=kva[i],
                max_kva=kva[i],
                impedance=(sum(pairs) / 2 - pairs[(i + 1) % 3]) * kva[i],
                core=_core(row, kva[i]) if side == "hv" else 0,
            )
            leg.shift_degree = row.number(f"shift_{side}_degree", 0)
            branches.append(leg)
    return branches
