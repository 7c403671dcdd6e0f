"""One year's grid as a pandapower network."""

import json
from typing import Any

import numpy as np
import shapely

from geo.arrays import Bools, Floats
from geo.errors import import_extra
from grid.model import Grid
from grid.powerflow import MIN_IMPEDANCE_OHM, Flow, PowerFlow, series_ohm, standing_buses

HERTZ = 50  # only turns susceptance into capacitance and back
LEAST_PU = 1e-7  # on 1 MVA; pandapower does not converge across less, so such a branch becomes a switch


def to_pandapower(
    grid: Grid,
    year: int,
    *,
    charging_kw: Floats,
    dg_kw: Floats,
    grid_kw: Floats | None = None,
    solar_kw: Floats | None = None,
    battery_kw: Floats | None = None,
    battery_kwh: Floats | None = None,
) -> Any:
    """Return the grid of one year as a ``pandapowerNet`` that solves as ``grid.powerflow`` does.

    The arrays hold one value for each row of ``grid.buses``. A bus's index is its row, and its name its
    id. Regular load and chargers are loads, DG and solar static generators, and batteries storage.

    DG runs at its rating, unless ``grid_kw`` says what the chargers draw from the grid. Then DG gives
    the rest as far as it can, and the battery what remains. Solar gives nothing, as after dark.
    """
    pp = import_extra("pandapower", extra="pandapower", purpose="Exporting to pandapower")
    count = standing_buses(grid, year)
    buses = grid.buses.iloc[:count]
    ids = buses["bus_id"].to_numpy(object)
    net = pp.create_empty_network(name=f"chargegrid {year}", f_hz=HERTZ)
    pp.create_buses(net, count, buses["kv"].to_numpy(float), name=ids)
    net.bus["geo"] = _geojson(buses)
    for row in np.flatnonzero(buses["is_source"]):
        pp.create_ext_grid(net, row, vm_pu=buses["source_pu"].iloc[row], name=ids[row])
    grid_kw = np.subtract(charging_kw, dg_kw, dtype=float) if grid_kw is None else np.asarray(grid_kw, float)

    def mega(kilo: Floats | None) -> Floats:
        return np.zeros(count) if kilo is None else np.asarray(kilo, float)[:count] / 1000

    own = mega(charging_kw) - mega(grid_kw)
    running, inverter = np.minimum(own, mega(dg_kw)), mega(battery_kw)
    battery = {
        "sn_mva": inverter,
        "max_e_mwh": mega(battery_kwh),
        "min_p_mw": -inverter,
        "max_p_mw": inverter,
    }
    for create, name, columns in (
        (
            pp.create_loads,
            "regular load",
            {"p_mw": mega(buses["load_kw"]), "q_mvar": mega(buses["load_kvar"])},
        ),
        (pp.create_loads, "chargers", {"p_mw": mega(charging_kw)}),
        (pp.create_sgens, "DG", {"p_mw": running, "sn_mva": np.abs(mega(dg_kw))}),
        (pp.create_sgens, "solar", {"p_mw": mega(None), "sn_mva": mega(solar_kw)}),
        (pp.create_storages, "battery", {"p_mw": np.where(inverter > 0, running - own, 0), **battery}),
    ):
        if len(at := np.flatnonzero(np.any(list(columns.values()), axis=0))):
            create(net, at, name=name, **{column: values[at] for column, values in columns.items()})

    kv = grid.buses["kv"].to_numpy(float)[grid.ends]
    standing = grid.lines["year_added"].to_numpy() <= year
    transforms = (grid.lines["kind"] == "transformer").to_numpy() | (grid.lines["ratio"].to_numpy() != 1)
    transforms |= kv[:, 0] != kv[:, 1]
    fused = np.abs(series_ohm(grid)) <= np.maximum(LEAST_PU * kv[:, 1] ** 2, MIN_IMPEDANCE_OHM)
    for add, rows in (
        (_add_lines, ~transforms & ~fused),
        (_add_switches, ~transforms & fused),
        (_add_transformers, transforms),
    ):
        if (rows & standing).any():
            add(pp, net, grid, rows & standing)
    if (net.trafo["tap_step_percent"] > net.trafo["vk_percent"].abs()).any():
        _start_from(net, PowerFlow(grid, year).solve(grid_kw))
    return net


