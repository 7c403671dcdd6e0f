import shutil

import numpy as np
import opendssdirect
import pytest
from opendss_reference import BASES, HEAD, line_to_line_pu, opendss_voltages, solved

from geo.errors import InputError

LOW = "\nNew Load.low bus1=low kv=0.48 kw=200 pf=0.9\n"
TRANSFORMER = "New Transformer.t buses=[b2 low] conns=[delta wye] kvs=[12.47 0.48] kvas=[300 300] xhl=4 "
TIE = "New Line.tie src b2 linecode=main length=2 units=km\n"
QUIRKS = {
    "plain": "",
    "mesh": TIE,
    "open line": TIE + "Open Line.tie 2",
    "disabled line": TIE + "Disable Line.tie",
    "switch control": TIE + "New SwtControl.s SwitchedObj=Line.tie SwitchedTerm=1 state=open normal=open",
    "unsupplied": "New Line.c b2 b3 switch=yes\nNew Line.d b3 b4\nNew Load.far bus1=b4 kw=50\nCalcv\n"
    "Open Line.c 1",
    "load multiplier": "Set loadmult=1.4",
    "constant impedance": "Load.one.model=2",
    "batch edit": "BatchEdit Load..* kw=700",
    "short names": "ed Load.one\nm kw=(300 3 *) , kvar = 100 ! a comment\n~ mod=5 // another",
    "empty value": 'Edit Load.one kw=900 daily="" kvar=100',
    "geometry with a neutral": "New Wiredata.w rac=0.3 runits=km gmrac=0.7 gmrunits=cm diam=1.8 radunits=cm\n"
    "New LineGeometry.g nconds=4 nphases=3 reduce=y\n"
    + "".join(
        f"~ cond={n} wire=w x={x} h={h} units=m\n"
        for n, x, h in ((1, -0.5, 10), (2, 0.5, 10), (3, 0, 10.87), (4, 0, 8))
    )
    + "New Line.c b2 b3 geometry=g length=1 units=km\nNew Load.far bus1=b3 kw=500",
    "four wires": "New Line.c b2.1.2.3.0 b3.1.2.3.4 phases=4 r1=0.5 x1=0.3 r0=1 x0=1 length=1\n"
    "New Load.far bus1=b3.1.2.3.4 kw=500",
    "earthed neutral": "".join(
        f"New Line.l{n} b2.{n}.0 end{n}.{n}.0 phases=2 rmatrix=[1|0.2 1] xmatrix=[0.9|0.5 0.9] length=1\n"
        f"New Load.l{n} bus1=end{n}.{n} phases=1 kv=7.2 kw=100\n"
        for n in "123"
    ),
    "open-delta regulator": "New Transformer.ra phases=1 buses=[b2.1.2 reg.1.2] conns=[delta delta] "
    "kvs=[12.47 12.47] kvas=[2000 2000] xhl=0.01 %loadloss=0.001 taps=[1 1.0]\n"
    "New Transformer.rc like=ra buses=[b2.3.2 reg.3.2]\nNew Line.j b2.2 reg.2 phases=1 switch=y\n"
    "New Load.far bus1=reg conn=delta kw=500",
    "ideal source": "Edit Vsource.source model=ideal",
    "shape in actual kW": "New Loadshape.s 2 1 [400 900]\n~ usea=y\nNew Load.two bus1=b1 kv=12.47 daily=s",
    "shape in per unit": "New Loadshape.s 2 1 [0.4 0.9]\nNew Load.two bus1=b1 kv=12.47 kw=300 daily=s",
    "element set as active": "New Load.two like=one bus1=b1\nSet element=Load.one\n~ kw=200",
    "dead phase": "New Line.c b2.1 b3.1 phases=1 c1=0 c0=0\nNew Line.d b3.2 b4.2 phases=1\n"
    "New Load.far bus1=b4.2 phases=1 kv=7.2 kw=50",
    "variable": "var @power=900\nEdit Load.one kw=@power",
    "block comment": "/* not this:\nLoad.one.kw=9000\n*/",
    "like": "New Load.two like=one bus1=b1",
    "capacitor": "New Capacitor.c bus1=b2 kvar=900 kv=12.47",
    "reactor": "New Reactor.r bus1=b2 bus2=b3 r=0.1 x=2\nNew Load.far bus1=b3 kw=500",
    "generator": "New Generator.g bus1=b2 kv=12.47 kw=2500 pf=1",
    "solar": "New PVSystem.p bus1=b2 kv=12.47 kva=900 pmpp=800 irradiance=0.5",
    "second source": "New Vsource.two bus1=b3 basekv=12.47 pu=1.02\n"
    "New Line.c b2 b3 linecode=main length=1 units=km",
    "transformer": TRANSFORMER + "taps=[1.025 1] %noloadloss=0.3 %imag=1" + LOW,
    "secondary tap": TRANSFORMER + "taps=[1 1.05]" + LOW,
    "three windings": "New Transformer.t windings=3 buses=[b2 mid low] kvs=[12.47 4.16 0.48] "
    "kvas=[900 900 900] xhl=5 xht=7 xlt=4\nNew Load.mid bus1=mid kv=4.16 kw=400" + LOW,
    "autotransformer": "New AutoTrans.t buses=[b2 mid] kvs=[12.47 4.16] kvas=[900 900] xhx=4\n"
    "New Load.mid bus1=mid kv=4.16 kw=400",
    "regulator bank": "".join(
        f"New Transformer.r{n} phases=1 buses=[b2.{n} reg.{n}] kvs=[7.2 7.2] kvas=[900 900] xhl=0.1\n"
        f"New RegControl.r{n} transformer=r{n} winding=2 vreg=125 band=1 ptratio=60\n"
        for n in "123"
    )
    + "New Load.far bus1=reg kw=500",
    "single-phase laterals": "".join(
        f"New Line.l{n} b2.{n} end{n}.{n} phases=1 rmatrix=[2] xmatrix=[1] length=1 units=km normamps=90\n"
        f"New Load.l{n} bus1=end{n}.{n} phases=1 kv=7.2 kw=300\n"
        for n in "123"
    ),
    "split-phase services": "".join(
        f"New Transformer.s{n} phases=1 windings=3 buses=[b2.{n} x{n}.1.0 x{n}.0.2] kvs=[7.2 0.12 0.12] "
        "kvas=[50 50 50] %rs=[0.6 1.2 1.2] xhl=2.04 xht=2.04 xlt=1.36\n"
        f"New Line.s{n} x{n}.1.2 home{n}.1.2 phases=2 rmatrix=[0.4|0.1 0.4] xmatrix=[0.2|0.1 0.2] "
        "length=0.05\n"
        f"New Load.s{n} bus1=home{n}.1.2 phases=2 kv=0.208 kw=30\n"
        for n in "123"
    ),
}


