import json
import sys

import numpy as np
import pandapower as pp
import pandapower.networks
import pytest

from geo.errors import InputError

CABLE = "NA2XS2Y 1x95 RM/25 12/20 kV"


def setting(table, **values):
    def change(net):
        for column, value in values.items():
            net[table][column] = value

    return change


def ring(net, **settings):
    return pp.create_line(net, 1, 4, 3.0, CABLE, **settings)


def spur(net, kv=20):
    bus = pp.create_bus(net, kv)
    pp.create_load(net, bus, 0.3, 0.1)
    return bus


def three_windings(net, **settings):
    return pp.create_transformer3w_from_parameters(
        net, 0, spur(net), spur(net, 10), 110, 21, 10, 6, 4, 2.5, 10, 7, 12, 0.3, 0.35, 0.4, 8, 0.5,
        tap_neutral=0, tap_pos=2, tap_step_percent=1.5, tap_changer_type="Ratio", tap_step_degree=0,
        **settings,
    )  # fmt: skip


def second_source(net):
    bus = pp.create_bus(net, 20)
    pp.create_ext_grid(net, bus, vm_pu=1.0, va_degree=-150)
    pp.create_line(net, 4, bus, 1.0, CABLE)


QUIRKS = {
    "plain": lambda net: None,
    "mesh": ring,
    "line open at its start": lambda net: pp.create_switch(net, 1, ring(net), "l", closed=False),
    "line open at its end": lambda net: pp.create_switch(net, 4, ring(net), "l", closed=False),
    "line out of service": lambda net: ring(net, in_service=False),
    "bus out of service": setting("bus", in_service=[True, True, True, False, True]),
    "unsupplied buses": lambda net: pp.create_switch(net, 2, 1, "l", closed=False),
    "closed bus switch": lambda net: pp.create_switch(net, 3, spur(net), "b"),
    "bus switch with impedance": lambda net: pp.create_switch(net, 3, spur(net), "b", z_ohm=2.0),
    "open bus switch": lambda net: pp.create_switch(net, 3, spur(net), "b", closed=False),
    "open transformer": lambda net: pp.create_switch(
        net, 0, pp.create_transformer(net, 0, 1, "40 MVA 110/20 kV"), "t", closed=False
    ),
    "parallel derated lines": setting("line", parallel=2, df=0.8, g_us_per_km=5.0),
    "parallel derated transformers": setting("trafo", parallel=2, df=0.9),
    "60 Hz": lambda net: net.update(f_hz=60),
    "high tap": setting("trafo", tap_pos=-3),
    "low tap": setting("trafo", tap_pos=2, tap_side="lv"),
    "angled tap": setting("trafo", tap_pos=4, tap_step_degree=60.0),
    "tap without a changer": setting("trafo", tap_pos=4, tap_changer_type=None),
    "off-nominal windings": setting("trafo", vn_hv_kv=115.0, vn_lv_kv=21.5, tap_pos=1),
    "three windings": lambda net: three_windings(net, tap_side="hv"),
    "three windings, middle tap": lambda net: three_windings(net, tap_side="mv"),
    "three windings, star tap": lambda net: three_windings(net, tap_side="mv", tap_at_star_point=True),
    "three windings, one open": lambda net: pp.create_switch(
        net, 6, three_windings(net, tap_side="hv"), "t3", closed=False
    ),
    "impedance": lambda net: pp.create_impedance(net, 4, spur(net), 0.01, 0.03, 1, bf_pu=0.1, bt_pu=0.2),
    "scaled and idle loads": setting("load", scaling=[0.5, 1.2, 1], in_service=[True, True, False]),
    "voltage-dependent loads": setting("load", const_z_p_percent=40.0, const_i_q_percent=70.0),
    "static generator": lambda net: pp.create_sgen(net, 4, 6, 0.5, scaling=0.7),
    "generators holding voltage": lambda net: pp.create_gens(net, [2, 4], [1, 2], vm_pu=[1.003, 1.004]),
    "slack generator": lambda net: (
        setting("ext_grid", in_service=False)(net),
        pp.create_gen(net, 0, 0, slack=True),
    ),
    "capacitor": lambda net: pp.create_shunt(net, 4, -1.0, 0.01, vn_kv=21, step=2, max_step=3),
    "storage": lambda net: pp.create_storage(net, 3, -0.8, 2),
    "motor": lambda net: pp.create_motor(net, 3, 0.5, 0.8, efficiency_percent=90, loading_percent=70),
    "ward": lambda net: pp.create_ward(net, 3, 0.2, 0.1, 0.3, -0.2),
    "extended ward": lambda net: pp.create_xward(net, 3, 0.2, 0.1, 0.3, -0.2, 1.0, 9.0, 1.02),
    "asymmetric load": lambda net: pp.create_asymmetric_load(net, 3, 0.1, 0.2, 0.4, 0.1),
    "second source": second_source,
}


