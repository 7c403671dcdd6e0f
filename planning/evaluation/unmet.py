"""One target or hard limit that a plan misses."""

from dataclasses import dataclass

from geo.arrays import Ints
from geo.words import some
from planning.scenario.model import Scenario


@dataclass(frozen=True)
class Unmet:
    """``where`` is ["city"], or ids of buses or clusters; ``value`` is the worst among them."""

    year: int | None
    target: str
    where: list[str]
    value: float
    wanted: float
    cause: str
    message: str


def bus_ids(scenario: Scenario, buses: Ints) -> list[str]:
    """Return the ids of some rows of buses."""
    return list(scenario.grid.buses["bus_id"].iloc[buses])


def bus_names(scenario: Scenario, ids: list[str]) -> list[str]:
    """Return how messages call some buses: by id, and by name if they have one."""
    names = scenario.grid.buses.set_index("bus_id")["name"][ids]
    return [f"{bus} ({name})" if name else bus for bus, name in names.items()]


def places_have(kind: str, ids: list[str]) -> str:
    """Begin a sentence: "station B4 has", "stations B4, B9 have"."""
    if len(ids) == 1:
        return f"{kind} {ids[0]} has"
    return f"{kind}{'es' if kind == 'bus' else 's'} {some(ids)} have"
