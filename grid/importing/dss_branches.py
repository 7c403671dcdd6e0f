"""The balanced equivalents of OpenDSS lines and transformers of any number of phases.

An equivalent has the same voltage drop and loading as the real branch when its power is spread
evenly over the phases that it has. So a single-phase line has three times its impedance and a third of
its rating.
"""

import re
from collections import defaultdict
from dataclasses import replace
from math import nan, sqrt
from typing import Any, TypeAlias

import numpy as np

from geo.errors import InputError
from grid.importing.feeder import NO_LIMIT_A, Branch, Feeder, Winding

Phased: TypeAlias = tuple[Branch, frozenset[int]]  # with the nodes that it feeds at its to_bus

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
LIVE_PU = 0.3  # a conductor below this is a neutral, or dead
DEFAULT_RATINGS = (400, 600)  # the normal and emergency amperes of a line that states none


class Element:
    """The engine's active element. Arrays have a row for each terminal and a column for each conductor."""

    def __init__(self, engine: Any, feeder: Feeder) -> None:
        self._engine, self._element = engine, engine.CktElement
        self.name, self.phases = self._element.Name(), self._element.NumPhases()
        self.buses = [bus.partition(".")[0].lower() for bus in self._element.BusNames()]
        self.nodes = np.reshape(self._element.NodeOrder(), (len(self.buses), -1))
        self.closed = np.ones(self.nodes.shape, bool)
        for terminal in range(len(self.buses)):
            if self._element.IsOpen(terminal + 1, 0):
                conductors = range(self.nodes.shape[1])
                self.closed[terminal] = [
                    not self._element.IsOpen(terminal + 1, one + 1) for one in conductors
                ]
        base_v = np.array([feeder.buses[bus].kv * 1000 / sqrt(3) or nan for bus in self.buses])
        self.voltage_pu = self._phasors(self._element.Voltages()) / base_v[:, None]

    def _phasors(self, pairs: Any) -> Any:
        return np.asarray(pairs, float).view(complex).reshape(len(self.buses), -1)

    def kva(self) -> list[complex]:
        """Return the power that flows in at each terminal."""
        return [complex(total) for total in self._phasors(self._element.Powers()).sum(axis=1)]

    def admittance(self) -> Any:
        """Return the matrix that turns all conductors' voltages into their currents."""
        return self._phasors(self._element.YPrim()).reshape(self.nodes.size, -1)

    def text(self, name: str) -> str:
        """Return a property in lower case."""
        return str(self._engine.Properties.Value(name)).lower()

    def numbers(self, name: str) -> list[float]:
        """Return a property that is a list."""
        return [float(word) for word in re.findall(r"[^\s,\[\]()]+", self.text(name))]

    def number(self, name: str) -> float:
        """Return a property that is a number."""
        return self.numbers(name)[0]


def is_series(element: Element) -> bool:
    """Tell whether a line, reactor or capacitor joins two buses through some closed conductor."""
    return len(set(element.buses)) == 2 and bool(element.nodes[:, element.closed.all(axis=0)].any())