@pytest.mark.parametrize("quirk", QUIRKS)
def test_voltages_and_loadings_match_pandapower(read, net, quirk):
    QUIRKS[quirk](net)
    result = read(net)
    pp.runpp(net, numba=False)
    expected = net.res_bus["vm_pu"].dropna().rename(str)
    assert {bus for bus in result.voltage.index if bus.isdecimal()} == set(expected.index)
    assert result.voltage[expected.index].to_numpy() == pytest.approx(expected.to_numpy(), abs=1e-6)
    first_line = result.flow.loading[(result.grid.ends == (1, 2)).all(axis=1)]
    assert 100 * first_line == pytest.approx([net.res_line["loading_percent"][0]], abs=0.01)
    transformer = result.flow.loading[(result.grid.lines["kind"] == "transformer").to_numpy()][0]
    assert 100 * transformer == pytest.approx(net.res_trafo["loading_percent"][0], abs=0.1)
    assert "loop" not in result.warnings


def test_unsupplied_load_is_reported(read, net):
    pp.create_switch(net, 2, 1, "l", closed=False)
    assert "dropped 2 buses that no source reaches, with 3,000 kW of load: 3, 4" in read(net).notes


def test_chargers_stay_off_sources_high_voltage_and_star_points(read, net):
    pp.create_line(net, 0, pp.create_bus(net, 110), 1, "149-AL1/24-ST1A 110.0")
    three_windings(net, tap_side="hv")
    buses = read(net).buses
    assert set(buses.index[~buses["can_host"]]) == {"0", "5", "trafo3w 0"}
    assert (buses["headroom_kw"] > 0).equals(buses["can_host"])


def test_a_phase_shift_in_a_loop_is_warned_of(read, net):
    pp.create_transformer(net, 0, 4, "25 MVA 110/20 kV")
    assert "loop" not in read(net).warnings
    net.trafo.loc[1, "shift_degree"] += 5
    assert "drive power round a loop" in read(net).warnings


def frame(**columns):
    count = len(next(iter(columns.values())))
    table = {
        "columns": list(columns),
        "index": list(range(count)),
        "data": list(zip(*columns.values(), strict=True)),
    }
    return {"_module": "pandas.core.frame", "_class": "DataFrame", "_object": json.dumps(table)}


def edited(net, tmp_path, encoding="utf-8", **tables):
    document = json.loads(pp.to_json(net))
    document["_object"] |= tables
    (tmp_path / "edited.json").write_text(json.dumps(document), encoding=encoding)
    return tmp_path / "edited.json"


def test_version_2_tables_saved_on_windows(read, net, tmp_path):
    net.trafo["tap_pos"] = -2
    expected = read(net)
    del net.bus["geo"], net.trafo["tap_changer_type"]
    net.trafo["tap_phase_shifter"] = False
    points = frame(x=[8, 8, 8.0134, 8.0268, 8.0402], y=[48] * 5)
    routes = frame(coords=[[[8, 48], [8.006, 48.001], [8.0134, 48]]])
    result = read(edited(net, tmp_path, "utf-16", bus_geodata=points, line_geodata=routes))
    assert result.voltage.to_numpy() == pytest.approx(expected.voltage.to_numpy())
    assert result.grid.xy == pytest.approx(expected.grid.xy)
    assert result.grid.lines.count_coordinates().tolist() == [3, 2, 2, 2]


def test_no_module_named_in_the_file_is_imported(read, net, tmp_path, monkeypatch):
    (tmp_path / "my_controllers.py").write_text("class Tap: pass")
    monkeypatch.syspath_prepend(tmp_path)
    controller = {"_module": "my_controllers", "_class": "Tap", "_object": "{}"}
    result = read(
        edited(net, tmp_path, controller=frame(object=[controller], in_service=[True]), extra=controller)
    )
    assert "my_controllers" not in sys.modules
    assert "controllers in edited.json are not run" in result.warnings


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (setting("ext_grid", in_service=False), "no source in service"),
        (setting("ext_grid", vm_pu=20.0), "source voltage is not between"),
        (setting("load", p_mw=1500.0), "no power flow solution in 2030, even without chargers"),
        (setting("load", p_mw=np.nan), "load 0 has no p_mw"),
        (setting("load", bus=77), "load 0 is at bus 77"),
        (setting("line", to_bus=77), "line 0 ends on bus 77"),
        (setting("line", length_km=-1.0), "resistance is negative on lines 1 to 2"),
        (setting("bus", vn_kv=0.0), "bus 0 has 0 as its vn_kv"),
        (setting("bus", geo=None), "gives no bus a position"),
        (setting("trafo", in_service=False), "no supplied bus"),
        (setting("trafo", vkr_percent=50.0), "vkr_percent above"),
        (setting("trafo", tap_dependency_table=True), "characteristic table"),
        (lambda net: pp.create_dcline(net, 1, 4, 1, 0, 0, 1, 1), "dcline in service"),
    ],
)
def test_faults_are_named(read, net, change, message):
    change(net)
    with pytest.raises(InputError, match=message):
        read(net)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("net.json", '{"bus": ', "not valid JSON"),
        ("net.json", '{"type": "FeatureCollection"}', "not a pandapower network"),
        ("net.json", '{"bus": {"_object": "other.json"}}', "bus table of net.json is damaged"),
        ("net.json", json.dumps({"bus": frame(vn_kv=[20]), "load": frame(p_kw=[1])}), "pandapower 1"),
        ("net.p", "x", "is a pickle"),
        ("net.raw", "x", "no network format"),
    ],
)
def test_other_files_are_refused(read, tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=message):
        read(tmp_path / name)


