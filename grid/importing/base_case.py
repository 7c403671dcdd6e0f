"""The network before any charger: its loads as constant power, its ratings, and its violations."""

import numpy as np

from geo.arrays import Floats
from geo.errors import InputError
from geo.log import Log
from geo.words import some
from grid.importing.feeder import Feeder
from grid.importing.response import islands
from grid.model import Grid
from grid.powerflow import Flow, NoSolutionError, PowerFlow

SETTLED_PU = 1e-8
MAX_ROUNDS = 60
HIGH_VOLTAGE_PU = 1.1
UNBALANCED_PU = 0.005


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
    voltage: Floats = np.ones(len(constant))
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


def imbalance_pu(feeder: Feeder, flow: Flow, log: Log) -> Floats:
    """Return how far each bus's lowest phase lies below its balanced voltage, and warn if that matters."""
    lowest = np.array([bus.lowest_phase_pu for bus in feeder.buses.values()])
    gap = np.fmax(flow.voltage_pu - lowest, 0)
    if gap.max() > UNBALANCED_PU:
        log.warn(
            f"{feeder.name} is unbalanced, and is planned as a balanced grid. Its lowest phase is at "
            f"{np.nanmin(lowest):.4f} pu, and a phase lies up to {gap.max():.3f} pu below the balanced "
            "voltage. Each bus's headroom leaves room for that, but the plan's voltages do not show it."
        )
    return np.asarray(gap)


def warn_of_violations(
    grid: Grid, flow: Flow, imbalance: Floats, name: str, min_voltage_pu: float, log: Log
) -> None:
    """Warn of what is beyond its limits before any charger is added."""
    ids = grid.buses["bus_id"].to_numpy()
    lowest = flow.voltage_pu - imbalance
    low = np.flatnonzero(lowest < min_voltage_pu)
    if len(low):
        log.warn(
            f"{name}: the voltage is already below {min_voltage_pu:g} pu at {len(low):,} of {len(ids):,} "
            f"buses, down to {lowest[low].min():.3f} pu: {some(ids[low[np.argsort(lowest[low])]])}. "
            "Buses whose load would lower it further have no headroom, so chargers there need DG."
        )
    high = np.flatnonzero(flow.voltage_pu > HIGH_VOLTAGE_PU)
    if len(high):
        log.warn(
            f"{name}: the voltage is already above {HIGH_VOLTAGE_PU:g} pu at {len(high):,} of the buses, "
            f"up to {flow.voltage_pu[high].max():.3f} pu: {some(ids[high])}. "
            "Check their voltage levels and taps."
        )
    over = np.flatnonzero(flow.loading > 1)
    if len(over):
        worst = [f"{a} to {b}" for a, b in ids[grid.ends[over[np.argsort(-flow.loading[over])]]]]
        log.warn(
            f"{name}: the current is already over the rating in {len(over):,} of {len(grid.lines):,} "
            f"branches, up to {flow.max_loading:.0%}: {some(worst)}. "
            "Buses whose load would raise it further have no headroom, so chargers there need DG."
        )
