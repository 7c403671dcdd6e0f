"""How voltages and currents answer a small change of load: the power flow, linearised."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph, linalg

from geo.arrays import Floats, Ints, Phasors
from grid.importing.admittance import admittances
from grid.model import Grid
from grid.powerflow import Flow


@dataclass(frozen=True)
class Island:
    """Buses that affect one another. A source holds its voltage, so it parts islands and is in none.

    ``loading`` is the complex current over the rating, at each end of the island's branches, which are
    the rows ``lines`` of the grid. ``loading_per_pu`` turns a change of ``voltage`` into a change of that.
    """

    buses: Ints
    mva: Phasors
    voltage: Phasors
    lines: Ints
    loading: Phasors
    loading_per_pu: Any
    factors: Any

    def voltage_change(self, at: Ints) -> Phasors:
        """Return each bus's change of voltage (rows) for one kW more load at each of ``at`` (columns)."""
        drawn = np.zeros((len(self.buses), len(at)), complex)
        drawn[at, np.arange(len(at))] = np.conj(1 / 1000 / self.voltage[at])
        return self._answer(drawn)

    def corrected(self, at: Ints, kw: Floats, change: Phasors) -> Phasors:
        """Take the linear ``change`` for ``kw`` at each of ``at`` one Newton step nearer to the true one."""
        voltage, columns = self.voltage[:, None], np.arange(len(at))
        relative = change / (voltage + change)
        missed = self.mva[:, None] / voltage**2 * change * relative  # mva / V, less its tangent
        missed[at, columns] -= kw / 1000 / self.voltage[at] * relative[at, columns]
        return change + self._answer(np.conj(missed))

    def _answer(self, drawn: Phasors) -> Phasors:
        change = self.factors.solve(-np.vstack([drawn.real, drawn.imag]))
        return np.asarray(change[: len(drawn)] + 1j * change[len(drawn) :])


def islands(grid: Grid, year: int, flow: Flow) -> Iterator[Island]:
    """Linearise each island of one year's grid about ``flow``, its solution for the regular load."""
    count = grid.bus_count(year)
    buses = grid.buses.iloc[:count]
    admittance, currents, lines = admittances(grid, year)
    kv = buses["kv"].to_numpy(float)[grid.ends[lines, 1]]
    per_rating = 1000 / (np.sqrt(3) * kv * grid.lines["max_a"].to_numpy(float)[lines])
    loading_per_pu = (sparse.diags_array(per_rating) @ currents).tocsc()
    voltage = (flow.voltage_pu * np.exp(1j * flow.angle_rad))[:count]
    loading = loading_per_pu @ voltage
    mva = (buses["load_kw"].to_numpy(float) + 1j * buses["load_kvar"].to_numpy(float)) / 1000
    feedback = -np.conj(mva / voltage**2)  # a load of constant power draws more current as its voltage sags

    free = np.flatnonzero(~buses["is_source"].to_numpy(bool))
    if not len(free):
        return
    _, labels = csgraph.connected_components(abs(admittance[free][:, free]), directed=False)
    for members in np.split(free[np.argsort(labels, kind="stable")], np.cumsum(np.bincount(labels))[:-1]):
        y, f = admittance[members][:, members], sparse.diags_array(feedback[members])
        jacobian = sparse.block_array(
            [[y.real + f.real, f.imag - y.imag], [y.imag + f.imag, y.real - f.real]]
        )
        columns = loading_per_pu[:, members]
        touched = np.unique(columns.indices)
        yield Island(
            members,
            mva[members],
            voltage[members],
            lines[touched],
            loading[touched],
            columns.tocsr()[touched],
            linalg.splu(jacobian.tocsc()),
        )