def _start_from(net: Any, flow: Flow) -> None:
    """Store a first guess. From a flat one, pandapower diverges across a regulator's small impedance."""
    count = len(net.bus)
    net.res_bus = net.res_bus.reindex(net.bus.index)
    net.res_bus["vm_pu"], net.res_bus["va_degree"] = (
        flow.voltage_pu[:count],
        np.degrees(flow.angle_rad[:count]),
    )
    net.user_pf_options["init"] = "results"


def _geojson(frame: Any) -> list[str]:
    shapes = frame.geometry if frame.crs is None else frame.geometry.to_crs(4326)
    return [json.dumps(shapely.geometry.mapping(shape)) for shape in shapes]


def _names(lines: Any) -> Any:
    return (lines["from_bus"] + " to " + lines["to_bus"]).to_numpy(object)


def _ohm(grid: Grid, rows: Bools) -> Any:
    """Return the impedances, with the trace of reactance that pandapower's first guess divides by."""
    ohm = series_ohm(grid)[rows]
    return np.where(ohm.imag == 0, ohm * (1 + 1e-6j), ohm)


def _add_lines(pp: Any, net: Any, grid: Grid, rows: Bools) -> None:
    lines, ohm = grid.lines[rows], _ohm(grid, rows)
    km = np.maximum(lines["length_m"].to_numpy(float), 1e-3) / 1000
    pp.create_lines_from_parameters(
        net,
        *grid.ends[rows].T,
        length_km=km,
        r_ohm_per_km=ohm.real / km,
        x_ohm_per_km=ohm.imag / km,
        c_nf_per_km=lines["b_siemens"].to_numpy(float) / (2 * np.pi * HERTZ) * 1e9 / km,
        g_us_per_km=lines["g_siemens"].to_numpy(float) * 1e6 / km,
        max_i_ka=lines["max_a"].to_numpy(float) / 1000,
        name=_names(lines),
    )
    net.line["geo"] = _geojson(lines)


def _add_switches(pp: Any, net: Any, grid: Grid, rows: Bools) -> None:
    lines = grid.lines[rows]
    pp.create_switches(
        net, *grid.ends[rows].T, "b", name=_names(lines), in_ka=lines["max_a"].to_numpy(float) / 1000
    )


def _add_transformers(pp: Any, net: Any, grid: Grid, rows: Bools) -> None:
    lines, ends, ohm = grid.lines[rows], grid.ends[rows], _ohm(grid, rows)
    from_kv, to_kv = grid.buses["kv"].to_numpy(float)[ends].T
    ratio = lines["ratio"].to_numpy(float)
    mva = np.sqrt(3) * to_kv * lines["max_a"].to_numpy(float) / 1000
    siemens = lines["g_siemens"].to_numpy(float) + 1j * lines["b_siemens"].to_numpy(float)
    capacitive = siemens.imag > 0  # which no transformer core is, so it goes into shunts
    for at, kv in ((ends[:, 0], to_kv / ratio), (ends[:, 1], to_kv)) if capacitive.any() else ():
        shunt = (kv**2 * np.conj(siemens) / 2)[capacitive]
        pp.create_shunts(net, at[capacitive], q_mvar=shunt.imag, p_mw=shunt.real)
    siemens[capacitive] = 0
    pi_to_t = 1 + ohm * siemens / 4  # pandapower's default model is a T
    leakage, core = ohm / pi_to_t * mva / to_kv**2, siemens * pi_to_t * to_kv**2 / mva
    pp.create_transformers_from_parameters(
        net,
        *ends.T,
        sn_mva=mva,
        vn_hv_kv=from_kv,
        vn_lv_kv=to_kv,
        vkr_percent=100 * leakage.real,
        vk_percent=100 * np.copysign(np.abs(leakage), leakage.imag),
        pfe_kw=1000 * core.real * mva,
        i0_percent=100 * np.abs(core),
        tap_side="hv",
        tap_changer_type="Ratio",
        tap_neutral=0,
        tap_min=-1,
        tap_max=1,
        tap_pos=np.sign(ratio - 1),
        tap_step_percent=100 * np.abs(ratio - 1),
        name=_names(lines),
    )
