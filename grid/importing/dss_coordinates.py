"""The bus coordinates of an OpenDSS circuit."""

import re
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

import pyproj

from geo.errors import InputError
from geo.log import Log
from grid.importing.dss_syntax import Statement, statements

_PLAIN_NUMBERS = "the coordinates are not two plain numbers. Write them without thousands separators."
_LIKELY_NAME = re.compile(r"(?i).*(coord|xy|lat_?lon).*\.(dss|dat|csv|txt)")


class Coordinates:
    """Positions by bus name. ``crs`` is set where the script says that they are latitude and longitude."""

    def __init__(self, encoding: str | None) -> None:
        self.xy: dict[str, tuple[float, float]] = {}
        self.crs: pyproj.CRS | None = None
        self._encoding = encoding

    def add(self, line: Statement, cells: list[str]) -> None:
        """Add a row of a name, x and y. A header or a row with a blank is passed over."""
        try:
            name, x, y = cells[:3]
            self.xy[name.lower()] = float(x), float(y)
        except ValueError:
            if len(cells) > 2 and all(re.match(r"[-+.]?\d", cell) for cell in cells[1:3]):
                raise line.fault(_PLAIN_NUMBERS) from None

    def read(self, file: Path, *, is_latitude_first: bool = False) -> None:
        """Add the rows of a file."""
        for line in statements(file, self._encoding):
            cells = [value for _, value in line.parameters]
            if ";" in cells[0]:  # saved by a spreadsheet, perhaps with decimal commas
                cells = ".".join(cells).split(";")
            elif len(cells) > 3 and re.search(r" -?\d{1,3} \d{3}\.", " ".join(cells)):
                raise line.fault(_PLAIN_NUMBERS)
            self.add(line, cells[:1] + cells[2:0:-1] if is_latitude_first else cells)
        if is_latitude_first:
            self.crs = pyproj.CRS.from_epsg(4326)

    def look_beside(self, master: Path, buses: Collection[str], log: Log) -> None:
        """Take the coordinates from the file beside ``master`` that places most of ``buses``, if any does."""
        best, most = None, len(buses) // 2
        for file in sorted(master.parent.iterdir()):
            if _LIKELY_NAME.fullmatch(file.name) and file.is_file():
                trial = Coordinates(self._encoding)
                with suppress(InputError):
                    trial.read(file, is_latitude_first=bool(re.search("(?i)lat_?lon", file.name)))
                if (count := len(trial.xy.keys() & buses)) > most:
                    best, most, self.xy, self.crs = file, count, trial.xy, trial.crs
        if best is not None:
            log.note(f"{master.name} loads no bus coordinates, so they were taken from {best.name}.")
