import numpy as np
import pandapower as pp
import pytest
from scipy.optimize import brentq

from geo.errors import InputError
from grid import PowerFlow

CABLE = "NA2XS2Y 1x95 RM/25 12/20 kV"


def exact_kw(result, row, min_voltage_pu=0.95):
    """Find the hosting capacity by searching over full power flows."""
    solver, unit = PowerFlow(result.grid, 2030), np.eye(1, len(result.buses), row)[0]

    def slack(kw):
        flow = solver.solve(unit * kw)
        return min(flow.min_voltage_pu - min_voltage_pu, 1 - flow.max_loading)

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


@pytest.mark.parametrize(
    ("column", "value", "message"),
    [("max_i_ka", 0.1, "already over the rating in 1 of 5"), ("length_km", 20.0, "already below 0.95 pu")],
)
def test_a_violation_takes_the_headroom_of_its_own_feeder_only(read, net, column, value, message):
    net.line[column] = value
    pp.create_transformer(net, 0, pp.create_bus(net, 20), "25 MVA 110/20 kV")
    result = read(net)
    assert message in result.warnings
    assert result.grid.headroom_kw[2:5].tolist() == [0, 0, 0]
    assert result.grid.headroom_kw[5] > 20_000


def test_load_that_relieves_an_overload_has_headroom(read, net):
    pp.create_sgen(net, 4, 14.0)
    assert read(net).grid.headroom_kw[4] > 9000


def test_too_large_an_island_is_refused(read, net, monkeypatch):
    monkeypatch.setattr("grid.importing.headroom.MAX_ISLAND_BUSES", 3)
    with pytest.raises(InputError, match="feeds 4 buses"):
        read(net)


def test_oberrhein(read, shared):
    result = read(shared / "data/grids/mv_oberrhein.json")
    shares = [
        result.grid.headroom_kw[row] / exact_kw(result, row)
        for row in np.flatnonzero(result.buses["can_host"])
    ]
    print(np.quantile(shares, [0, 0.5, 1]))
    assert 0.98 <= min(shares) <= max(shares) <= 1.02
