"""Regulators and transformers on single phases, and feeders with no neutral."""

import numpy as np
import pytest
from opendss_reference import HEAD, line_to_line_pu, solved

FAR = "New Line.far out far linecode=main length=1 units=km\nNew Load.far bus1=far kv=12.47 kw=900 pf=0.9 "


def unit(name, start, end, tap=1.0, kvs="7.2 7.2", kva=700):
    return (
        f"New Transformer.{name} phases=1 buses=[{start} {end}] kvs=[{kvs}] kvas=[{kva} {kva}] xhl=1 "
        f"taps=[1 {tap}] normhkva={kva}\n"
    )


def between_phases(name, nodes, tap):
    return unit(name, f"b2.{nodes}", f"out.{nodes}", tap, "12.47 12.47")


def jumper(name, start, end):
    return f"New Line.{name} {start} {end} phases=1 switch=y\n"


def jumpered(phase, tap):
    return (
        jumper(f"in{phase}", f"b2.{phase}", f"i{phase}.{phase}")
        + unit(f"r{phase}", f"i{phase}.{phase}", f"o{phase}.{phase}", tap)
        + jumper(f"out{phase}", f"out.{phase}", f"o{phase}.{phase}")
    )


FOUR_WIRE = {
    "one phase of three": unit("r1", "b2.1", "out.1", 1.06)
    + jumper("j2", "b2.2", "out.2")
    + jumper("j3", "out.3", "b2.3"),
    "two phases of three": jumper("j3", "b2.3", "out.3")
    + unit("r1", "b2.1", "out.1", 1.06)
    + unit("r2", "b2.2", "out.2", 1.03),
    "beside a line open on that phase": unit("r1", "b2.1", "out.1", 1.06)
    + "New Line.by b2 out switch=y\nOpen Line.by 1 1\n",
    "each between its own jumpers": jumpered(1, 1.05) + jumpered(2, 1.0) + jumpered(3, 1.02),
    "one between jumpers": jumpered(1, 1.05) + "New Line.by b2.2.3 out.2.3 phases=2 switch=y\n",
}
THREE_WIRE = {
    "open delta": between_phases("r1", "1.2", 1.05)
    + between_phases("r2", "3.2", 1.05)
    + jumper("j", "b2.2", "out.2"),
    "open delta in a row": between_phases("r1", "1.2", 1.05)
    + between_phases("r2", "2.3", 1.02)
    + jumper("j", "out.2", "b2.2"),
    "closed delta": "".join(between_phases(f"r{n[0]}", n, 1.04) for n in ("1.2", "2.3", "3.1")),
}


def bank_loading(result, engine):
    """Return our bank's loading, and the mean of its members' in OpenDSS."""
    theirs = []
    for transformer in engine.Transformers:
        transformer.Wdg(1)
        theirs.append(engine.CktElement.CurrentsMagAng()[0] * transformer.kV() / transformer.kVA())
    (ours,) = result.flow.loading[result.grid.lines["kind"] == "transformer"]
    return ours, np.mean(theirs)


@pytest.mark.parametrize("wiring", FOUR_WIRE)
def test_a_regulator_raises_only_its_own_phase(read, script, wiring):
    file = script(FOUR_WIRE[wiring] + FAR)
    result, engine = read(file), solved(file)
    engine.Circuit.SetActiveBus("far")
    assert result.voltage["far"] == pytest.approx(np.mean(engine.Bus.puVmagAngle()[::2]), abs=5e-4)
    ours, theirs = bank_loading(result, engine)
    assert ours == pytest.approx(theirs, rel=0.05)
    assert "agrees with OpenDSS" in result.notes


@pytest.mark.parametrize("wiring", THREE_WIRE)
def test_a_feeder_with_no_neutral_is_judged_line_to_line(read, script, wiring):
    file = script(THREE_WIRE[wiring] + FAR + "conn=delta")
    result, engine = read(file), solved(file)
    expected = line_to_line_pu(engine, "far")
    assert result.voltage["far"] == pytest.approx(expected.mean(), abs=5e-4)
    assert result.voltage["far"] - result.buses["imbalance_pu"]["far"] == pytest.approx(
        expected.min(), abs=1e-5
    )
    ours, theirs = bank_loading(result, engine)
    assert ours == pytest.approx(theirs, rel=0.05)
    assert "agrees with OpenDSS" in result.notes
    assert "already" not in result.warnings


def test_an_open_wye_bank_has_its_loading_and_a_warning_of_its_neutral_drop(read, script):
    bank = unit("r1", "b2.1", "out.1.2", 1, "7.2 12.47") + unit("r2", "b2.2", "out.2.3", 1, "7.2 12.47")
    file = script(bank + FAR + "conn=delta")
    result, engine = read(file), solved(file)
    ours, theirs = bank_loading(result, engine)
    assert ours == pytest.approx(theirs, rel=0.05)
    gap = result.voltage["far"] - line_to_line_pu(engine, "far").mean()
    assert f"far, which is {gap:.3f} pu too high, and the gap grows most from b2 to out" in result.warnings


def test_a_lateral_between_two_phases_carries_its_current_there_and_back(read, script):
    laterals = "".join(
        f"New Line.l{n[0]} b2.{n} end{n[0]}.{n} phases=2 rmatrix=[3|1 3] xmatrix=[2|1 2] length=1 "
        "normamps=50\n"
        f"New Load.l{n[0]} bus1=end{n[0]}.{n} phases=1 conn=delta kv=12.47 kw=400\n"
        for n in ("1.2", "2.3", "3.1")
    )
    file = script(laterals, head=HEAD + "~ conn=delta\n")
    result, engine = read(file), solved(file)
    assert result.voltage["end1"] == pytest.approx(line_to_line_pu(engine, "end1")[0], abs=1e-4)
    engine.Circuit.SetActiveElement("Line.l1")
    loading = result.flow.loading[result.grid.lines["to_bus"] == "end1"]
    assert loading == pytest.approx(engine.CktElement.CurrentsMagAng()[0] / 50, rel=0.01)


def test_lines_on_the_same_phase_stay_in_parallel(read, script):
    twins = "".join(f"New Line.{name} b2.1 end.1 phases=1 length=1\n" for name in "cd")
    lines = read(script(twins + "New Load.far bus1=end.1 phases=1 kv=7.2 kw=50")).grid.lines
    assert (lines["to_bus"] == "end").sum() == 2
