"""The power flow with generators that hold their voltages, by Newton's method in polar form.

power-grid-model is given constant powers, so this finds the reactive power that such generators settle at.
"""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph, linalg

from geo.arrays import Floats, Phasors
from geo.errors import InputError
from geo.words import some
from grid.importing.admittance import admittances
from grid.model import Grid

MAX_STEPS = 60
MAX_CHANGE = 0.5  # in one step, in radians or per unit
SOLVED = 1e-8
SAME_PU = 1e-6


class HeldVoltages:
    """One year's grid, with ``held_pu`` at the buses that have such a generator and NaN elsewhere."""

    def __init__(self, grid: Grid, year: int, held_pu: Floats, name: str) -> None:
        self._name = name
        self._admittance = admittances(grid, year)[0]
        is_source = grid.buses["is_source"].to_numpy(bool)
        # Buses joined with no impedance are one busbar, and only one of them can set its voltage.
        joined = grid.ends[(grid.lines[["r_ohm", "x_ohm"]] == 0).all(axis=1) & (grid.lines["ratio"] == 1)]
        links = sparse.coo_array((np.ones(len(joined)), joined.T), shape=self._admittance.shape)
        self._busbar = busbar = csgraph.connected_components(links, directed=False)[1]
        self._held = held = np.flatnonzero(np.isfinite(held_pu) & ~np.isin(busbar, busbar[is_source]))
        _, first, leader = np.unique(busbar[held], return_index=True, return_inverse=True)
        if (rivals := np.abs(held_pu[held] - held_pu[held[first]][leader]) > SAME_PU).any():
            raise InputError(
                f"In {name}, generators on one busbar hold different voltages, at buses "
                f"{some(grid.buses['bus_id'].iloc[held[rivals]])}. Give them the same set voltage."
            )
        fixed = is_source.copy()
        fixed[held[first]] = True
        self._turning, self._free = np.flatnonzero(~is_source), np.flatnonzero(~fixed)
        self._voltage = np.where(is_source, grid.buses["source_pu"], np.where(fixed, held_pu, 0)) + 0j
        if len(self._free):  # start from the voltages at no load
            rows = self._admittance[self._free]
            self._voltage[self._free] = linalg.splu(rows[:, self._free].tocsc()).solve(-rows @ self._voltage)

    def solve(self, kva: Phasors) -> tuple[Floats, Floats]:
        """Return the voltages for each bus's demand, and the kvar that its generators draw on top of it."""
        for _ in range(MAX_STEPS):
            if self._step(kva) < SOLVED:
                held, kvar = self._held, np.zeros(len(kva))
                totals = np.bincount(self._busbar, -1000 * self._mismatch(kva).imag)
                kvar[held] = totals[self._busbar[held]] / np.bincount(self._busbar[held])[self._busbar[held]]
                return np.abs(self._voltage), kvar
        raise InputError(
            f"{self._name} has no power flow solution in which its generators hold their voltages. "
            "Check their set voltages, and the units of its loads and impedances."
        )

    def _mismatch(self, kva: Phasors) -> Phasors:
        return np.asarray(self._voltage * np.conj(self._admittance @ self._voltage) + kva / 1000)

    def _step(self, kva: Phasors) -> float:
        """Move the voltages one step, and return the largest change that was called for."""
        voltage, turning, free = self._voltage, self._turning, self._free
        own = sparse.diags_array(voltage * np.conj(self._admittance @ voltage))
        mutual = sparse.diags_array(voltage) @ (self._admittance @ sparse.diags_array(voltage)).conj()
        by_angle, by_size = (1j * (own - mutual)).tocsr()[:, turning], (own + mutual).tocsr()[:, free]
        jacobian = sparse.block_array(
            [[by_angle[turning].real, by_size[turning].real], [by_angle[free].imag, by_size[free].imag]]
        )
        mismatch = self._mismatch(kva)
        try:
            change = linalg.splu(jacobian.tocsc()).solve(-np.r_[mismatch[turning].real, mismatch[free].imag])
        except RuntimeError:  # singular: the voltages have collapsed
            return np.inf
        largest = float(np.abs(change).max())
        change *= MAX_CHANGE / max(largest, MAX_CHANGE)
        voltage[turning] *= np.exp(1j * change[: len(turning)])
        voltage[free] *= 1 + change[len(turning) :]
        return largest
