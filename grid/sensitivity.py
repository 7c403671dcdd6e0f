"""How each voltage and current moves when a bus draws one more kW."""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph
from scipy.sparse.linalg import splu

from geo.arrays import Floats, Ints, Phasors
from grid.model import Grid
from grid.powerflow import Flow, series_ohm

BASE_KW = 1000.0


def feeder_labels(grid: Grid) -> Ints:
    """Number the parts into which the grid falls without its sources. No load in one affects another."""
    inner = grid.ends[~grid.buses["is_source"].to_numpy(bool)[grid.ends].any(axis=1)]
    links = sparse.coo_array((np.ones(len(inner)), inner.T), shape=(len(grid.buses),) * 2)
    return np.asarray(csgraph.connected_components(links, directed=False)[1], dtype=np.int64)


class Sensitivity:
    """The grid's impedance matrix, factorised, around one solved state. It holds for meshes too."""

    def __init__(self, grid: Grid, around: Flow) -> None:
        self._ends = ends = grid.ends
        kv = grid.buses["kv"].to_numpy(float)[ends[:, 1]]
        self._siemens = kv**2 / series_ohm(grid)  # per unit
        self._rating = np.sqrt(3) * kv * grid.lines["max_a"].to_numpy(float) / BASE_KW
        self._voltage = _phasors(around)
        self._free = ~grid.buses["is_source"].to_numpy(bool) & np.isfinite(self._voltage)
        entries = np.column_stack([1 / grid.lines["ratio"].to_numpy(float), -np.ones(len(ends))])
        rows = np.repeat(np.arange(len(ends)), 2)
        self._drop = sparse.csr_array(
            (entries.ravel(), (rows, ends.ravel())), shape=(len(ends), len(grid.buses))
        )
        drop = self._drop[np.isfinite(around.loading)][:, self._free]
        admittance = drop.T @ sparse.diags_array(self._siemens[np.isfinite(around.loading)]) @ drop
        self._factors = splu(sparse.csc_array(admittance))

    def per_kw(self, buses: Ints, lines: Ints, direction: Floats) -> Floats:
        """Return, for each bus, the sum of what one kW drawn there does to some quantities.

        They are the fall in voltage (pu) at ``buses``, and the rise in `active_loading` of ``lines``, times
        ``direction``. Quantities on different feeders can be asked for together, and stay apart.
        """
        turned = np.exp(-1j * np.angle(self._voltage))
        weights = -direction * self._siemens[lines] / self._rating[lines] * turned[self._ends[lines, 1]]
        probe = self._drop[lines].T @ weights + 0j
        probe[buses] += turned[buses]
        effect = np.zeros(len(probe))
        effect[self._free] = (self._factors.solve(probe[self._free]) / self._voltage[self._free].conj()).real
        return effect / BASE_KW

    def active_loading(self, flow: Flow) -> tuple[Floats, Floats]:
        """Split each line's loading into the part that carries active power to its to_bus, and the rest."""
        voltage = _phasors(flow)
        angle = np.angle(self._siemens * (self._drop @ voltage) * voltage[self._ends[:, 1]].conj())
        return flow.loading * np.cos(angle), flow.loading * np.sin(angle)


def _phasors(flow: Flow) -> Phasors:
    return np.asarray(flow.voltage_pu * (np.cos(flow.angle_rad) + 1j * np.sin(flow.angle_rad)))
