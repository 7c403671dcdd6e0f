from copy import deepcopy
from types import SimpleNamespace

import pandapower as pp
import pandas as pd
import pytest
from opendss_reference import BASES, HEAD

from geo.log import Log
from grid import PowerFlow, read_network


@pytest.fixture
def read(tmp_path):
    """Read a path or a pandapower net. Returns the grid, its buses by id, its base flow and the log."""

    def read(source, **settings):
        if isinstance(source, pp.pandapowerNet):
            pp.to_json(source, str(tmp_path / "net.json"))
            source = tmp_path / "net.json"
        log = Log()
        grid = read_network(source, **{"start_year": 2030, "log": log} | settings)
        flow = PowerFlow(grid, 2100).solve()
        return SimpleNamespace(
            grid=grid,
            flow=flow,
            buses=grid.buses.assign(headroom_kw=grid.headroom_kw).set_index("bus_id"),
            voltage=pd.Series(flow.voltage_pu, grid.buses["bus_id"]),
            notes="\n".join(log.notes),
            warnings="\n".join(log.warnings),
        )

    return read


@pytest.fixture
def script(tmp_path):
    """Write an OpenDSS feeder from src over b1 to b2, with ``body`` added."""

    def write(body="", *, head=HEAD, bases=BASES, tail="Buscoords xy.csv\n"):
        (tmp_path / "xy.csv").write_text("src,0,0\nb1,1000,0\nb2,2000,0\n")
        (tmp_path / "master.dss").write_text(f"{head}{body}\n{bases}{tail}")
        return tmp_path / "master.dss"

    return write


@pytest.fixture
def net(chain):
    return deepcopy(chain)


@pytest.fixture(scope="session")
def chain():
    """110 kV at bus 0, a transformer to bus 1, and a chain of 1 km cables to bus 4."""
    net = pp.create_empty_network()
    for bus, kv in enumerate([110, 20, 20, 20, 20]):
        pp.create_bus(net, kv, geodata=(8 + 0.0134 * max(bus - 1, 0), 48.0))
    pp.create_ext_grid(net, 0, vm_pu=1.01)
    pp.create_transformer(net, 0, 1, "25 MVA 110/20 kV")
    for bus in (1, 2, 3):
        pp.create_line(net, bus, bus + 1, 1.0, "NA2XS2Y 1x95 RM/25 12/20 kV")
        pp.create_load(net, bus + 1, 1.5, 0.4)
    return net
