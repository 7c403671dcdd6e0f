"""What is read from OpenDSS is its own solution, or the user is told where it is not."""

import pytest
from opendss_reference import BASES, HEAD, opendss_voltages

from geo.errors import InputError
from grid.importing import dss_circuit

REGULATOR = """New Transformer.r buses=[b2 out] kvs=[12.47 12.47] kvas=[5000 5000] xhl=0.01
New RegControl.r transformer=r winding=2 vreg=125.5 band=1 ptratio=60
New Load.far bus1=out kv=12.47 kw=2500
"""


@pytest.fixture
def misread(monkeypatch):
    """Spoil the feeder after it is read, as a kind of equipment that the reader got wrong would."""

    def misread(spoil):
        real = dss_circuit._mark_internal
        monkeypatch.setattr(dss_circuit, "_mark_internal", lambda feeder: (real(feeder), spoil(feeder)))

    return misread


def test_a_wrong_voltage_is_warned_of_with_its_place(read, script, misread):
    misread(lambda feeder: setattr(feeder.branches[-1], "ratio", 1.01))
    expected = "most at b2, which is 0.010 pu too low, and the gap grows most from b1 to b2"
    assert expected in read(script()).warnings


def test_a_wrong_voltage_on_a_lateral_is_seen_despite_imbalance(read, script, misread):
    file = script("New Line.c b2.1 end.1 phases=1\nNew Load.far bus1=end.1 phases=1 kv=7.2 kw=400")
    assert "agrees with OpenDSS" in read(file).notes
    misread(lambda feeder: setattr(feeder.branches[-1], "ratio", 1.03))
    assert "off at 1 of 5 buses, most at end" in read(file).warnings


def test_a_gravely_wrong_voltage_is_refused(read, script, misread):
    misread(lambda feeder: setattr(feeder.branches[-1], "ratio", 0.9))
    with pytest.raises(InputError, match=r"differs from OpenDSS.*most at b2.*No plan could be trusted"):
        read(script())


def test_a_lost_load_is_warned_of(read, script, misread):
    misread(lambda feeder: setattr(feeder.buses["b2"], "constant_kva", 1440 + 726j))
    assert "the net load is 1,440 kW against 1,500" in read(script()).warnings


def test_a_lost_branch_is_refused(read, script, misread):
    misread(lambda feeder: feeder.branches.pop())
    with pytest.raises(InputError, match=r"0 kW against 1,500.*lacks 1 live node: b2"):
        read(script())


def test_power_driven_between_two_sources_is_warned_of(read, script):
    file = script("New Vsource.two bus1=b2 basekv=12.47 pu=1.03 angle=3 mvasc3=80 mvasc1=80")
    assert "the power is off in 4 of 4 branches" in read(file).warnings


@pytest.mark.parametrize(
    "head",
    [
        HEAD.replace("mvasc1=210", "mvasc1=210\n~ freq=50"),
        HEAD.replace("mvasc1=210", "mvasc1=210\nSet DefaultBaseFrequency=50"),
    ],
    ids=["only the source", "set too late"],
)
def test_a_circuit_at_50_hz_is_not_dead(read, script, head):
    expected = opendss_voltages(
        script(head=HEAD.replace("Clear", "Clear\nSet DefaultBaseFrequency=50"))
    ).mean()
    result = read(script(head=head))
    assert result.buses["load_kw"].sum() == pytest.approx(1500, abs=0.1)
    assert result.voltage[expected.index].to_numpy() == pytest.approx(expected.to_numpy(), abs=1e-5)
    assert "read at 50 Hz" in result.warnings
    assert "Hz" not in read(script()).warnings


def test_sources_of_two_frequencies_are_refused(read, script):
    with pytest.raises(InputError, match="mixes the frequencies 50 and 60 Hz"):
        read(script("Vsource.source.frequency=60\nNew Vsource.two bus1=b2 basekv=12.47 frequency=50"))


