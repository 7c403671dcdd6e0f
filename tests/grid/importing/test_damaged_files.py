"""Damaged text ends in a sound grid or a clear refusal."""

import random
import re

import numpy as np
import pytest
from opendss_reference import BASES, HEAD

from geo.errors import InputError

SCRIPT = (
    HEAD
    + """New Transformer.t phases=3 windings=2 buses=[b2 low] conns=[delta wye] kvs=[12.47 0.48]
~ kvas=[300 300] xhl=4 taps=[1 1.025]
New Load.low bus1=low kv=0.48 kw=200 pf=0.9 model=1
New Transformer.r phases=1 buses=[b2.1 out.1] kvs=[7.2 7.2] kvas=[900 900] xhl=0.1
New RegControl.r transformer=r winding=2 vreg=124 band=2 ptratio=60
New Line.by b2.2.3 out.2.3 phases=2 switch=y
New Reactor.x bus1=out bus2=far r=0.1 x=1
New Loadshape.s npts=2 mult=[100 200] useactual=yes
New Load.far bus1=far kv=12.47 daily=s
New Capacitor.c bus1=b1 kvar=300 kv=12.47
New PVSystem.p bus1=b1 kv=12.47 kva=90 pmpp=80
New Fuse.f Line.b 1 ratedcurrent=400
"""
    + BASES
    + "Solve mode=snap\nBuscoords xy.csv\nSetBusXY far 2100 0\n"
)
FILES = {
    "master.dss": SCRIPT,
    "xy.csv": "src,0,0\nb1,1000,0\nb2,2000,0\n",
    "buses.csv": "bus_id,lon,lat,kv,load_kw,load_kvar,is_source,source_pu,capacity_kw,year_added\n"
    "s,8.0,48.0,10,0,0,yes,1.02,,2020\na,8.01,48.0,10,300.5,90,no,,900,2020\n"
    "b,8.01,48.01,0.4,200,,no,,,2031\nc,8.02,48.01,10,-50,0,no,,,\n",
    "lines.csv": "from_bus,to_bus,kind,r_ohm,x_ohm,b_siemens,ratio,max_a,length_m,status,year_added\n"
    "s,a,line,0.5,0.4,0.0001,1,200,750,closed,\na,b,transformer,0.002,0.01,0,0.98,900,,1,2031\n"
    "a,c,switch,,,,,,,on,\ns,c,line,1,1,0,1,99,1900,open,\n",
}
ODD = (
    "", "0", "-1", "1", "2", "4", "99", "1e-30", "1e30", "1e999", "nan", "inf", "x", "é",
    '"', "'", "[", "]", "(", "{", "=", ",", ";", ".", "..", "~", "!", "/*", "@a", "\n", "\0", "\t", "\\",
)  # fmt: skip


def damaged(text, rng):
    """Cut the text short, or drop, repeat, exchange or replace some of its words or lines."""
    for _ in range(rng.choice([1, 1, 2, 3])):
        pieces = text.splitlines(True) if rng.random() < 0.2 else re.findall(r"(?s)\d+\.\d+|\w+|.", text)
        if not pieces:
            break
        numbers = [at for at, piece in enumerate(pieces) if piece[0].isdigit()]
        at, other = rng.randrange(len(pieces)), rng.randrange(len(pieces))
        at = rng.choice(numbers) if numbers and rng.random() < 0.5 else at
        match rng.randrange(10):
            case 0:
                del pieces[at:]
            case 1:
                del pieces[at]
            case 2:
                pieces.insert(at, pieces[other])
            case 3:
                pieces[at], pieces[other] = pieces[other], pieces[at]
            case _:
                pieces[at] = rng.choice(ODD)
        text = "".join(pieces)
    return text


def try_damaged(read, folder, name, seed):
    """Return whether the network is read with one of its files damaged, and check either outcome."""
    is_script = name in ("master.dss", "xy.csv")
    for file in ("master.dss", "xy.csv") if is_script else ("buses.csv", "lines.csv"):
        text = damaged(FILES[file], random.Random(seed)) if file == name else FILES[file]
        (folder / file).write_text(text, encoding="utf-8")
    try:
        result = read(folder / "master.dss" if is_script else folder)
    except InputError as error:
        message = str(error)
    else:
        assert np.isfinite(result.grid.headroom_kw).all(), seed
        assert np.isfinite(result.grid.xy).all(), seed
        assert result.flow.min_voltage_pu > 0, seed
        return True
    assert any(word in message for word in (*FILES, folder.name)), (seed, message)
    return False


@pytest.mark.parametrize(
    ("name", "count"), [("master.dss", 70), ("xy.csv", 10), ("buses.csv", 40), ("lines.csv", 40)]
)
def test_damage_ends_in_a_grid_or_a_refusal(read, tmp_path, name, count):
    were_read = [try_damaged(read, tmp_path, name, seed) for seed in range(count)]
    assert any(were_read), "the damage is too heavy to reach past the parser"