@pytest.mark.parametrize("quirk", QUIRKS)
def test_balanced_circuits_match_opendss(read, script, quirk):
    file = script(QUIRKS[quirk])
    result, expected = read(file, origin=(8, 48), variable_generation_share=1), opendss_voltages(file).mean()
    assert {bus for bus in result.voltage.index if "." not in bus} == set(expected.index)
    # OpenDSS puts a core at the secondary terminals, and ours is halfway there: 1% × 4% / 2 apart.
    within_pu = 1e-4 + 2e-4 * ("%imag" in QUIRKS[quirk])
    assert result.voltage[expected.index].to_numpy() == pytest.approx(expected.to_numpy(), abs=within_pu)
    assert "unbalanced" not in result.warnings
    assert "agrees with OpenDSS" in result.notes


def test_a_single_phase_line_is_loaded_by_its_real_current(read, script):
    result = read(script(QUIRKS["single-phase laterals"]))
    amperes = 300 / 0.88 / (result.voltage["end1"] * 12.47 / np.sqrt(3))
    assert result.flow.loading[result.grid.lines["to_bus"] == "end1"] == pytest.approx(amperes / 90, rel=1e-3)
    assert "3 of the 5 buses that can host have fewer than three phases" in result.warnings
    buses = read(script(QUIRKS["single-phase laterals"]), three_phase_only=True).buses
    assert buses.index[buses["can_host"]].tolist() == ["b1", "b2"]


def test_headroom_leaves_room_for_the_lowest_phase(read, script):
    file = script("New Load.skew bus1=b2.1 phases=1 kv=7.2 kw=900")
    lowest = opendss_voltages(file).min().min()
    result = read(file, min_voltage_pu=lowest + 0.001)
    assert result.flow.min_voltage_pu > lowest + 0.01
    assert f"lowest phase is at {lowest:.4f} pu" in result.warnings
    assert "already below" in result.warnings
    assert result.buses["headroom_kw"].max() == 0


