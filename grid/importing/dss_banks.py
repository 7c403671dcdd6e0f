"""Banks: branches that carry different phases between the same two buses, merged into one.

Left side by side in a balanced model, a regulator on one phase and the jumpers on the others would be a
short circuit. A bank's equivalent comes from its members' own admittance matrices, so it holds for any
wiring: wye, open or closed delta, or one phase of three.
"""

from collections import defaultdict
from dataclasses import dataclass, replace
from math import isnan, nan, sqrt

import numpy as np

from geo.arrays import Phasors
from grid.importing.dss_element import Element
from grid.importing.feeder import Branch, Feeder

FLOATING = 1e-11  # a relative admittance below this is only the engine's tie to earth


@dataclass(frozen=True, eq=False)
class Part:
    """A branch, and the element that it stands for."""

    branch: Branch
    element: Element

    def voltages_at(self, bus: str) -> dict[int, complex]:
        """Return the live nodes that the element joins at a bus, with their voltages."""
        element = self.element
        used = element.live & element.closed.all(axis=0) & (np.array(element.buses) == bus)[:, None]
        return dict(zip(element.nodes[used].tolist(), element.voltage_pu[used].tolist(), strict=True))


@dataclass(frozen=True)
class Strand:
    """Parts in a row, such as a regulator between its two jumpers, and the buses that they pass."""

    parts: list[Part]
    buses: list[str]

    @property
    def transformer(self) -> Part | None:
        """The first transformer, if there is one."""
        return next((part for part in self.parts if part.branch.kind == "transformer"), None)

    def voltages_at(self, end: str) -> dict[int, complex]:
        """Return the live nodes at one of the two ends, with their voltages."""
        return self.parts[0 if end == self.buses[0] else -1].voltages_at(end)


def banked(parts: list[Part], feeder: Feeder) -> list[Branch]:
    """Return the branches with each bank merged, and take the buses inside a bank out of ``feeder``."""
    banks: dict[frozenset[str], list[list[Strand]]] = defaultdict(list)
    for strand in _strands([part for part in parts if part.branch.phases < 3], parts, feeder):
        end = strand.buses[-1]
        beside, nodes = banks[frozenset((strand.buses[0], end))], strand.voltages_at(end).keys()
        bank = next(
            (bank for bank in beside if all(nodes != one.voltages_at(end).keys() for one in bank)), None
        )
        if bank is None:  # on the same nodes as another, it is truly in parallel
            beside.append(bank := [])
        bank.append(strand)
    branches = {part: part.branch for part in parts}
    for bank in (
        bank for ends, beside in banks.items() for bank in beside if len(bank) > 1 and len(ends) > 1
    ):
        first, *others = (part for strand in bank for part in strand.parts)
        branches[first] = _merged(bank, feeder)
        for part in others:
            del branches[part]
        for inner in (bus for strand in bank for bus in strand.buses[1:-1]):
            del feeder.buses[inner]
    return list(branches.values())


def _strands(partial: list[Part], parts: list[Part], feeder: Feeder) -> list[Strand]:
    """Join the ``partial`` parts across each bus of one or two phases at which nothing else happens."""
    meeting: dict[str, list[Part]] = defaultdict(list)
    for part in parts:
        meeting[part.branch.from_bus].append(part)
        meeting[part.branch.to_bus].append(part)
    left = dict.fromkeys(part for part in partial if len(set(part.element.buses)) == 2)

    def onward(name: str) -> Part | None:
        bus = feeder.buses[name]
        is_bare = bus.phases < 3 and len(meeting[name]) == 2 and not bus.constant_kva and bus.can_host is None
        return next((part for part in meeting[name] if part in left), None) if is_bare else None

    strands = []
    while left:
        seed, _ = left.popitem()
        strand = Strand([seed], [seed.branch.from_bus, seed.branch.to_bus])
        for _ in range(2):
            while following := onward(strand.buses[-1]):
                del left[following]
                start, end = following.branch.from_bus, following.branch.to_bus
                strand.parts.append(following)
                strand.buses.append(end if start == strand.buses[-1] else start)
            strand.parts.reverse()
            strand.buses.reverse()
        strands.append(strand)
    return strands[::-1]


