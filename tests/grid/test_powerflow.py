import geopandas as gpd
import numpy as np
import pandapower as pp
import pytest
import shapely

from geo.errors import InputError
from grid.model import Grid
from grid.powerflow import NoSolutionError, PowerFlow

BUS = {"year_added": 2030, "source_pu": np.nan, "kv": 10.0, "load_kw": 0.0, "load_kvar": 0.0}
LINE = {"year_added": 2030, "kind": "line", "g_siemens": 0.0, "b_siemens": 0.0, "max_a": 200.0, "ratio": 1.0}


def grid_of(buses, lines):
    buses = gpd.GeoDataFrame(
        [BUS | {"bus_id": str(row)} | bus for row, bus in enumerate(buses)],
        geometry=shapely.points(np.arange(len(buses)), 0),
    )
    buses["is_source"] = buses["source_pu"].notna()
    lines = [LINE | {"from_bus": str(a), "to_bus": str(b)} | line for a, b, line in lines]
    return Grid(
        buses, gpd.GeoDataFrame(lines, columns=[*LINE, "from_bus", "to_bus", "r_ohm", "x_ohm"]), False
    )


def two_buses(**line):
    buses = [{"source_pu": 1.02}, {"load_kw": 2000.0, "load_kvar": 700.0}]
    return grid_of(buses, [(0, 1, {"r_ohm": 1.2, "x_ohm": 0.9} | line)])


@pytest.mark.parametrize("extra_kw", [0.0, 900.0, -5000.0])
@pytest.mark.parametrize("ratio", [1.0, 0.95])
def test_two_buses_match_the_closed_form(extra_kw, ratio):
    flow = PowerFlow(two_buses(ratio=ratio), 2030).solve(np.array([0, extra_kw]))
    mw, mvar = 2 + extra_kw / 1000, 0.7
    half = (10.2 / ratio) ** 2 / 2 - (1.2 * mw + 0.9 * mvar)
    kv = np.sqrt(half + np.sqrt(half**2 - (1.2**2 + 0.9**2) * (mw**2 + mvar**2)))
    amperes = 1000 * np.hypot(mw, mvar) / (np.sqrt(3) * kv)
    assert flow.voltage_pu == pytest.approx([1.02, kv / 10], abs=1e-8)
    assert flow.max_loading == pytest.approx(amperes * max(1, 1 / ratio) / 200, rel=1e-6)


def test_a_mesh_with_two_sources_and_a_tapped_transformer_matches_pandapower():
    net = pp.create_empty_network()
    for kv in (110, 20, 20, 20, 20):
        pp.create_bus(net, kv)
    pp.create_ext_grid(net, 0, vm_pu=1.01)
    pp.create_ext_grid(net, 4, vm_pu=1.0)
    pp.create_transformer_from_parameters(net, 0, 1, 25, 110 * 0.97, 20, 0.3, 12, 0, 0)
    pairs = [(1, 2), (2, 3), (1, 3), (3, 4)]
    for a, b in pairs:
        pp.create_line_from_parameters(net, a, b, a + b, 0.2, 0.12, 250, 0.2)
    pp.create_loads(net, [2, 3], [3, 4], [1, -0.5])
    pp.runpp(net, numba=False)

    buses = [{"kv": 110.0, "source_pu": 1.01}, {"kv": 20.0}, {"kv": 20.0, "load_kw": 3e3, "load_kvar": 1e3}]
    buses += [{"kv": 20.0, "load_kw": 4e3, "load_kvar": -500.0}, {"kv": 20.0, "source_pu": 1.0}]
    farads = 250e-9 * 100 * np.pi
    lines = [
        (a, b, {"r_ohm": 0.2 * (a + b), "x_ohm": 0.12 * (a + b), "b_siemens": farads * (a + b)})
        for a, b in pairs
    ]
    lines += [(0, 1, {"r_ohm": 0.003 * 16, "x_ohm": np.sqrt(0.12**2 - 0.003**2) * 16, "ratio": 0.97})]
    flow = PowerFlow(grid_of(buses, lines), 2030).solve()
    assert flow.voltage_pu == pytest.approx(net.res_bus["vm_pu"].to_numpy(), abs=1e-7)
    assert np.degrees(flow.angle_rad) == pytest.approx(net.res_bus["va_degree"].to_numpy(), abs=1e-5)
    assert 100 * flow.loading[:4] == pytest.approx(net.res_line["loading_percent"].to_numpy(), abs=1e-3)
    assert 200 * flow.loading[4] == pytest.approx(net.res_trafo["i_hv_ka"][0] * 5500, rel=1e-5)


@pytest.mark.parametrize("kv", [0.4, 12.47, 110.0])
def test_a_switch_without_impedance_carries_the_load(kv):
    buses = [{"source_pu": 1.0, "kv": kv}, {"kv": kv}, {"kv": kv}, {"load_kw": 100.0, "kv": kv}]
    closed = {"r_ohm": 0.0, "x_ohm": 0.0}
    lines = [(0, 1, {"r_ohm": kv**2 / 10, "x_ohm": 0.0}), (1, 2, closed), (2, 3, closed)]
    flow = PowerFlow(grid_of(buses, lines), 2030).solve()
    voltage = 0.5 + np.sqrt(0.25 - 0.01)
    assert flow.voltage_pu[1:] == pytest.approx(voltage, abs=1e-5)
    assert flow.loading == pytest.approx(100 / (np.sqrt(3) * kv * voltage) / 200, rel=1e-4)


def test_what_does_not_stand_yet_is_nan():
    later = {"year_added": 2031}
    grid = grid_of([{"source_pu": 1.0}, later], [(0, 1, {"r_ohm": 1.0, "x_ohm": 1.0} | later)])
    flow = PowerFlow(grid, 2030).solve(np.array([0.0, 500.0]))
    assert np.isnan([flow.voltage_pu[1], flow.loading[0]]).all()
    assert (flow.min_voltage_pu, flow.max_loading) == pytest.approx((1, 0))


def test_a_year_before_the_grid_is_refused():
    with pytest.raises(InputError, match="No bus stands in 1"):
        PowerFlow(two_buses(), 1)


def test_too_much_load_is_an_error_and_leaves_no_trace():
    solver = PowerFlow(two_buses(), 2030)
    before = solver.solve()
    with pytest.raises(NoSolutionError, match="2030 has no solution"):
        solver.solve(np.array([0, 1e6]))
    assert solver.solve().voltage_pu == pytest.approx(before.voltage_pu)