def test_an_unstated_rating_is_assumed_and_reports_no_overload(read, script):
    result = read(script("New Line.c src b3 length=0.1\nNew Load.big bus1=b3 kw=9000 pf=1\nNew Line.d b2 b4"))
    assert result.grid.lines.set_index("to_bus")["max_a"][["b1", "b4"]].tolist() == [300, 400]
    assert result.flow.max_loading == pytest.approx(0.8)
    assert "no rating for 2 branches" in result.warnings
    assert "already" not in result.warnings


def test_controls_that_never_settle_are_frozen(read, script):
    capacitor = "New Capacitor.c bus1=b2 kvar=3000 kv=12.47\n"
    control = (
        "New CapControl.c element=Line.b terminal=2 capacitor=c type=voltage ptratio=60 on=124 off=124.1"
    )
    assert "never settle" in read(script(capacitor + control)).warnings


def test_a_floating_neutral_carries_the_current_back(read, script):
    line = "New Line.c b2.1.0 b3.1.4 phases=2 rmatrix=[1|0 1.5] xmatrix=[0.5|0.2 0.5] length=1\n"
    lines = read(script(line + "New Load.far bus1=b3.1.4 phases=1 kv=7.2 kw=10")).grid.lines
    assert lines.set_index("to_bus").loc["b3", ["r_ohm", "x_ohm"]].tolist() == pytest.approx(
        [3 * 2.5, 3 * 0.6]
    )


def test_an_element_defined_twice_takes_its_later_values(read, script):
    result = read(script("New Load.ONE kw=700"))
    assert result.buses["load_kw"].sum() == pytest.approx(700, abs=0.01)
    assert "defines Load.ONE twice" in result.warnings


def test_voltage_bases_are_found_where_the_script_sets_none(read, script):
    expected = read(script(QUIRKS["transformer"])).voltage
    assert read(script(QUIRKS["transformer"], bases="")).voltage.to_dict() == pytest.approx(
        expected.to_dict()
    )


def test_coordinates_beside_the_script_are_found(read, script):
    result = read(script(tail=""))
    assert "taken from xy.csv" in result.notes
    assert result.buses.geometry["b2"].distance(result.buses.geometry["src"]) == pytest.approx(2000, abs=2)


def test_latitude_and_longitude(read, script, tmp_path):
    (tmp_path / "places.txt").write_text("Bus;Lat;Lon\nSRC;48,0;8,0\nB1;48,0;8,0134\n")
    result = read(script(tail="LatLongCoords places.txt\nSetBusXY bus=b2 x=8.0268 y=48"))
    assert result.buses.to_crs(4326).geometry["b1"].coords[0] == pytest.approx((8.0134, 48))
    assert result.buses.to_crs(4326).geometry["b2"].coords[0] == pytest.approx((8.0268, 48))


@pytest.mark.parametrize("row", ['b1,"1,000.5",0', "b1;1.000,5;0", "b1,1 000.5,0"])
def test_coordinates_with_thousands_separators_are_refused(read, script, tmp_path, row):
    file = script()
    (tmp_path / "xy.csv").write_text(f"src,0,0\n{row}\n")
    with pytest.raises(InputError, match="line 2: the coordinates are not two plain numbers"):
        read(file)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_scripts_from_windows_in_a_zip(read, script, tmp_path, encoding):
    expected = read(script("Load.one.kw=800")).voltage
    folder = tmp_path / "model" / "My Feeder"
    (folder / "Parts").mkdir(parents=True)
    files = {
        "Master.DSS": HEAD + 'Redirect "parts\\LOADS.dss"\n' + BASES + "Buscoords C:\\Old\\XY.csv",
        "Parts/Loads.dss": "! Zürich\nCompile (more)",
        "Parts/more.dss": "Load.one.kw=800",
        "xy.csv": "src 0 0\nb2 2000 0",
    }
    for name, text in files.items():
        (folder / name).write_text(text, encoding=encoding, newline="\r\n")
    archive = shutil.make_archive(tmp_path / "feeder", "zip", tmp_path / "model")
    assert read(archive).voltage.to_dict() == pytest.approx(expected.to_dict())