def _merged(bank: list[Strand], feeder: Feeder) -> Branch:
    leader = next((strand for strand in bank if strand.transformer), bank[0])
    lead = (leader.transformer or leader.parts[0]).branch
    is_forward = leader.buses.index(lead.from_bus) < leader.buses.index(lead.to_bus)
    start, end = (leader.buses[0], leader.buses[-1])[:: 1 if is_forward else -1]
    parts = [part for strand in bank for part in strand.parts]
    ratio, ohm, phases = _thevenin(bank, start, end, feeder)
    to_end = {part: feeder.buses[part.branch.to_bus].kv / feeder.buses[end].kv for part in parts}
    return replace(
        lead,
        from_bus=start,
        to_bus=end,
        ohm=ohm,
        ratio=ratio if leader.transformer else lead.ratio ** (1 if is_forward else -1),
        siemens=sum(part.branch.siemens * to_end[part] ** 2 for part in parts),
        max_a=_max_a(bank, end, phases, to_end),
        phases=min(phases, 3),
        length_m=sum(part.branch.length_m for part in leader.parts),
        solved_kva=max(abs(sum(part.element.kva_at(bus) for part in parts)) for bus in (start, end)),
    )


def _thevenin(bank: list[Strand], start: str, end: str, feeder: Feeder) -> tuple[float, complex, int]:
    """Feed a bank evenly at ``start``. Return its ratio, its ohms for an even load, and its phases."""
    fed = {node: pu for strand in bank for node, pu in strand.voltages_at(start).items()}
    served = {node for strand in bank for node in strand.voltages_at(end)}
    rows = {key: row for row, key in enumerate([(start, n) for n in fed] + [(end, n) for n in served])}
    entries = []
    for part in (part for strand in bank for part in strand.parts):
        element = part.element
        keys = [
            (bus, node)
            for bus, nodes in zip(element.buses, element.nodes.tolist(), strict=True)
            for node in nodes
        ]
        used = np.flatnonzero(element.live & element.closed.all(axis=0))  # neutrals stay at 0 V
        at = [rows.setdefault(keys[one], len(rows)) for one in used]
        entries.append((np.ix_(at, at), element.admittance()[np.ix_(used, used)]))
    matrix = np.zeros((len(rows), len(rows)), complex)
    for places, block in entries:
        np.add.at(matrix, places, block)
    impedance = np.linalg.pinv(matrix[len(fed) :, len(fed) :], FLOATING)[: len(served)]
    supply = even_phasors(_centred(np.array(list(fed.values())))) * feeder.buses[start].kv
    no_load = _centred(-impedance @ matrix[len(fed) :, : len(fed)] @ supply) / feeder.buses[end].kv
    size = np.abs(no_load).mean()
    current = no_load / size
    ohm = current.conj() @ impedance[:, : len(served)] @ current * 3 / len(served) ** 2
    return float(1 / size), complex(ohm), len(served)


def _max_a(bank: list[Strand], end: str, phases: int, to_end: dict[Part, float]) -> float:
    """Return the rating for all phases. Transformers decide it where there are any, not their jumpers."""
    regulating = [strand.transformer for strand in bank if strand.transformer]
    rated = [[part] for part in regulating] or [strand.parts for strand in bank]
    by_phase = [
        min(known)
        for parts in rated
        if (
            known := [
                one.branch.max_a * to_end[one] / one.branch.phases
                for one in parts
                if not isnan(one.branch.max_a)
            ]
        )
    ]
    spanning = sum(bool(strand.transformer) and len(strand.voltages_at(end)) == 2 for strand in bank)
    is_open_delta = spanning == len(regulating) == 2 and phases == 3
    return float(np.mean(by_phase)) * (sqrt(3) if is_open_delta else phases) if by_phase else nan


def _centred(voltages: Phasors) -> Phasors:
    """Take out what three phases have in common, which no line-to-line voltage shows."""
    return np.asarray(voltages - voltages.mean()) if len(voltages) == 3 else voltages


def even_phasors(voltages: Phasors) -> Phasors:
    """Return unit phasors at the nearest multiple of 60° from the first of ``voltages``."""
    return np.asarray(np.exp(1j * np.round(np.angle(voltages / voltages[0]) / (np.pi / 3)) * np.pi / 3))
