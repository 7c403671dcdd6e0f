import numpy as np
import pandapower as pp
import pytest
from scipy.optimize import brentq

from geo.errors import InputError
from grid import PowerFlow
from grid.limits import Limits

CABLE = "NA2XS2Y 1x95 RM/25 12/20 kV"


def exact_kw(result, row, min_voltage_pu=0.95):
    """Find the hosting capacity by searching over full power flows, within the limits that a plan keeps."""
    solver, unit = PowerFlow(result.grid, 2030), np.eye(1, len(result.buses), row)[0]
    limits = Limits.given(result.flow, min_voltage_pu, result.grid)

    def slack(kw):
        flow = solver.solve(unit * kw)
        spare = np.r_[flow.voltage_pu - limits.voltage_pu, limits.loading - flow.loading]
        return spare.min() + 1e-8  # another feeder may stand exactly at its limit

    return brentq(slack, 0, 1.5 * result.grid.headroom_kw[row], xtol=0.01)


@pytest.mark.parametrize("km", [1.0, 5.0], ids=["current binds", "voltage binds"])
@pytest.mark.parametrize("shape", ["radial", "meshed", "exporting"])
def test_headroom_is_close_to_a_search_over_power_flows(read, net, km, shape):
    net.line["length_km"] = km
    if shape == "meshed":
        pp.create_line(net, 1, 4, 2 * km, CABLE)
    if shape == "exporting":
        pp.create_sgen(net, 4, 7.0)
    result = read(net)
    for row in range(1, 5):
        assert 0.98 <= result.grid.headroom_kw[row] / exact_kw(result, row) <= 1.02


def test_a_stricter_voltage_limit_leaves_less(read, net):
    strict = read(net, min_voltage_pu=0.995)
    assert strict.grid.headroom_kw[4] == pytest.approx(exact_kw(strict, 4, 0.995), rel=0.03)
    assert strict.grid.headroom_kw[4] < 0.7 * read(net).grid.headroom_kw[4]


def with_a_shop(net, *, kva, km):
    """Add a customer of 60 kW behind its own transformer and cable."""
    low, shop = pp.create_buses(net, 2, 0.4)
    pp.create_transformer_from_parameters(net, 4, low, kva / 1000, 20, 0.4, 1, 2, 0, 0)
    pp.create_line(net, low, shop, km, "NAYY 4x50 SE")
    pp.create_load(net, shop, 0.06)
    return shop


def test_one_overloaded_service_leaves_the_trunk_its_headroom(read, net):
    with_a_shop(net, kva=50, km=0.01)
    result = read(net)
    assert "already over the rating in 1 of 6" in result.warnings
    assert "add 1% of its rating" in result.warnings
    assert result.grid.headroom_kw[2] > 1000 > 1 > result.grid.headroom_kw[5]
    pp.runpp(net, numba=False)
    before = net.res_trafo["loading_percent"][1]
    pp.create_load(net, 2, result.grid.headroom_kw[2] / 1000)
    pp.runpp(net, numba=False)
    assert net.res_trafo["loading_percent"][1] - before <= 1.001
    assert result.grid.headroom_kw[2] == pytest.approx(exact_kw(result, 2), rel=0.01)


def test_one_low_customer_leaves_the_trunk_its_headroom(read, net):
    shop = with_a_shop(net, kva=250, km=0.3)
    result = read(net)
    assert "lower a voltage by 0.005 pu" in result.warnings
    assert "no headroom" not in result.warnings
    pp.runpp(net, numba=False)
    before = net.res_bus["vm_pu"][shop]
    pp.create_load(net, 4, result.grid.headroom_kw[4] / 1000)
    pp.runpp(net, numba=False)
    assert before < 0.95
    assert before - net.res_bus["vm_pu"][shop] == pytest.approx(0.005, abs=2e-5)


def test_a_feeder_that_is_low_as_a_whole_has_no_headroom_and_says_why(read, net):
    net.line["length_km"] = 20.0
    pp.runpp(net, numba=False)
    cause = f"has no headroom at any bus, because bus 4 is at {net.res_bus['vm_pu'][4]:.3f} pu"
    assert cause in read(net).warnings
    pp.create_transformer(net, 0, pp.create_bus(net, 20), "25 MVA 110/20 kV")
    result = read(net)
    assert result.grid.headroom_kw[2:5].tolist() == [0, 0, 0]
    assert result.grid.headroom_kw[5] > 20_000
    assert "at any bus" not in result.warnings


def test_a_full_trunk_is_named_as_the_cause_of_no_headroom(read, net):
    pp.runpp(net, numba=False)
    net.trafo["df"] = net.res_trafo["loading_percent"] / 99.95
    assert "because the branch from 0 to 1 carries 100% of its rating" in read(net).warnings


def test_headroom_that_the_power_flow_does_not_confirm_is_warned_of(read, net):
    assert "headroom is too high" not in read(net).warnings
    net.line["max_i_ka"], net.line["length_km"], net.trafo["df"] = 50, 8.0, 1000
    assert "headroom is too high at" in read(net, min_voltage_pu=0.2).warnings  # beyond the collapse


def test_load_that_relieves_an_overload_has_headroom(read, net):
    pp.create_sgen(net, 4, 14.0)
    assert read(net).grid.headroom_kw[4] > 9000


def test_too_large_an_island_is_refused(read, net, monkeypatch):
    monkeypatch.setattr("grid.importing.headroom.MAX_ISLAND_BUSES", 3)
    with pytest.raises(InputError, match="feeds 4 buses"):
        read(net)


@pytest.mark.parametrize(
    ("name", "min_voltage_pu"),
    [
        ("grids/mv_oberrhein.json", 0.95),
        ("grids/lv_schutterwald.json", 0.9),
        ("feeders/34Bus/ieee34Mod1.dss", 0.95),
        pytest.param("feeders/8500-Node/Master.dss", 0.95, marks=pytest.mark.long),
    ],
)
def test_real_feeders_have_the_headroom_that_a_plan_may_use(read, shared, name, min_voltage_pu):
    result = read(shared / "data" / name, min_voltage_pu=min_voltage_pu)
    useful = np.flatnonzero(result.grid.headroom_kw > 11)
    assert len(useful) > result.buses["can_host"].sum() / 4
    for row in np.random.default_rng(1).choice(useful, 4):
        assert result.grid.headroom_kw[row] == pytest.approx(exact_kw(result, row, min_voltage_pu), rel=0.02)
