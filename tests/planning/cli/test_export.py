import json

import pandapower as pp
import pytest

from grid import read_network
from planning import read_plan
from planning.cli.main import main


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plan")
    study = ["--radius-km", "0.8", "--years", "2", "--start-year", "2030"]
    assert main(["plan", *study, "--out", str(folder)]) == 0
    return folder


def solved_export(folder, file, step):
    """Export one year, solve it in pandapower, and compare it with the plan's summary."""
    summary = json.loads((folder / "summary.json").read_text(encoding="utf-8"))
    row = summary["years"][step]
    assert main(["export", str(folder), "--year", str(row["year"]), "--out", str(file)]) == 0
    net = pp.from_json(str(file))
    pp.runpp(net, numba=False)
    loading = max([*net.res_line["loading_percent"], *net.res_trafo["loading_percent"]]) / 100
    charging_kw = 1000 * net.load.loc[net.load["name"] == "chargers", "p_mw"].sum()
    assert charging_kw == pytest.approx(row["chargers"] * summary["assumptions"]["charger_kw"])
    assert charging_kw > 0
    planned = read_plan(folder)
    peak_kw = planned.stations(row["year"]).set_index("bus_id")["chargers"] * planned.study.charger_kw
    dg_kw = planned.dg(row["year"]).set_index("bus_id")["kw"]
    running_kw = dg_kw.clip(upper=peak_kw[dg_kw.index])  # a whole generator may be partly idle
    assert 1000 * net.sgen["p_mw"].sum() == pytest.approx(running_kw.sum())
    assert net.res_bus["vm_pu"].min() == pytest.approx(row["min_voltage_pu"], abs=1e-5)
    assert loading == pytest.approx(row["max_loading"], abs=1e-4)
    return net.res_bus["vm_pu"].min(), loading


@pytest.mark.parametrize("step", [0, 1])
def test_each_year_solves_as_the_plan_says(folder, tmp_path, step):
    lowest, loading = solved_export(folder, tmp_path / "new" / "net.json", step)
    assert lowest >= 0.95
    assert loading <= 1
    assert [path.name for path in (tmp_path / "new").iterdir()] == ["net.json"]


def test_the_last_year_is_the_default(folder, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["export", str(folder)]) == 0
    assert (tmp_path / "network_2031.json").is_file()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--year", "2040"], "no year 2040"),
        (["--out", "plan.gpkg"], "not a .json file"),
        (["--out", "summary.json"], "part of the plan"),
        (["--out", "plan.gpkg/net.json"], "cannot be written"),
    ],
)
def test_bad_arguments_change_nothing(folder, monkeypatch, capsys, arguments, message):
    monkeypatch.chdir(folder)
    before = {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}
    assert main(["export", ".", *arguments]) == 2
    assert message in capsys.readouterr().err
    assert {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()} == before


@pytest.mark.parametrize(
    ("network", "settings", "limits"),
    [
        pytest.param("grids/mv_oberrhein.json", ["--evs", "40000"], (0.95, 1), marks=pytest.mark.long),
        ("feeders/123Bus/IEEE123Master.dss", ["--network-unit", "ft"], (0.95, 1)),
        ("grids/lv_schutterwald.json", [], (0.86899, 1.47526)),
    ],
)
def test_real_networks_plan_and_make_nothing_worse(shared, check_plan, tmp_path, network, settings, limits):
    study = ["--network", str(shared / "data" / network), "--years", "2", "--effort", "0.02", *settings]
    buses = read_network(shared / "data" / network, start_year=2030).buses
    if len(buses) > 1000:  # fewer sites keep the search short; the whole network is still solved
        buses[::50].to_file(tmp_path / "sites.geojson")
        study += ["--candidates", str(tmp_path / "sites.geojson")]
    assert main(["plan", *study, "--out", str(tmp_path)]) == 0
    check_plan(tmp_path)
    lowest, loading = solved_export(tmp_path, tmp_path / "net.json", -1)
    assert lowest >= limits[0] - 1e-6
    assert loading <= limits[1] + 1e-5
