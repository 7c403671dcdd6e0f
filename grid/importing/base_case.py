"""The network before any charger: its loads as constant power, its ratings, and its violations."""

from contextlib import suppress

import numpy as np

from geo.arrays import Floats
from geo.errors import InputError
from geo.log import Log
from geo.words import some
from grid.importing.feeder import Feeder
from grid.importing.held_voltages import HeldVoltages
from grid.limits import LOADING_ALLOWANCE, VOLTAGE_ALLOWANCE_PU, VOLTAGE_TOLERANCE_PU, Limits, imbalance_pu
from grid.model import Grid
from grid.powerflow import Flow, NoSolutionError, PowerFlow

SETTLED_PU = 1e-8
MAX_ROUNDS = 60
HIGH_VOLTAGE_PU = 1.1
UNBALANCED_PU = 0.005
SAME_SOLUTION_PU = 1e-4
USEFUL_KW = 7  # what one slow public charger draws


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
    holding = HeldVoltages(grid, year, held_pu.real, feeder.name) if np.isfinite(held_pu).any() else None
    voltage: Floats = np.ones(len(constant))
    for _ in range(MAX_ROUNDS):
        before, kva = voltage, constant + current * voltage + impedance * voltage**2
        grid.buses["load_kw"], grid.buses["load_kvar"] = kva.real, kva.imag
        if holding is None:
            voltage = solve(grid, year, feeder.name).voltage_pu
        else:
            voltage, held_kvar = holding.solve(kva)
            grid.buses["load_kvar"] += held_kvar
        if (np.abs(voltage - before)[(current != 0) | (impedance != 0)] < SETTLED_PU).all():
            break
    else:
        raise InputError(f"The voltages of {feeder.name} do not settle. Check the size of its shunts.")
    if holding is not None:
        _check_unheld(grid, year, voltage, feeder.name)


def _check_unheld(grid: Grid, year: int, voltage_pu: Floats, name: str) -> None:
    """Refuse a network whose voltages are not found again once its generators' powers are fixed."""
    with suppress(NoSolutionError):
        if np.abs(PowerFlow(grid, year).solve().voltage_pu - voltage_pu).max() < SAME_SOLUTION_PU:
            return
    raise InputError(
        f"{name} stands only while its generators control their voltages, and a plan keeps their power "
        "fixed. Give the distribution part alone, with a source where the rest feeds it."
    )


def record_imbalance(grid: Grid, feeder: Feeder, flow: Flow, log: Log) -> None:
    """Keep how far each bus's lowest phase lies below its balanced voltage, and warn if that matters."""
    lowest = np.array([bus.lowest_phase_pu for bus in feeder.buses.values()])
    if np.isnan(lowest).all():
        return
    grid.buses["imbalance_pu"] = gap = np.fmax(flow.voltage_pu - lowest, 0)
    if gap.max() > UNBALANCED_PU:
        log.warn(
            f"{feeder.name} is unbalanced, and is planned as a balanced grid. Its lowest phase is at "
            f"{np.nanmin(lowest):.4f} pu, and a phase lies up to {gap.max():.3f} pu below the balanced "
            "voltage. The limits leave room for that, but the plan's voltages do not show it."
        )


def warn_of_violations(grid: Grid, flow: Flow, name: str, min_voltage_pu: float, log: Log) -> None:
    """Warn of what is beyond its limits before any charger is added."""
    ids = grid.buses["bus_id"].to_numpy()
    lowest = flow.voltage_pu - imbalance_pu(grid)
    low = np.flatnonzero(lowest < min_voltage_pu - VOLTAGE_TOLERANCE_PU)
    if len(low):
        may_fall = Limits.given(flow, min_voltage_pu, grid).voltage_pu[low] < flow.voltage_pu[low]
        outcomes = {
            f"Chargers on the same feeder may together lower a voltage by {VOLTAGE_ALLOWANCE_PU:g} pu, even "
            "where that ends below the limit.": may_fall.any(),
            "A feeder with most of its load that low has no headroom.": not may_fall.all(),
        }
        log.warn(
            f"{name}: the voltage is already below {min_voltage_pu:g} pu at {len(low):,} of {len(ids):,} "
            f"buses, down to {lowest[low].min():.3f} pu: {some(ids[low[np.argsort(lowest[low])]])}. "
            + " ".join(text for text, applies in outcomes.items() if applies)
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
            f"Chargers on the same feeder may together add {LOADING_ALLOWANCE:.0%} of its rating to a "
            "branch, even where that ends over the rating."
        )


def warn_of_no_headroom(grid: Grid, flow: Flow, name: str, min_voltage_pu: float, log: Log) -> None:
    """Say so if no bus can supply even one slow charger, and why."""
    hosts = grid.buses["can_host"].to_numpy(bool)
    most_kw = grid.headroom_kw[hosts].max()
    if most_kw >= USEFUL_KW:
        return
    ids, lowest = grid.buses["bus_id"].to_numpy(), flow.voltage_pu - imbalance_pu(grid)
    weakest, (start, end) = np.nanargmin(lowest), ids[grid.ends[np.nanargmax(flow.loading)]]
    causes = []
    if lowest[weakest] < min_voltage_pu + VOLTAGE_ALLOWANCE_PU:
        causes.append(
            f"bus {ids[weakest]} is at {lowest[weakest]:.3f} pu, and min_voltage_pu is {min_voltage_pu:g}"
        )
    if flow.max_loading > 1 - LOADING_ALLOWANCE:
        causes.append(f"the branch from {start} to {end} carries {flow.max_loading:.0%} of its rating")
    log.warn(
        f"{name} has no headroom{f' above {most_kw:.1f} kW' if most_kw else ''} at any bus, because "
        f"{'; and '.join(causes) or 'its capacity_kw or its ratings leave no more'}. "
        "Chargers need a supply of their own, unless the network is reinforced or its limits are eased."
    )
