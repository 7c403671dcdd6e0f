"""One element of a solved OpenDSS circuit."""

import re
from math import nan, sqrt
from typing import Any

import numpy as np

from grid.importing.feeder import Feeder

LIVE_PU = 0.3  # a conductor below this is a neutral, or dead
SHUNTS = ("load", "generator", "pvsystem", "storage", "indmach012", "isource")
SERIES = ("line", "reactor", "capacitor")
TRANSFORMERS = ("transformer", "autotrans")


class Element:
    """The engine's active element. Arrays have a row for each terminal and a column for each conductor."""

    def __init__(self, engine: Any, feeder: Feeder) -> None:
        self._engine, element = engine, engine.CktElement
        self.name, self.phases = element.Name(), element.NumPhases()
        self.kind = self.name.partition(".")[0].lower()
        self.buses = [bus.partition(".")[0].lower() for bus in element.BusNames()]
        self.nodes = np.reshape(element.NodeOrder(), (len(self.buses), -1))
        self.closed = np.ones(self.nodes.shape, bool)
        for terminal in range(len(self.buses)):
            if element.IsOpen(terminal + 1, 0):
                conductors = range(self.nodes.shape[1])
                self.closed[terminal] = [not element.IsOpen(terminal + 1, one + 1) for one in conductors]
        base_v = np.array([feeder.buses[bus].kv * 1000 / sqrt(3) or nan for bus in self.buses])
        self.voltage_pu = self._phasors(element.Voltages()) / base_v[:, None]
        self.live = np.abs(self.voltage_pu) > LIVE_PU
        self.kva = [complex(total) for total in self._phasors(element.Powers()).sum(axis=1)]  # flowing in

    def _phasors(self, pairs: Any) -> Any:
        return np.asarray(pairs, float).view(complex).reshape(len(self.buses), -1)

    def kva_at(self, bus: str) -> complex:
        """Return the power that flows in from a bus, through all terminals there."""
        return sum((kva for at, kva in zip(self.buses, self.kva, strict=True) if at == bus), 0j)

    def admittance(self) -> Any:
        """Return the matrix that turns all conductors' voltages into their currents."""
        self._engine.Circuit.SetActiveElement(self.name)
        return self._phasors(self._engine.CktElement.YPrim()).reshape(self.nodes.size, -1).T

    def text(self, name: str) -> str:
        """Return a property in lower case."""
        self._engine.Circuit.SetActiveElement(self.name)
        return str(self._engine.Properties.Value(name)).lower()

    def states(self, name: str) -> bool:
        """Tell whether the script gives a property, which otherwise has the engine's default."""
        self._engine.Circuit.SetActiveElement(self.name)
        return f'"{name}":' in self._engine.Element.ToJSON().lower()

    def words(self, name: str) -> list[str]:
        """Return a property that is a list."""
        return re.findall(r"[^\s,\[\]()]+", self.text(name))

    def numbers(self, name: str) -> list[float]:
        """Return a property that is a list of numbers."""
        return [float(word) for word in self.words(name)]

    def number(self, name: str) -> float:
        """Return a property that is a number."""
        return self.numbers(name)[0]


def enabled_elements(engine: Any, feeder: Feeder) -> list[Element]:
    """Return the elements that carry power."""
    found = []
    for name in engine.Circuit.AllElementNames():
        if name.partition(".")[0].lower() in (*SHUNTS, *SERIES, *TRANSFORMERS, "vsource"):
            engine.Circuit.SetActiveElement(name)
            if engine.CktElement.Enabled():
                found.append(Element(engine, feeder))
    return found