def test_too_many_buses_are_refused(read, net, monkeypatch):
    monkeypatch.setattr("grid.importing.feeder.MAX_BUSES", 4)
    with pytest.raises(InputError, match="5 buses, above the limit of 4"):
        read(net)


@pytest.mark.parametrize("name", ["mv_oberrhein", "lv_schutterwald"])
def test_real_networks_match_pandapower(read, shared, name):
    file = shared / "data" / "grids" / f"{name}.json"
    result, net = read(file), pp.from_json(str(file))
    pp.runpp(net, numba=False)
    assert result.voltage.to_numpy() == pytest.approx(net.res_bus["vm_pu"].to_numpy(), abs=1e-6)
    highest = max(net.res_line["loading_percent"].max(), net.res_trafo["loading_percent"].max())
    assert 100 * result.flow.max_loading == pytest.approx(highest, abs=0.01)
    assert ("already" in result.warnings) == (name == "lv_schutterwald")


@pytest.mark.parametrize("to_source", [False, True])
def test_generators_on_one_busbar_solve_as_in_pandapower(read, net, to_source):
    beside = pp.create_bus(net, 110 if to_source else 20)
    pp.create_switch(net, 0 if to_source else 4, beside, "b")
    pp.create_gen(net, 4, 0.8, vm_pu=1.01)
    pp.create_gen(net, beside, 0.6, vm_pu=1.01)
    result = read(net)
    pp.runpp(net, numba=False)
    assert result.voltage[net.bus.index.map(str)].to_numpy() == pytest.approx(net.res_bus["vm_pu"], abs=1e-6)
    if not to_source:
        net.gen.loc[1, "vm_pu"] = 1.02
        with pytest.raises(InputError, match="generators on one busbar hold different voltages"):
            read(net)


@pytest.mark.parametrize("name", ["iceland", "case118"])
def test_grids_that_need_their_generators_reactive_power(read, name):
    net = getattr(pandapower.networks, name)()
    if name == "case118":
        pp.create_transformer(net, 0, pp.create_bus(net, 20), "25 MVA 110/20 kV")
    result = read(net)
    pp.runpp(net, numba=False)
    assert result.voltage[net.bus.index.map(str)].to_numpy() == pytest.approx(net.res_bus["vm_pu"], abs=1e-6)


@pytest.mark.parametrize("share", [0, 0.4, 1])
def test_solar_and_wind_count_only_as_far_as_asked(read, net, share):
    pp.create_sgen(net, 4, 3.0, 0.5, type="PV", scaling=0.5)
    pp.create_sgen(net, 3, 1.0, name="WindPark_2")
    pp.create_gen(net, 2, 0.5, vm_pu=1.0, type="WP")
    pp.create_sgen(net, 2, 0.7, type="CHP", name="Solar Street")
    result = read(net, **({"variable_generation_share": share} if share else {}))
    net.sgen.loc[[0, 1], "scaling"] *= share
    net.gen["scaling"], net.gen["in_service"] = share, share > 0
    pp.runpp(net, numba=False)
    assert result.voltage.to_numpy() == pytest.approx(net.res_bus["vm_pu"], abs=1e-6)
    assert "3,000 kW of solar or wind: sgen 0, sgen 1, gen 0" in result.warnings
    assert "no stated kind" not in result.warnings


def test_generation_of_no_stated_kind_counts_with_a_warning(read, net):
    pp.create_sgen(net, 4, 2.0)
    result = read(net)
    assert result.buses["load_kw"].sum() == pytest.approx(2500)
    assert "2,000 kW of generation of no stated kind: sgen 0" in result.warnings
    with pytest.raises(InputError, match="share from 0 to 1"):
        read(net, variable_generation_share=40)


def test_a_matpower_case_is_shown_the_way_in(read, tmp_path):
    (tmp_path / "town.m").write_text("function mpc = town\nmpc.baseMVA = 1;\n")
    for source in (tmp_path / "town.m", tmp_path):
        with pytest.raises(InputError, match=r"town\.m looks like a MATPOWER case.*from_mpc"):
            read(source)