def test_only_the_circuit_reaches_the_engine(read, script, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    generator = "New Generator.g bus1=b2 kv=12.47 kw=100"
    expected = read(script(generator)).voltage
    sent, command = [], type(opendssdirect.Text).Command
    monkeypatch.setattr(type(opendssdirect.Text), "Command", lambda *a: (sent.append(a[1]), command(*a))[1])
    extras = (
        f"{generator} UserModel=mymodel.dll debug=yes\n~ D=1 positional.dll\n"
        "New Loadshape.day npts=2 mult=[1 2] action=dblsave\n~ action=sngsave\nLoad.one.daily=day\n"
        "New EnergyMeter.m Line.a\nSet DemandInterval=yes tracecontrol=yes editor=myeditor datapath=results"
    )
    reports = "DOScmd echo done\ndos echo done\nSolve\nShow voltages\n"
    reports += "Export currents\nSave circuit\nPlot\nFileedit x"
    file = script(extras, tail=f"Buscoords xy.csv\n{reports}")
    result = read(file)
    assert result.voltage.to_dict() == pytest.approx(expected.to_dict(), abs=1e-6)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["master.dss", "xy.csv"]
    assert {text.split()[0] for text in sent} == {
        "clear",
        "new",
        "edit",
        "set",
        "calcvoltagebases",
        "makebuslist",
    }
    assert not [
        text for text in sent for word in (".dll", "trace", "save", "editor", "results") if word in text
    ]
    assert "the usermodel of Generator.g" in result.warnings


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("Redirect absent.dss", "master.dss, line 7: the file 'absent.dss' is missing"),
        ("Redirect master.dss", "circular"),
        ("Redirect ../master.dss", r"the file '\.\./master\.dss' is missing"),
        ("New Load.x bus1=b1 kv=0 kw=5", "kV, kVA or pf of 0 at Load.x"),
        ("New Load.x bus1=b1 kw=NaN", "line 7: kw=NaN of Load.x is not a number"),
        ("New Transformer.t phases=33 buses=[b2 c]", "phases=33 of Transformer.t must be .* from 1 to 3"),
        ("New Line.c b2.-1 b3", "line 7: bus1=b2.-1 of Line.c must have only node numbers"),
        ("New LineGeometry.g nphases=1 cond=1 x=0", "cond=1 of LineGeometry.g must come after nconds"),
        ("Nwe Line.c", "line 7: 'Nwe' is no OpenDSS command"),
        ("New Line.c b2 b3 colour=red", "Line.c has no property 'colour'"),
        ("New Line.c b2 b3 linecode=absent", "line 7: OpenDSS says: .*absent"),
        ("New Line.c b2 b3 length=long", "line 7: OpenDSS says"),
        ("New XYCurve.c npts=2 xarray=(file=x.csv)", "read from another file"),
        ("New Transformer.t windings=4 buses=[b2 c d e]", "more than three windings"),
        ("New Line.c b2 b3 r1=0 x1=0 r0=0 x0=0", "OpenDSS"),
    ],
)
def test_faults_are_named(read, script, body, message):
    with pytest.raises(InputError, match=message):
        read(script(body))


@pytest.mark.parametrize("text", ["New Load.one bus1=b2 kw=5", "! nothing"])
def test_a_part_of_a_model_is_refused(read, tmp_path, text):
    (tmp_path / "loads.dss").write_text(text)
    with pytest.raises(InputError, match="Give the master script"):
        read(tmp_path / "loads.dss")


@pytest.mark.parametrize(
    ("name", "within_pu"),
    [
        ("13Bus/IEEE13Nodeckt.dss", 0.002),
        ("34Bus/ieee34Mod1.dss", 0.001),
        ("123Bus/IEEE123Master.dss", 0.001),
        pytest.param("8500-Node/Master.dss", 0.005, marks=pytest.mark.long),
    ],
)
def test_ieee_feeders_match_the_mean_of_their_three_phases(read, shared, name, within_pu):
    file = shared / "data" / "feeders" / name
    result, phases = read(file, unit="ft"), opendss_voltages(file)
    expected = phases.mean()[phases.size() == 3]
    assert result.voltage[expected.index].to_numpy() == pytest.approx(expected.to_numpy(), abs=within_pu)
    # The lowest bus of IEEE 34 serves one load, which is connected between phases.
    lowest = line_to_line_pu(solved(file), "890").min() if "34" in name else phases.min().min()
    assert f"lowest phase is at {lowest:.4f} pu" in result.warnings
    assert "agrees with OpenDSS" in result.notes
