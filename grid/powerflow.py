"""Balanced AC power flow, by power-grid-model."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import power_grid_model as pgm
from power_grid_model.errors import PowerGridError  # type: ignore[attr-defined]

from geo.arrays import Floats, Phasors
from geo.errors import InputError
from grid.model import Grid

STIFF_SOURCE_VA = 1e20  # a short-circuit power so high that a source holds its voltage
MIN_IMPEDANCE_OHM = 1e-6  # a closed switch has none, which no admittance matrix can hold


class NoSolutionError(InputError):
    """The load is more than the grid can carry at any voltage."""


@dataclass(frozen=True)
class Flow:
    """One solved state. Rows follow the grid's tables; what does not stand yet is NaN."""

    voltage_pu: Floats
    angle_rad: Floats
    loading: Floats  # each line's current over its rating, at its more loaded end

    @property
    def min_voltage_pu(self) -> float:
        """The lowest voltage at any bus."""
        return float(np.nanmin(self.voltage_pu))

    @property
    def max_loading(self) -> float:
        """The highest loading of any line."""
        return float(np.nanmax(self.loading, initial=0))


def series_ohm(grid: Grid) -> Phasors:
    """Return each line's series impedance as the power flow uses it."""
    ohm = grid.lines["r_ohm"].to_numpy(float) + 1j * grid.lines["x_ohm"].to_numpy(float)
    least = MIN_IMPEDANCE_OHM * np.maximum(grid.buses["kv"].to_numpy(float)[grid.ends[:, 1]] / 10, 1) ** 2
    return np.asarray(np.where(np.abs(ohm) < least, least, ohm))


def standing_buses(grid: Grid, year: int) -> int:
    """Return how many buses stand in a year, and refuse a year in which none does."""
    if count := grid.bus_count(year):
        return count
    raise InputError(f"No bus stands in {year}. Choose {grid.buses['year_added'].min()} or later.")


class PowerFlow:
    """The grid of one calendar year, ready to be solved for many loads."""

    def __init__(self, grid: Grid, year: int) -> None:
        self._grid = grid
        self._year = year
        self._count = count = standing_buses(grid, year)
        self._standing = np.flatnonzero(grid.lines["year_added"].to_numpy() <= year)
        buses, lines = grid.buses.iloc[:count], grid.lines.iloc[self._standing]
        ends, ohm = grid.ends[self._standing], series_ohm(grid)[self._standing]
        sources = np.flatnonzero(buses["is_source"])
        self._load_w = buses["load_kw"].to_numpy(float) * 1e3
        kind = pgm.ComponentType
        data: dict[Any, Any] = {
            kind.node: _rows(kind.node, 0, count, u_rated=buses["kv"] * 1e3),
            kind.sym_load: _rows(
                kind.sym_load, count, count, node=np.arange(count), status=1, p_specified=self._load_w,
                q_specified=buses["load_kvar"] * 1e3, type=pgm.LoadGenType.const_power,
            ),
            kind.source: _rows(
                kind.source, 2 * count, len(sources), node=sources, status=1,
                u_ref=buses["source_pu"].iloc[sources], sk=STIFF_SOURCE_VA,
            ),
            kind.generic_branch: _rows(
                kind.generic_branch, 3 * count, len(lines), from_node=ends[:, 0], to_node=ends[:, 1],
                from_status=1, to_status=1, r1=ohm.real, x1=ohm.imag, g1=lines["g_siemens"],
                b1=lines["b_siemens"], k=lines["ratio"], theta=0, sn=0,
            ),
        }  # fmt: skip
        self._model = pgm.PowerGridModel(data)
        kv = buses["kv"].to_numpy(float)
        self._referred = kv[ends[:, 0]] / kv[ends[:, 1]]
        self._max_a = lines["max_a"].to_numpy(float)

    def solve(self, extra_kw: Floats | None = None) -> Flow:
        """Solve with the regular load plus ``extra_kw`` for each bus, at unity power factor."""
        kind, count = pgm.ComponentType, self._count
        update: Any = pgm.initialize_array(pgm.DatasetType.update, kind.sym_load, count)
        update["id"] = count + np.arange(count)
        update["p_specified"] = self._load_w + (0 if extra_kw is None else extra_kw[:count] * 1e3)
        self._model.update(update_data={kind.sym_load: update})
        try:
            result: Any = self._model.calculate_power_flow(
                max_iterations=40, output_component_types=[kind.node, kind.generic_branch]
            )
        except PowerGridError as error:
            raise NoSolutionError(
                f"The power flow of {self._year} has no solution: the load is more than the grid can carry. "
                "Check the units of the loads and impedances."
            ) from error
        voltage, angle = np.full((2, len(self._grid.buses)), np.nan)
        voltage[:count], angle[:count] = result[kind.node]["u_pu"], result[kind.node]["u_angle"]
        loading = np.full(len(self._grid.lines), np.nan)
        if len(self._standing):
            branches = result[kind.generic_branch]
            amperes = np.maximum(branches["i_from"] * self._referred, branches["i_to"])
            loading[self._standing] = amperes / self._max_a
        return Flow(voltage, angle, loading)


def _rows(kind: pgm.ComponentType, first_id: int, count: int, **columns: Any) -> Any:
    rows: Any = pgm.initialize_array(pgm.DatasetType.input, kind, count)
    rows["id"] = first_id + np.arange(count)
    for name, values in columns.items():
        rows[name] = values
    return rows
