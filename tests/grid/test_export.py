import json

import geopandas as gpd
import numpy as np
import pandapower as pp
import pytest
import shapely

from geo.errors import InputError
from grid import Grid, PowerFlow, read_network, to_pandapower

CHARGING_KW, DG_KW = np.array([0, 0, 220, 0, 44, 11, 500.0]), np.array([0, 0, 0, 300, 20, 0, 90.0])


@pytest.fixture
def grid():
    """A tapped transformer, a ring with a switch, a regulator, a low-voltage bus, and a later bus."""
    buses = {
        "bus_id": list("abcdefg"),
        "kv": [110, 20, 20, 20, 20, 0.4, 20],
        "year_added": [2030] * 6 + [2031],
    }
    buses |= {"is_source": [True] + [False] * 6, "source_pu": 1.01}
    buses |= {"load_kw": [0, 0, 2000, -500, 900, 150, 70], "load_kvar": [0, -300, 600, 0, 200, 40, 10]}
    columns = [
        "from_bus",
        "to_bus",
        "kind",
        "r_ohm",
        "x_ohm",
        "g_siemens",
        "b_siemens",
        "ratio",
        "year_added",
    ]
    lines = [
        ("a", "b", "transformer", 0.05, 1.8, 7e-5, -2e-4, 0.97, 2030),
        ("b", "c", "line", 0.6, 0.4, 1e-6, 2e-4, 1, 2030),
        ("b", "d", "line", 0.9, 0, 0, 0, 1, 2030),
        ("c", "d", "switch", 0, 0, 0, 0, 1, 2030),
        ("d", "e", "transformer", 1e-4, 1e-3, 0, 0, 0.95, 2030),
        ("e", "f", "transformer", 0.004, 0.015, 0.01, 0.02, 1.025, 2030),
        ("e", "g", "line", 0.3, 0.2, 0, 0, 1, 2031),
    ]
    lines = gpd.GeoDataFrame(
        lines, columns=columns, geometry=[shapely.LineString([(0, 0), (1, 1)])] * 7, crs=32632
    )
    buses = gpd.GeoDataFrame(buses, geometry=shapely.points(np.full(7, 500_000), 0), crs=32632)
    return Grid(buses, lines.assign(max_a=300.0, length_m=[0, 2000, 0, 0, 0, 0, 900]), synthetic=False)


def solved_as_ours(grid, year, charging_kw, dg_kw):
    net = pp.from_json_string(pp.to_json(to_pandapower(grid, year, charging_kw=charging_kw, dg_kw=dg_kw)))
    pp.runpp(net, numba=False)
    flow = PowerFlow(grid, year).solve(charging_kw - dg_kw)
    assert net.res_bus["vm_pu"].to_numpy() == pytest.approx(flow.voltage_pu[: grid.bus_count(year)], abs=1e-6)
    ours = dict(zip(grid.lines["from_bus"] + " to " + grid.lines["to_bus"], 100 * flow.loading, strict=True))
    for table in ("line", "trafo"):
        expected = [ours[name] for name in net[table]["name"]]
        assert net[f"res_{table}"]["loading_percent"].to_numpy() == pytest.approx(expected, abs=0.5)
    return net


@pytest.mark.parametrize(("year", "buses", "charging_mw"), [(2030, 6, 0.275), (2031, 7, 0.775)])
def test_the_saved_network_solves_as_the_grid_does(grid, year, buses, charging_mw):
    net = solved_as_ours(grid, year, CHARGING_KW, DG_KW)
    assert net.bus["name"].tolist() == list("abcdefg")[:buses]
    assert (len(net.line), len(net.trafo), len(net.switch)) == (buses - 4, 3, 1)
    assert net.load.groupby("name")["p_mw"].sum()["chargers"] == pytest.approx(charging_mw)
    assert json.loads(net.bus["geo"][0])["coordinates"] == pytest.approx([9, 0])


def test_a_battery_and_a_generator_leave_the_grid_its_stated_draw(grid):
    def at_c(kw):
        return np.array([0, 0, kw, 0, 0, 0, 0.0])

    def solved(**supply):
        net = to_pandapower(grid, 2030, charging_kw=at_c(900), **{k: at_c(kw) for k, kw in supply.items()})
        net = pp.from_json_string(pp.to_json(net))
        pp.runpp(net, numba=False)
        ours = PowerFlow(grid, 2030).solve(at_c(supply["grid_kw"])).voltage_pu[:6]
        assert net.res_bus["vm_pu"].to_numpy() == pytest.approx(ours, abs=1e-6)
        return net

    net = solved(dg_kw=100, grid_kw=330, solar_kw=36, battery_kw=475, battery_kwh=600)
    assert net.storage[["bus", "p_mw", "sn_mva", "max_e_mwh"]].iloc[0].tolist() == pytest.approx(
        [2, -0.47, 0.475, 0.6]
    )
    assert net.sgen[["name", "p_mw", "sn_mva"]].to_numpy().tolist() == [["DG", 0.1, 0.1], ["solar", 0, 0.036]]
    assert solved(dg_kw=1000, grid_kw=0).sgen[["p_mw", "sn_mva"]].to_numpy().tolist() == [[0.9, 1]]


def test_an_exported_network_can_be_imported(grid, tmp_path):
    pp.to_json(to_pandapower(grid, 2031, charging_kw=CHARGING_KW, dg_kw=DG_KW), str(tmp_path / "net.json"))
    again = PowerFlow(read_network(tmp_path / "net.json", start_year=2031), 2031).solve()
    assert again.voltage_pu == pytest.approx(
        PowerFlow(grid, 2031).solve(CHARGING_KW - DG_KW).voltage_pu, abs=1e-6
    )


def test_a_year_before_the_grid_is_refused(grid):
    with pytest.raises(InputError, match="No bus stands in 2029"):
        to_pandapower(grid, 2029, charging_kw=CHARGING_KW, dg_kw=DG_KW)


@pytest.mark.parametrize("name", ["grids/lv_schutterwald.json", "feeders/123Bus/IEEE123Master.dss"])
def test_real_networks(shared, name):
    grid = read_network(shared / "data" / name, start_year=2030)
    solved_as_ours(grid, 2030, 0.2 * grid.buses["can_host"].to_numpy(), np.zeros(len(grid.buses)))
