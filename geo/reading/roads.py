"""Roads that cars may use, from a line layer, an OpenStreetMap extract or an OSMnx graph."""

import re

import geopandas as gpd
import numpy as np
import shapely

from geo.area import Area
from geo.arrays import Bools
from geo.errors import InputError
from geo.junctions import MARGIN_M
from geo.log import Log
from geo.reading.coverage import warn_if_partial
from geo.reading.crs import move_to
from geo.reading.layers import LINES, load_layer
from geo.reading.options import DETECT, ReadOptions, Source
from geo.reading.rows import Rows

_CLASS_COLUMNS = ("highway", "fclass", "MTFCC")  # OpenStreetMap, Geofabrik's Shapefiles, US Census TIGER
_MOTORWAYS = frozenset({"motorway", "motorway_link", "s1100", "s1630"})
_STREETS = frozenset(
    {f"{name}{link}" for name in ("trunk", "primary", "secondary", "tertiary") for link in ("", "_link")}
    | {"residential", "unclassified", "living_street", "road", "s1200", "s1400", "s1640"}
)
_NOT_FOR_CARS = frozenset(
    {"footway", "path", "cycleway", "steps", "pedestrian", "bridleway", "corridor", "platform", "elevator"}
    | {"escalator", "track", "service", "busway", "bus_guideway", "raceway", "escape", "via_ferrata"}
    | {"construction", "proposed", "planned", "abandoned", "disused", "razed", "no", "services", "rest_area"}
    | {f"track_grade{grade}" for grade in range(1, 6)}
    | {"s1500", "s1710", "s1720", "s1730", "s1740", "s1750", "s1780", "s1810", "s1820", "s1830"}
)
_ACCESS_TAGS = ("motorcar", "motor_vehicle", "vehicle", "access")  # the first that is set decides
_CLOSED = frozenset({"no", "private", "agricultural", "forestry", "emergency", "military", "bus", "psv"})


def read_roads(
    source: Source, area: Area, *, options: ReadOptions = DETECT, log: Log | None = None
) -> gpd.GeoDataFrame:
    """Read the drivable lines in and around the area, in its CRS. ``can_host`` is false on motorways."""
    log = log or Log()
    rows = load_layer(source, "roads", (LINES,), options, log)
    rows.keep(shapely.get_dimensions(rows.shapes) == LINES, "not lines")
    if rows.frame.empty:
        raise InputError(f"{rows.label} holds no lines. Give a layer of road centre lines.")
    move_to(rows, area, log, margin_m=MARGIN_M)
    can_host = keep_drivable(rows)
    if not shapely.intersects(area.shape, rows.shapes[can_host]).any():
        raise InputError(
            f"{rows.label} has no road inside the boundary that can take a station ({rows.summary()}). "
            "Check that both cover the same place and have the right CRS."
        )
    if not can_host.all():
        rows.report(log, f"Motorways and other rows that take no bus: {(~can_host).sum():,}.")
    else:
        rows.report(log, "None is marked as a motorway, so any may take a bus.")
    warn_if_partial(rows.shapes, area, rows.label, "No bus or station is placed there.", log)
    return gpd.GeoDataFrame({"can_host": can_host}, geometry=rows.shapes, crs=area.crs)


def keep_drivable(rows: Rows) -> Bools:
    """Drop the rows that cars may not use, and return which of the others can take a bus."""
    known = _MOTORWAYS | _STREETS | _NOT_FOR_CARS
    for name in _CLASS_COLUMNS:
        classes = _tag(rows, name)
        if any(found & known for found in classes):  # a column "highway" may just hold route numbers
            drivable = [bool(found & (_MOTORWAYS | _STREETS)) or not found & known for found in classes]
            rows.keep(np.array(drivable, dtype=bool), "not roads for cars")
            access = zip(*(_tag(rows, tag) for tag in _ACCESS_TAGS), strict=True)
            is_open = [not next(filter(None, tags), {"yes"}) <= _CLOSED for tags in access]
            rows.keep(np.array(is_open, dtype=bool), "closed to the public's cars")
            marks = zip(_tag(rows, name), _tag(rows, "motorroad"), strict=True)
            can_host = np.array([not found & _MOTORWAYS and "yes" not in fast for found, fast in marks], bool)
            break
    else:
        can_host = np.ones(len(rows.frame), dtype=bool)
    return can_host & ~rows.words("can_host").isin(["false", "0", "no"]).to_numpy()


def _tag(rows: Rows, name: str) -> list[set[str]]:
    """Return each row's values of a tag. OSMnx lists several; GDAL packs rarer tags into ``other_tags``."""
    if column := rows.find(name):
        cells = rows.frame[column]
    elif column := rows.find("other_tags"):
        cells = rows.frame[column].astype(str).str.extract(f'"{name}"=>"([^"]*)"')[0]
    else:
        return [set()] * len(rows.frame)
    texts = [str(cell).lower() for cell in cells]
    values = {text: set(re.findall(r"\w+", text)) - {"nan", "none", "na"} for text in set(texts)}
    return [values[text] for text in texts]
