"""A small OpenDSS feeder, and what OpenDSS itself makes of a script."""

import numpy as np
import opendssdirect
import pandas as pd

HEAD = """Clear
New Circuit.town basekv=12.47 pu=1.03 bus1=src mvasc3=200 mvasc1=210
New Linecode.main r1=0.3 x1=0.4 r0=0.7 x0=1.2 c1=10 c0=5 units=km normamps=300
New Line.a src b1 linecode=main length=1 units=km
New Line.b b1 b2 linecode=main length=1000 units=m
New Load.one bus1=b2 kv=12.47 kw=1500 pf=0.9
"""
BASES = "Set voltagebases=[12.47, 4.16, 0.48, 0.208]\nCalcvoltagebases\n"


def solved(file):
    """Run a script in OpenDSS itself."""
    engine = opendssdirect.NewContext()
    engine.Basic.AllowChangeDir(False)
    engine.Text.Command(f'redirect "{file}"')
    engine.Text.Command("solve maxiterations=200 maxcontroliter=200 tolerance=1e-6")
    return engine


def opendss_voltages(file):
    """Return each live bus's voltage by phase."""
    circuit = solved(file).Circuit
    nodes = pd.Series(circuit.AllBusMagPu(), [node.split(".")[0] for node in circuit.AllNodeNames()])
    return nodes[nodes > 0.1].groupby(level=0)


def line_to_line_pu(engine, bus):
    """Return a bus's voltages between phases."""
    engine.Circuit.SetActiveBus(bus)
    return np.abs(np.array(engine.Bus.puVLL()).view(complex))
