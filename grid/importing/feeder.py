"""A network as its file gives it: what every format is read into before it becomes a grid."""

from dataclasses import dataclass, field
from math import nan, sqrt

import pyproj
import shapely

from geo.errors import InputError
from grid.model import MAX_BUSES

NO_LIMIT_A = 1e5  # the rating of what cannot be overloaded, such as a source's own impedance


@dataclass
class Bus:
    """A node. NaN stands for what the file does not say.

    Its demand in kW + j kvar, with generation negative, is
    ``constant_kva + current_kva × V + impedance_kva × V²`` at a voltage of V per unit.
    """

    kv: float
    x: float = nan
    y: float = nan
    is_source: bool = False
    source_pu: float = nan
    source_degree: float = 0
    held_pu: float = nan  # the voltage that a generator holds with its reactive power
    constant_kva: complex = 0j
    current_kva: complex = 0j
    impedance_kva: complex = 0j
    capacity_kw: float = nan
    can_host: bool | None = None
    phases: int = 3
    lowest_phase_pu: float = nan  # in an unbalanced solution of the file
    year_added: int = 0


@dataclass
class Branch:
    """A closed π section, with the meanings of ``Grid.lines``. NaN stands for what the file does not say."""

    from_bus: str
    to_bus: str
    kind: str
    ohm: complex
    siemens: complex = 0j
    max_a: float = nan
    ratio: float = 1
    ohm_per_km: complex = 0j  # adds to ``ohm`` once the length is known
    shift_degree: float = 0
    phases: int = 3
    length_m: float = nan
    route: shapely.Geometry | None = None
    solved_kva: float = nan  # at its more loaded end, in the `Solution`
    year_added: int = 0


@dataclass(frozen=True)
class Winding:
    """One side of a transformer: its bus, its rated voltage line to line, and the tap's factor on that."""

    bus: str
    kv: float
    tap: float = 1


@dataclass
class Solution:
    """The state that the file's own program finds, for the buses that are live in it."""

    load_kw: float = nan  # what the sources deliver, less the losses
    voltage_pu: dict[str, float] = field(default_factory=dict)  # the mean of the phases
    toward_pu: dict[tuple[str, str], float] = field(default_factory=dict)  # of those that lead to a neighbour


@dataclass
class Feeder:
    """The buses by id and the branches of the file called ``name``."""

    name: str
    buses: dict[str, Bus] = field(default_factory=dict)
    branches: list[Branch] = field(default_factory=list)
    crs: pyproj.CRS | None = None
    solution: Solution | None = None

    def add_internal_bus(self, bus_id: str, kv: float) -> Bus:
        """Add a node that exists only in the model, such as a transformer's star point."""
        self.buses[bus_id] = Bus(kv, can_host=False)
        return self.buses[bus_id]

    def transformer(
        self,
        first: Winding,
        second: Winding,
        *,
        kva: float,
        max_kva: float,
        impedance: complex,
        core: complex,
    ) -> Branch:
        """Return a transformer as a π section. ``impedance`` and the ``core`` admittance are per unit."""
        from_kv, to_kv = self.buses[first.bus].kv, self.buses[second.bus].kv
        ratio = (first.kv * first.tap / from_kv) / (second.kv * second.tap / to_kv)
        base_ohm = (second.kv * second.tap) ** 2 / (kva / 1000)
        t_to_pi = 1 + impedance * core / 4
        # A loading of 1 is the rated current in whichever winding reaches it first.
        limiting_kv = max(first.kv * to_kv / (ratio * from_kv), second.kv)
        max_a = max(1, 1 / ratio) * max_kva / (sqrt(3) * limiting_kv)
        ohm, siemens = impedance * t_to_pi * base_ohm, core / t_to_pi / base_ohm
        return Branch(first.bus, second.bus, "transformer", ohm, siemens, max_a, ratio)

    def add_open_ended(self, branch: Branch, live_bus: str) -> None:
        """Add the charging or magnetising power of a branch that is open at its other end."""
        half = branch.siemens / 2
        siemens = half + half / (1 + branch.ohm * half)
        kv = self.buses[branch.to_bus].kv / (branch.ratio if live_bus == branch.from_bus else 1)
        self.buses[live_bus].impedance_kva += 1000 * kv**2 * siemens.conjugate()


def check_size(name: str, bus_count: int) -> None:
    """Refuse a network that is too large, before any work is spent on it."""
    if bus_count > MAX_BUSES:
        raise InputError(
            f"{name} has {bus_count:,} buses, above the limit of {MAX_BUSES:,}. Plan its feeders in groups."
        )
