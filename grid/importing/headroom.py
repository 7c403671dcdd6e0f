"""Headroom from the network itself: the load that each bus alone could add within the limits."""

import numpy as np

from geo.arrays import Floats, Ints, Phasors
from geo.errors import InputError
from geo.log import Log
from geo.words import some
from grid.importing.response import Island, islands
from grid.limits import LOADING_TOLERANCE, VOLTAGE_TOLERANCE_PU, Limits
from grid.model import Grid
from grid.powerflow import Flow, NoSolutionError, PowerFlow

BLOCK_VALUES = 100_000  # buses are solved for in blocks of about this many sensitivities
LINEAR_KW = 1  # up to this, the tangent is exact enough
MAX_ISLAND_BUSES = 100_000  # the work grows with the square of this
SPOT_CHECKS, SPOT_SHARE = 5, 0.9  # the full power flow must confirm this share of the headroom at a few buses


def hosting_kw(grid: Grid, year: int, flow: Flow, wanted: Ints, limits: Limits, log: Log) -> Floats:
    """Return the hosting capacity of the ``wanted`` buses, and NaN for the others.

    It is the load at unity power factor that takes some bus or branch from ``flow`` to its limit.
    """
    result = np.full(len(grid.buses), np.nan)
    is_wanted = np.isin(np.arange(len(result)), wanted)
    done = 0
    for island in islands(grid, year, flow):
        local = np.flatnonzero(is_wanted[island.buses])
        if len(local) and len(island.buses) > MAX_ISLAND_BUSES:
            raise InputError(
                f"One source of the network feeds {len(island.buses):,} buses, and headroom is derived for "
                f"at most {MAX_ISLAND_BUSES:,}. Plan its feeders one by one, or give layers with capacity_kw."
            )
        own = Limits(limits.voltage_pu[island.buses], limits.loading[island.lines])
        step = max(BLOCK_VALUES // len(island.buses), 8)
        for first in range(0, len(local), step):
            log.progress("Deriving headroom", done, len(wanted))
            block = local[first : first + step]
            result[island.buses[block]] = _block_kw(island, block, own)
            done += len(block)
    _spot_check(grid, year, result, limits, log)
    return result


def _spot_check(grid: Grid, year: int, kw: Floats, limits: Limits, log: Log) -> None:
    """Warn if the linearisation fails, as it does on a network near voltage collapse."""
    rows = np.flatnonzero(kw > LINEAR_KW)
    if not len(rows):
        return
    tried = np.unique(rows[np.argsort(kw[rows])][np.linspace(0, len(rows) - 1, SPOT_CHECKS).astype(int)])
    model = PowerFlow(grid, year)

    def holds(row: int) -> bool:
        try:
            flow = model.solve(SPOT_SHARE * kw[row] * np.eye(1, len(kw), row)[0])
        except NoSolutionError:
            return False
        return not any(marks.any() for marks in limits.broken(flow))

    if failed := [row for row in tried.tolist() if not holds(row)]:
        log.warn(
            f"The network answers load so unevenly that its headroom is too high at {len(failed)} of the "
            f"{len(tried)} buses tried: {some(grid.buses['bus_id'].iloc[failed])}. Do not quote it. "
            "The plan's own power flow still holds the limits."
        )


def _block_kw(island: Island, at: Ints, limits: Limits) -> Floats:
    """Follow the tangent to the first limit, and then the secant through the state found there."""
    voltage = island.voltage[:, None]
    tangent = island.voltage_change(at)
    sag = -(tangent * np.conj(voltage / np.abs(voltage))).real
    kw = _to_first_limit(island, tangent, sag, limits)
    if (large := kw > LINEAR_KW).any():
        change = island.corrected(at[large], kw[large], tangent[:, large] * kw[large])
        sag = np.abs(voltage) - np.abs(voltage + change)
        kw[large] *= _to_first_limit(island, change, sag, limits)
    return kw


def _to_first_limit(island: Island, change: Phasors, sag: Floats, limits: Limits) -> Floats:
    """Return how many times each column's ``change`` of voltage, with its ``sag`` in magnitude, fits in."""
    margin = np.maximum(np.abs(island.voltage) - limits.voltage_pu, VOLTAGE_TOLERANCE_PU)
    by_voltage = (sag / margin[:, None]).max(axis=0)
    # The root of |loading + n × rise|² = limit², as 1 / n so that no rise needs no special case.
    rise = island.loading_per_pu @ change
    along = (rise * np.conj(island.loading)[:, None]).real
    spare = np.maximum(limits.loading**2 - np.abs(island.loading) ** 2, LOADING_TOLERANCE)[:, None]
    by_current = ((along + np.sqrt(along**2 + spare * (rise.real**2 + rise.imag**2))) / spare).max(axis=0)
    return np.asarray(1 / np.maximum(by_voltage, by_current))
