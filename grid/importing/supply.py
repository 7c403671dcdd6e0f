"""Which buses a source reaches, and from which year."""

import cmath
import heapq
from collections import defaultdict
from math import isfinite

from geo.errors import InputError
from geo.log import Log
from geo.words import some
from grid.importing.feeder import Branch, Feeder

SAME_ANGLE_DEGREE = 0.01


def check_values(feeder: Feeder) -> None:
    """Refuse values that no power flow can use, naming all kinds of fault at once."""
    buses = feeder.buses.items()
    branches = [(f"{branch.from_bus} to {branch.to_bus}", branch) for branch in feeder.branches]
    faults = {
        "the voltage level is missing or not above 0 at buses": [
            name for name, bus in buses if not (bus.kv > 0 and isfinite(bus.kv))
        ],
        "the load is not a number at buses": [
            name for name, bus in buses if not cmath.isfinite(bus.constant_kva + bus.impedance_kva)
        ],
        "the source voltage is not between 0.5 and 1.5 per unit at buses": [
            name for name, bus in buses if bus.source_pu < 0.5 or bus.source_pu > 1.5
        ],
        "the impedance is missing on branches": [
            name for name, branch in branches if not cmath.isfinite(branch.ohm + branch.siemens)
        ],
        "the resistance is negative on lines": [
            name for name, branch in branches if branch.kind != "transformer" and branch.ohm.real < -1e-9
        ],
        "the tap ratio is not above 0 on branches": [
            name for name, branch in branches if not (branch.ratio > 0 and isfinite(branch.ratio))
        ],
    }
    found = [f"{fault} {some(names)}" for fault, names in faults.items() if names]
    if found:
        raise InputError(f"In {feeder.name}, {'; '.join(found)}. Correct these values.")


def keep_supplied(feeder: Feeder, start_year: int, log: Log) -> None:
    """Drop what no source reaches, and date each bus and branch no earlier than its supply."""
    years, angles = _reach(feeder, start_year)
    if not years:
        raise InputError(
            f"{feeder.name} has no source in service. Give the bus that feeds it an external grid "
            "(pandapower), a Vsource (OpenDSS) or is_source = 1 (layers)."
        )
    if min(years.values()) > start_year:
        raise InputError(
            f"No bus of {feeder.name} stands before {min(years.values())}, but the study starts in "
            f"{start_year}. Set --start-year to that year or later."
        )
    dropped = {name: bus for name, bus in feeder.buses.items() if name not in years}
    if dropped:
        load_kw = sum(
            (bus.constant_kva + bus.current_kva + bus.impedance_kva).real for bus in dropped.values()
        )
        log.note(
            f"{feeder.name}: dropped {len(dropped):,} buses that no source reaches, "
            f"with {load_kw:,.0f} kW of load: {some(dropped)}."
        )
    for name, year in years.items():
        feeder.buses[name].year_added = year
    kept = [item for item in feeder.buses.items() if item[0] in years]
    feeder.buses = dict(sorted(kept, key=lambda item: item[1].year_added))
    feeder.branches = [b for b in feeder.branches if b.from_bus in years and b.from_bus != b.to_bus]
    for branch in feeder.branches:
        branch.year_added = max(branch.year_added, years[branch.from_bus], years[branch.to_bus])
    gaps = [angles[b.from_bus] - b.shift_degree - angles[b.to_bus] for b in feeder.branches]
    gaps += [angles[name] - bus.source_degree for name, bus in feeder.buses.items() if bus.is_source]
    if any(abs((gap + 180) % 360 - 180) > SAME_ANGLE_DEGREE for gap in gaps):
        log.warn(
            f"{feeder.name} has phase shifts or source angles that drive power round a loop. "
            "The model leaves them out, so the flows in that loop differ from the file's."
        )


def _reach(feeder: Feeder, start_year: int) -> tuple[dict[str, int], dict[str, float]]:
    """Return the first year in which each bus is joined to a source, and its angle at no load."""
    links: dict[str, list[tuple[str, Branch, int]]] = defaultdict(list)
    for branch in feeder.branches:
        links[branch.from_bus].append((branch.to_bus, branch, -1))
        links[branch.to_bus].append((branch.from_bus, branch, 1))
    heap = [
        (max(bus.year_added, start_year), name, float(bus.source_degree))
        for name, bus in feeder.buses.items()
        if bus.is_source
    ]
    heapq.heapify(heap)
    years: dict[str, int] = {}
    angles: dict[str, float] = {}
    while heap:
        year, name, angle = heapq.heappop(heap)
        if name in years:
            continue
        years[name] = year
        angles[name] = feeder.buses[name].source_degree if feeder.buses[name].is_source else angle
        for other, branch, sign in links[name]:
            if other not in years:
                joined = max(year, branch.year_added, feeder.buses[other].year_added)
                heapq.heappush(heap, (joined, other, angles[name] + sign * branch.shift_degree))
    return years, angles
