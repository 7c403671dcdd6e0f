"""The network before any charger: its loads as constant power, its ratings, and its violations."""

import numpy as np

from geo.errors import InputError
from geo.log import Log
from grid.importing.feeder import Feeder, some
from grid.importing.response import islands
from grid.model import Grid
from grid.powerflow import Flow, NoSolutionError, PowerFlow

SETTLED_PU = 1e-8
MAX_ROUNDS = 60
HIGH_VOLTAGE_PU = 1.1


def solve(grid: Grid, year: int, name: str) -> Flow:
    """Solve for the regular load, blaming the file if that fails."""
    try:
        return PowerFlow(grid, year).solve()
    except NoSolutionError as error:
        raise InputError(
            f"{name} has no power flow solution in {year}, even without chargers. "
            "Check the units of its loads, impedances and voltage levels."
        ) from error


def settle(grid: Grid, feeder: Feeder, year: int) -> None:
    """Set each bus's load to what it draws at the solved voltage, with generators holding their voltages."""
    constant, current, impedance, held_pu = np.array(
        [(bus.constant_kva, bus.current_kva, bus.impedance_kva, bus.held_pu) for bus in feeder.buses.values()]
    ).T
    held_pu = np.where(grid.buses["is_source"], np.nan, held_pu.real)
    voltage = np.ones(len(constant))
    for _ in range(MAX_ROUNDS):
        kva = constant + current * voltage + impedance * voltage**2
        grid.buses["load_kw"], grid.buses["load_kvar"] = kva.real, kva.imag
        flow = solve(grid, year, feeder.name)
        moved, voltage = np.abs(flow.voltage_pu - voltage), flow.voltage_pu
        gap = held_pu - voltage
        off = np.abs(gap) > SETTLED_PU
        if not off.any() and (moved[(current != 0) | (impedance != 0)] < SETTLED_PU).all():
            return
        for island in islands(grid, year, flow) if off.any() else ():
            at = np.flatnonzero(np.isfinite(gap[island.buses]))
            if len(at):
                direction = np.conj(island.voltage[at] / np.abs(island.voltage[at]))
                per_kvar = (island.voltage_change(at, 1j)[at] * direction[:, None]).real
                constant[island.buses[at]] += 1j * np.linalg.lstsq(per_kvar, gap[island.buses[at]])[0]
    raise InputError(
        f"The voltages of {feeder.name} do not settle. Check its generators' set voltages and its shunts."
    )


def warn_of_violations(grid: Grid, flow: Flow, name: str, min_voltage_pu: float, log: Log) -> None:
    """Warn of what is beyond its limits before any charger is added."""
    ids = grid.buses["bus_id"].to_numpy()
    low = np.flatnonzero(flow.voltage_pu < min_voltage_pu)
    if len(low):
        log.warn(
            f"{name}: {len(low):,} buses are already below {min_voltage_pu:g} pu, down to "
            f"{flow.min_voltage_pu:.3f} pu: {some(ids[low[np.argsort(flow.voltage_pu[low])]])}. "
            "Buses whose load would lower them further have no headroom."
        )
    high = np.flatnonzero(flow.voltage_pu > HIGH_VOLTAGE_PU)
    if len(high):
        log.warn(
            f"{name}: {len(high):,} buses are already above {HIGH_VOLTAGE_PU:g} pu, up to "
            f"{flow.voltage_pu[high].max():.3f} pu: {some(ids[high])}. Check their voltage levels and taps."
        )
    over = np.flatnonzero(flow.loading > 1)
    if len(over):
        worst = [f"{a} to {b}" for a, b in ids[grid.ends[over[np.argsort(-flow.loading[over])]]]]
        log.warn(
            f"{name}: {len(over):,} branches are already over their rating, up to {flow.max_loading:.0%}: "
            f"{some(worst)}. Buses whose load would add to them have no headroom."
        )
