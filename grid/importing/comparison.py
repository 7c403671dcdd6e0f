"""Hold the balanced model against OpenDSS's own solution of the circuit, and say where they part."""

from collections import defaultdict, deque
from dataclasses import dataclass

import numpy as np

from geo.arrays import Floats
from geo.errors import InputError
from geo.log import Log
from geo.words import counted, some
from grid.importing.feeder import Feeder, Solution
from grid.model import Grid
from grid.powerflow import Flow

WARN_PU, REFUSE_PU = 0.005, 0.05
WARN_LOAD_SHARE, REFUSE_LOAD_SHARE = 0.01, 0.1
FLOW_SHARE, FLOW_SHARE_OF_LOAD = 0.1, 0.02  # a branch's power may be off by both together
LEAST_KW = 1


@dataclass(frozen=True)
class Difference:
    """One way in which the model is not the circuit. No plan is made on a grave one."""

    text: str
    is_grave: bool = False


def compare(grid: Grid, flow: Flow, feeder: Feeder, log: Log) -> None:
    """Note that the two agree, warn where they differ, or refuse where they differ gravely."""
    if (solution := feeder.solution) is None:
        return
    theirs = np.array([solution.voltage_pu.get(name, np.nan) for name in feeder.buses])
    theirs += _phase_offsets(grid, feeder, solution)
    gap = np.nan_to_num(np.abs(flow.voltage_pu - theirs))
    checks = (
        _in_load(grid, solution),
        _in_voltage(grid, flow, theirs, gap),
        _in_flows(grid, flow, feeder),
        _in_supply(feeder, solution),
    )
    found = [difference for difference in checks if difference]
    text = f"The balanced model of {feeder.name} differs from OpenDSS's own solution: "
    text += "; ".join(difference.text for difference in found)
    if any(difference.is_grave for difference in found):
        raise InputError(
            f"{text}. No plan could be trusted. Replace the equipment there by a three-phase equivalent."
        )
    if found:
        log.warn(f"{text}. Headroom there is in doubt: check the plan in OpenDSS.")
    else:
        log.note(
            f"{feeder.name} agrees with OpenDSS's own solution: {solution.load_kw:z,.0f} kW of net load, and "
            f"voltages within {max(gap.max(), 1e-4):.4f} pu, apart from the spread between phases."
        )


def _phase_offsets(grid: Grid, feeder: Feeder, solution: Solution) -> Floats:
    """Return what imbalance alone adds to each bus, as a lateral starts from the mean of the phases."""
    names, buses = list(feeder.buses), list(feeder.buses.values())
    links = defaultdict(list)
    for start, end in grid.ends.tolist():
        links[start].append(end)
        links[end].append(start)

    def above_own_phases(bus: int, other: int) -> float:
        mean = solution.voltage_pu.get(names[bus], 0)
        return mean - solution.toward_pu.get((names[bus], names[other]), mean)

    offsets = np.array([0 if bus.phases >= 3 or bus.is_source else np.nan for bus in buses])
    queue = deque(np.flatnonzero(offsets == 0).tolist())
    while queue:
        near = queue.popleft()
        for far in links[near]:
            if np.isnan(offsets[far]):
                offsets[far] = offsets[near] + above_own_phases(near, far) - above_own_phases(far, near)
                queue.append(far)
    return offsets


def _gross_kw(grid: Grid) -> float:
    return float(grid.buses["load_kw"].abs().sum())


def _in_load(grid: Grid, solution: Solution) -> Difference | None:
    ours = grid.buses["load_kw"].sum()
    gap, scale = abs(ours - solution.load_kw) - LEAST_KW, max(_gross_kw(grid), abs(solution.load_kw))
    if gap <= WARN_LOAD_SHARE * scale:
        return None
    text = f"the net load is {ours:,.0f} kW against {solution.load_kw:,.0f}"
    return Difference(text, bool(gap > REFUSE_LOAD_SHARE * scale))


def _in_voltage(grid: Grid, flow: Flow, theirs: Floats, gap: Floats) -> Difference | None:
    off = gap > WARN_PU
    if not off.any():
        return None
    ids, worst = grid.buses["bus_id"].to_numpy(), gap.argmax()
    text = (
        f"the voltage is off at {off.sum():,} of {len(ids):,} buses, most at {ids[worst]}, which is "
        f"{gap[worst]:.3f} pu too {'high' if flow.voltage_pu[worst] > theirs[worst] else 'low'}"
    )
    start, end = grid.ends[np.abs(np.diff(gap[grid.ends])).argmax()]
    return Difference(
        f"{text}, and the gap grows most from {ids[start]} to {ids[end]}", bool(gap.max() > REFUSE_PU)
    )


def _in_flows(grid: Grid, flow: Flow, feeder: Feeder) -> Difference | None:
    kv = (grid.buses["kv"].to_numpy(float) * flow.voltage_pu)[grid.ends[:, 1]]
    ours = np.sqrt(3) * kv * flow.loading * grid.lines["max_a"].to_numpy(float)
    theirs = np.array([branch.solved_kva for branch in feeder.branches])
    allowed = FLOW_SHARE * theirs + FLOW_SHARE_OF_LOAD * _gross_kw(grid) + LEAST_KW
    excess = np.nan_to_num(np.abs(ours - theirs) - allowed)
    if not (excess > 0).any():
        return None
    worst = excess.argmax()
    branch = feeder.branches[worst]
    return Difference(
        f"the power is off in {(excess > 0).sum():,} of {len(ours):,} branches, most from {branch.from_bus} "
        f"to {branch.to_bus} ({ours[worst]:,.0f} kVA against {theirs[worst]:,.0f})"
    )


def _in_supply(feeder: Feeder, solution: Solution) -> Difference | None:
    lost = [name for name in solution.voltage_pu if name not in feeder.buses]
    return Difference(f"it lacks {counted(len(lost), 'live node')}: {some(lost)}") if lost else None
