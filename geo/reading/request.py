"""What one read is after."""

from dataclasses import dataclass
from pathlib import Path

from geo.area import Area
from geo.reading.options import ReadOptions


@dataclass(frozen=True)
class Wanted:
    """What to take from the files that hold more than one thing."""

    amenity: str | None = None  # from an OpenStreetMap extract, these in place of its roads
    cells_in: Area | None = None  # from a raster, the cells in this area; without it, rasters are refused
    column: str | None = None  # from an archive, the table that has this column


ANYTHING = Wanted()


@dataclass(frozen=True)
class Request:
    """``kinds`` holds the wanted dimensions, and none for a plain table. ``scratch`` lasts for the read."""

    label: str
    kinds: tuple[int, ...]
    options: ReadOptions
    scratch: Path
    wanted: Wanted = ANYTHING