def series_branch(element: Element, feeder: Feeder) -> Phased:
    """Return the equivalent of a line, or of a reactor or capacitor in series."""
    # A conductor that is earthed at both ends carries only induced current, which leaving it out keeps.
    closed = np.flatnonzero(element.closed.all(axis=0) & element.nodes.any(axis=0))
    matrix, voltage = element.admittance(), element.voltage_pu[0, closed]
    series = -matrix[np.ix_(closed, element.nodes.shape[1] + closed)]
    shunt = 2 * (matrix[np.ix_(closed, closed)] - series)
    live = np.abs(voltage) > LIVE_PU
    neutral = ~live & ~np.isin(element.nodes[0, closed], (1, 2, 3))
    if not live.any():  # nothing supplies it, and it will be dropped
        live, voltage = ~live, np.ones(len(closed))
    # Equal currents in the phases, at the nearest multiple of 60° to their voltages' angles.
    sixths = np.round(np.angle(voltage / voltage[live][0]) / (np.pi / 3))
    even = np.where(live, np.exp(1j * sixths * np.pi / 3), 0)
    current = even - (neutral & ~live) * even.sum() / max(neutral.sum(), 1)
    phases = int(live.sum())
    is_line = element.name.lower().startswith("line.")
    is_switch = is_line and element.text("switch")[:1] in "ty"
    amperes = element.number("normamps")
    if (amperes, element.number("emergamps")) == DEFAULT_RATINGS:
        amperes = nan
    start, end = element.buses
    branch = Branch(
        start,
        end,
        "switch" if is_switch else "line",
        ohm=complex(current.conj() @ np.linalg.solve(series, current)) * 3 / phases**2,
        siemens=complex(even.conj() @ shunt @ even) / 3,
        max_a=amperes * phases / 3 if is_line or element.name.lower().startswith("reactor.") else NO_LIMIT_A,
        ratio=feeder.buses[end].kv / feeder.buses[start].kv if feeder.buses[start].kv else 1,
        phases=phases,
        length_m=_length_m(element) if is_line and not is_switch else nan,
    )
    return branch, frozenset(element.nodes[1, closed[live]].tolist())


def _length_m(element: Element) -> float:
    return element.number("length") * METRES.get(element.text("units"), nan)


def transformer_branches(element: Element, feeder: Feeder) -> list[Phased]:
    """Return the equivalent of a transformer: one branch, or a star of them for windings at three buses."""
    if len(element.buses) > 3:
        raise InputError(
            f"In {feeder.name}, {element.name} has more than three windings. Model it with two or three."
        )
    live = [row for row, closed in enumerate(element.closed) if closed[: element.phases].all()]
    if len({element.buses[row] for row in live}) < 2 or not np.abs(element.voltage_pu).max() > LIVE_PU:
        return []
    kvas, resistance = element.numbers("kvas"), element.numbers("%rs")
    names = (
        ("xhl", "xlt", "xht") if element.name.lower().startswith("transformer.") else ("xhx", "xxt", "xht")
    )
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
    nodes = frozenset(element.nodes[live[1], : element.phases].tolist())
    return [
        (feeder.transformer(one, other, kva=kvas[0], max_kva=kva * overload, impedance=leg, core=loss), nodes)
        for one, other, leg, kva, loss in parts
    ]


def _winding(element: Element, row: int) -> Winding:
    """Return a winding with its rating as a line-to-line voltage of its bus."""
    kv = element.numbers("kvs")[row]
    if element.phases == 1:  # it spans a phase and neutral, two phases, or the two legs of a split phase
        ends = element.voltage_pu[row, :2]
        span = abs(ends[0] - ends[1]) / np.abs(ends).max() if np.abs(ends).min() > LIVE_PU else 1
        kv *= sqrt(3) / (1 if span == 1 else sqrt(3) if span < 1.87 else 2)
    return Winding(element.buses[row], kv, element.numbers("taps")[row])


def banked(branches: list[Phased]) -> list[Branch]:
    """Merge the branches that carry different phases between the same two buses, such as three regulators."""
    banks: dict[tuple[str, str], list[list[Phased]]] = defaultdict(list)
    for branch, nodes in branches:
        between = banks[branch.from_bus, branch.to_bus]
        bank = next((bank for bank in between if not any(nodes & taken for _, taken in bank)), None)
        if bank is None:
            between.append(bank := [])
        bank.append((branch, nodes))
    return [_merged([branch for branch, _ in bank]) for between in banks.values() for bank in between]


def _merged(bank: list[Branch]) -> Branch:
    # A line beside transformers is the jumper of an open-delta regulator.
    bank = [branch for branch in bank if branch.kind == "transformer"] or bank
    if len(bank) == 1:
        return bank[0]
    return replace(
        bank[0],
        ohm=1 / sum(1 / branch.ohm for branch in bank),
        siemens=sum(branch.siemens for branch in bank),
        max_a=sum(branch.max_a for branch in bank),
        ratio=len(bank) / sum(1 / branch.ratio for branch in bank),
        phases=min(sum(branch.phases for branch in bank), 3),
    )