@pytest.mark.parametrize("solve", ["Solve mode=snap", "solve maxcontroliter=40", "Set mode=snapshot\nSolve"])
def test_a_solve_with_options_moves_the_taps(read, script, solve):
    file = script(REGULATOR, bases=f"{BASES}{solve}\nSet controlmode=off\n")
    expected = opendss_voltages(file).mean()["out"]
    assert expected > 1.035
    assert read(file).voltage["out"] == pytest.approx(expected, abs=1e-4)


def test_load_cut_off_is_reported_at_its_stated_power(read, script):
    result = read(script("Set loadmult=1.2", bases=BASES + "Open Line.b 2\n"))
    assert "with 1,800 kW of load: b2" in result.notes


@pytest.mark.parametrize("solve", ["", "Solve\n"])
@pytest.mark.parametrize(
    ("device", "message"),
    [
        ("Fuse.f Line.b ratedcurrent=20", "Fuse.f blew and opened Line.b"),
        ("Relay.r Line.b phasecurve=d phasetrip=20 shots=1", "Relay.r tripped and opened Line.b"),
    ],
)
def test_protection_that_acts_is_named(read, script, device, message, solve):
    result = read(script(f"New {device}", bases=BASES + solve))
    assert message in result.warnings
    assert "with 1,500 kW of load: b2" in result.notes


def test_a_fuse_on_a_line_opened_by_hand_is_not_blamed(read, script):
    assert (
        "blew"
        not in read(script("New Fuse.f Line.b ratedcurrent=900", bases=BASES + "Open Line.b 1\n")).warnings
    )


def test_a_load_that_opendss_does_not_serve_as_stated_is_named(read, script):
    result = read(script("New Load.wrong bus1=b1 kv=115 kw=700"))
    assert "where the script states 700, and the plan follows OpenDSS: Load.wrong" in result.warnings


@pytest.mark.parametrize("size", ["r=0.02 x=0.4", "z1=[0.02 0.4] z0=[0.02 0.4]", "lmh=1 kv=11"])
def test_a_series_reactor_limits_nothing_unless_it_is_rated(read, script, size):
    head = HEAD.replace("New Line.a src", f"New Reactor.x src bar {size}\nNew Line.a bar")
    rated = read(script("Reactor.x.normamps=3000", head=head))
    assert rated.grid.lines.set_index("to_bus")["max_a"]["bar"] == 3000
    assert read(script(head=head)).buses["headroom_kw"]["b2"] == rated.buses["headroom_kw"]["b2"] > 3000


@pytest.mark.parametrize("share", [0, 0.1, 1])
def test_the_regulators_settle_without_the_solar_that_is_not_counted(read, script, share):
    def plant(scale):
        return REGULATOR + (
            f"New PVSystem.roofs bus1=out kv=12.47 kva={2000 * scale} pmpp={2000 * scale} irradiance=0.9\n"
            f"New Generator.wind_1 bus1=out kv=12.47 kw={700 * scale} pf=0.95\n"
        ) * bool(scale)

    expected = opendss_voltages(script(plant(share))).mean()
    result = read(script(plant(1)), variable_generation_share=share)
    assert result.voltage[expected.index].to_numpy() == pytest.approx(expected.to_numpy(), abs=1e-4)
    assert result.buses["load_kw"].sum() == pytest.approx(4000 - 2500 * share, abs=1)
    assert "2,500 kW of solar or wind: PVSystem.roofs, Generator.wind_1" in result.warnings


@pytest.mark.parametrize("change", ["CD Parts", 'cd "C:\\Models\\parts"', "Set DataPath=(parts/)"])
def test_a_change_of_folder_is_followed(read, script, tmp_path, change):
    (tmp_path / "Parts").mkdir()
    (tmp_path / "Parts" / "loads.dss").write_text("Load.one.kw=800")
    (tmp_path / "loads.dss").write_text("Load.one.kw=100")
    result = read(script(f"{change}\nRedirect loads.dss\nCD .."))
    assert result.buses["load_kw"].sum() == pytest.approx(800, abs=0.1)


def test_a_shape_in_actual_kw_from_a_file_is_warned_of(read, script):
    result = read(script("New Loadshape.s npts=2 mult=(file=kw.csv) useactual=yes\nLoad.one.yearly=s"))
    assert "the actual kW that loadshape.s reads from a file" in result.warnings
