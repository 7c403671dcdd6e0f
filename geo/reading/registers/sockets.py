"""Counting chargers from OpenStreetMap's tags for sockets and capacity."""

import re

import numpy as np

from geo.arrays import Bools
from geo.reading.cells import tidy
from geo.reading.registers.declaration import MAX_AC_KW, Tally, says
from geo.reading.registers.wording import kilowatts
from geo.reading.rows import Rows

_SOCKET = re.compile(r"socket[:_](\w+?)(?:[:_](output|voltage|current))?", re.IGNORECASE)
_DC = re.compile("combo|ccs|chademo|supercharger|gb_dc|mcs")
_FOR_CARS = re.compile(f"type[123]|tesla|nacs|gb_ac|{_DC.pattern}")  # the others are household sockets
_OUTPUT = ("charging_station:output", "maxpower", "output")


def are_stations(rows: Rows) -> Bools:
    """Tell charging stations by their tag, or by their sockets in an export that left it out."""
    if rows.find("amenity"):
        return says("chargingstation", "amenity")(rows)
    return np.full(len(rows.frame), any(name.lower().startswith("socket:") for name in rows.frame))


def not_for_cars(rows: Rows) -> Bools:
    """Tell the stations that bar cars, or that name another vehicle and show no sign of cars."""
    others = [says("yes|designated", tag)(rows) for tag in ("bicycle", "scooter", "motorcycle", "boat")]
    has_plug = np.array([any(map(_FOR_CARS.search, sockets)) for sockets in _sockets(rows)], dtype=bool)
    for_cars = says("yes|designated", "motorcar", "car")(rows) | has_plug
    return np.asarray(says("no", "motorcar", "car")(rows) | (np.any(others, axis=0) & ~for_cars))


def tally(rows: Rows) -> Tally:
    """A row is a station, whose ``capacity`` is the number of cars that can charge at once."""
    capacity = rows.numbers(rows.find("capacity:motorcar", "capacity:car"), strict=False)
    capacity = np.where(np.isnan(capacity), rows.numbers(rows.find("capacity"), strict=False), capacity)
    kw = [kilowatts(cell) for cell in rows.texts(rows.find(*_OUTPUT))]
    stations = zip(_sockets(rows), np.floor(np.abs(capacity)), kw, strict=True)
    return Tally.of_rows([_station(*station) for station in stations])


def _sockets(rows: Rows) -> list[dict[str, tuple[float, float]]]:
    """Return each row's kinds of socket, with their number and kW where given."""
    matches = [match for name in rows.frame if (match := _SOCKET.fullmatch(name))]
    columns = {(match[1].lower(), (match[2] or "").lower()): match[0] for match in matches}
    found: list[dict[str, tuple[float, float]]] = [{} for _ in range(len(rows.frame))]
    for kind in dict.fromkeys(kind for kind, _ in columns):
        counts, outputs = (rows.texts(columns.get((kind, part))) for part in ("", "output"))
        for sockets, count, output in zip(found, map(tidy, counts), outputs, strict=True):
            if (count or output) and count not in ("no", "0"):
                sockets[kind] = (float(count) if count.isdecimal() else np.nan, kilowatts(output))
    return found


def _station(
    sockets: dict[str, tuple[float, float]], capacity: float, kw: float
) -> tuple[float, float, bool]:
    sockets = {kind: socket for kind, socket in sockets.items() if _FOR_CARS.search(kind)} or sockets
    if not sockets:
        return (0, capacity, False) if kw > MAX_AC_KW else (capacity, 0, bool(np.isnan(kw)))
    ac: list[float] = []
    dc: list[float] = []
    for kind, (count, output) in sockets.items():
        is_fast = (kind == "nacs" or "tesla" in kind) and np.fmax(output, kw) > MAX_AC_KW
        (dc if _DC.search(kind) or is_fast else ac).append(count)
    if not dc:
        return float(np.fmin(sum(ac), capacity)), 0, False
    if not ac and not np.isnan(capacity):
        return 0, float(np.fmin(sum(dc), capacity)), False
    direct = float(np.fmin(np.nan_to_num(dc, nan=1).max(), capacity))  # leads of two standards share a unit
    return float(np.fmin(np.nan_to_num(ac, nan=1).sum(), capacity - direct)), direct, False
