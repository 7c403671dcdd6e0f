"""The balanced equivalents of OpenDSS lines and transformers of any number of phases.

An equivalent has the same voltage drop and loading as the real branch when its power is spread
evenly over the phases that it has. So a single-phase line has three times its impedance and a third of
its rating.
"""

from dataclasses import replace
from math import nan, sqrt

import numpy as np

from geo.errors import InputError
from grid.importing.dss_banks import even_phasors
from grid.importing.dss_element import Element
from grid.importing.dss_voltages import are_two_phases
from grid.importing.feeder import NO_LIMIT_A, Branch, Feeder, Winding

METRES = {
    "mi": 1609.344,
    "kft": 304.8,
    "km": 1000,
    "m": 1,
    "ft": 0.3048,
    "in": 0.0254,
    "cm": 0.01,
    "mm": 0.001,
}
DEFAULT_RATINGS = (400, 600)  # the normal and emergency amperes of a line that states none


def is_series(element: Element) -> bool:
    """Tell whether a line, reactor or capacitor joins two buses through some live conductor."""
    return len(set(element.buses)) == 2 and bool((element.closed & element.live).all(axis=0).any())


def series_branch(element: Element, feeder: Feeder, is_three_wire: bool) -> Branch:
    """Return the equivalent of a line, or of a reactor or capacitor in series."""
    # A conductor that is earthed at both ends carries only induced current, which leaving it out keeps.
    closed = np.flatnonzero(element.closed.all(axis=0) & element.nodes.any(axis=0))
    matrix, voltage, live = element.admittance(), element.voltage_pu[0, closed], element.live[0, closed]
    series = -matrix[np.ix_(closed, element.nodes.shape[1] + closed)]
    shunt = 2 * (matrix[np.ix_(closed, closed)] - series)
    neutral = ~live & ~np.isin(element.nodes[0, closed], (1, 2, 3))
    even = np.zeros(len(closed), complex)  # equal currents in the phases
    even[live] = even_phasors(voltage[live])
    current = even - neutral * even.sum() / max(neutral.sum(), 1)
    phases = int(live.sum())
    carried = float(phases)  # the power for one ampere, where one phase carries 1
    if is_three_wire and are_two_phases(voltage[live]):  # what goes out on one comes back on the other
        current, carried = np.zeros(len(closed), complex), sqrt(3)
        current[live] = 1, -1
    is_switch = element.kind == "line" and element.text("switch")[:1] in "ty"
    start, end = element.buses
    return Branch(
        start,
        end,
        "switch" if is_switch else "line",
        ohm=complex(current.conj() @ np.linalg.solve(series, current)) * 3 / carried**2,
        siemens=complex(even.conj() @ shunt @ even) / 3,
        max_a=min(_amperes(element) * carried / 3, NO_LIMIT_A),
        ratio=feeder.buses[end].kv / feeder.buses[start].kv,
        phases=phases,
        length_m=_length_m(element) if element.kind == "line" and not is_switch else nan,
        solved_kva=max(map(abs, element.kva)),
    )


def _amperes(element: Element) -> float:
    """Return a conductor's rating: NaN for a line that states none, and no limit for other such elements."""
    amperes = element.number("normamps")
    if element.kind == "line":
        return nan if (amperes, element.number("emergamps")) == DEFAULT_RATINGS else amperes
    # By default OpenDSS rates these as shunts of their kvar, which says nothing of one in series.
    return amperes if element.states("normamps") else np.inf


def _length_m(element: Element) -> float:
    return element.number("length") * METRES.get(element.text("units"), nan)


def transformer_branches(element: Element, feeder: Feeder) -> list[Branch]:
    """Return the equivalent of a transformer: one branch, or a star of them for windings at three buses."""
    if len(element.buses) > 3:
        raise InputError(
            f"In {feeder.name}, {element.name} has more than three windings. Model it with two or three."
        )
    live = [row for row, closed in enumerate(element.closed) if closed[: element.phases].all()]
    if len({element.buses[row] for row in live}) < 2 or not element.live[live].any(axis=1).all():
        return []
    kvas, resistance = element.numbers("kvas"), element.numbers("%rs")
    names = ("xhl", "xlt", "xht") if element.kind == "transformer" else ("xhx", "xxt", "xht")
    pairs = [element.number(name) for name in names]
    reactance = (
        [sum(pairs) / 2 - pairs[(row + 1) % 3] for row in range(3)] if len(kvas) == 3 else [pairs[0] / 2] * 2
    )
    legs: dict[str, tuple[Winding, complex, float]] = {}
    for row in live:
        winding, leg = _winding(element, row), complex(resistance[row], reactance[row]) / 100
        if winding.bus in legs:  # the two halves of a centre-tapped secondary share its load
            _, other, other_kva = legs[winding.bus]
            legs[winding.bus] = winding, (leg + other) / 4, kvas[row] + other_kva
        else:
            legs[winding.bus] = winding, leg, kvas[row]
    core = complex(element.number("%noloadloss"), -element.number("%imag")) / 100
    overload = element.number("normhkva") / kvas[0]
    (first, first_leg, first_kva), *others = legs.values()
    if len(others) == 1:
        second, leg, kva = others[0]
        parts = [(first, second, first_leg + leg, min(first_kva, kva), core)]
    else:
        star = Winding(element.name.lower(), first.kv)
        feeder.add_internal_bus(star.bus, feeder.buses[first.bus].kv)
        parts = [(first, star, first_leg, first_kva, core), *((star, *other, 0j) for other in others)]
    return [
        replace(
            feeder.transformer(one, other, kva=kvas[0], max_kva=kva * overload, impedance=leg, core=loss),
            phases=element.phases,
            solved_kva=max(abs(element.kva_at(end.bus)) for end in (one, other)),
        )
        for one, other, leg, kva, loss in parts
    ]


def _winding(element: Element, row: int) -> Winding:
    """Return a winding with its rating as a line-to-line voltage of its bus."""
    kv = element.numbers("kvs")[row]
    if element.phases == 1:  # it spans a phase and neutral, two phases, or the two legs of a split phase
        spans = (
            1
            if not element.live[row, :2].all()
            else sqrt(3)
            if are_two_phases(element.voltage_pu[row, :2])
            else 2
        )
        kv *= sqrt(3) / spans
    return Winding(element.buses[row], kv, element.numbers("taps")[row])
