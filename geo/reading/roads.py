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
from geo.reading import overture
from geo.reading.cells import key
from geo.reading.layers import LINES, load_layer
from geo.reading.names import street_names
from geo.reading.options import DETECT, ReadOptions, Source
from geo.reading.osm_tags import ACCESS_TAGS, CREDIT
from geo.reading.placing import move_to, warn_if_partial
from geo.reading.rows import Rows

_CLASS_COLUMNS = (
    "highway",
    "fclass",
    "MTFCC",
    "class",
)  # OpenStreetMap, Geofabrik, US Census TIGER, Overture
_OSM_COLUMNS = ("osm_id", "osmid")
_MOTORWAYS = frozenset({"motorway", "motorway_link", "s1100", "s1630"})
_STREETS = frozenset(
    {f"{name}{link}" for name in ("trunk", "primary", "secondary", "tertiary") for link in ("", "_link")}
    | {"residential", "unclassified", "living_street", "road", "s1200", "s1400", "s1640"}
)
_NOT_FOR_CARS = frozenset({
    "footway", "path", "cycleway", "steps", "pedestrian", "bridleway", "corridor", "platform", "elevator",
    "escalator", "track", "service", "busway", "bus_guideway", "raceway", "escape", "via_ferrata",
    "construction", "proposed", "planned", "abandoned", "disused", "razed", "no", "services", "rest_area",
    "track_grade1", "track_grade2", "track_grade3", "track_grade4", "track_grade5",
    "standard_gauge", "narrow_gauge", "light_rail", "subway", "tram", "monorail", "funicular", "ferry",
    "s1500", "s1710", "s1720", "s1730", "s1740", "s1750", "s1780", "s1810", "s1820", "s1830",
})  # fmt: skip
_CLASS_LIKE = re.compile("class|klasse|typ|kind|categor|kategorie|nature|function|widmung|highway|mtfcc")
_MOTORWAY_WORDS = _MOTORWAYS | frozenset(
    {"freeway", "freeways", "interstate", "expressway", "ramp", "autobahn", "bundesautobahn"}
    | {"autoroute", "autoroutier", "bretelle"}
)
_CLOSED = frozenset({"no", "private", "agricultural", "forestry", "emergency", "military", "bus", "psv"})


def read_roads(
    source: Source, area: Area, *, options: ReadOptions = DETECT, log: Log | None = None
) -> gpd.GeoDataFrame:
    """Read the drivable lines in and around the area, in its CRS.

    ``can_host`` is false on motorways, and ``name`` is None where unknown.
    """
    log = log or Log()
    rows = load_layer(source, "roads", (LINES,), options, log)
    roads = drivable_roads(rows, area, log)
    warn_if_partial(rows.shapes, area, rows.label, "No bus or station is placed there.", log)
    return roads


def drivable_roads(rows: Rows, area: Area, log: Log) -> gpd.GeoDataFrame:
    """Keep the drivable lines near the area, and note how many they are."""
    rows.keep(shapely.get_dimensions(rows.shapes) == LINES, "not lines")
    if osm_id := next(filter(None, map(rows.find, _OSM_COLUMNS)), None):
        log.note(f"The roads are {CREDIT}.")
    if rows.frame.empty:
        raise InputError(f"{rows.label} holds no lines. Give a layer of road centre lines.")
    move_to(rows, area, log, margin_m=MARGIN_M)
    if overture.are_segments(rows):
        log.note(f"The roads are {overture.CREDIT}.")
        overture.drop_undrivable_segments(rows)
    _drop_undrivable(rows)
    can_host = ~_motorways(rows) & ~rows.words("can_host").isin(["false", "0", "no"]).to_numpy(bool)
    if not shapely.intersects(area.shape, rows.shapes).any():
        raise InputError(
            f"{rows.label} has no road for cars inside the boundary ({rows.summary()}). "
            "Check that both cover the same place and have the right CRS."
        )
    if not can_host.all():
        rows.report(log, f"Motorways and other rows that take no bus: {(~can_host).sum():,}.")
    else:
        rows.report(log, "None is marked as a motorway, so any may take a bus.")
    ids = {"osm_id": rows.frame[osm_id].astype(str).to_numpy()} if osm_id else {}  # keeps the credit
    return gpd.GeoDataFrame(
        {"can_host": can_host, "name": street_names(rows, log).to_numpy(), **ids},
        geometry=rows.shapes,
        crs=area.crs,
    )


def _drop_undrivable(rows: Rows) -> None:
    """Drop the rows that cars may not use, where a known scheme of classes tells."""
    for_cars = _MOTORWAYS | _STREETS
    for name in _CLASS_COLUMNS:
        classes = _tag(rows, name)
        if set().union(*classes) & (
            for_cars | _NOT_FOR_CARS - {"no"}
        ):  # else it holds numbers, or yes and no
            rows.keep([bool(c & for_cars) or not c & _NOT_FOR_CARS for c in classes], "not roads for cars")
            access = zip(*(_tag(rows, tag) for tag in ACCESS_TAGS), strict=True)
            rows.keep([not next(filter(None, tags), {"yes"}) <= _CLOSED for tags in access], "closed to cars")
            return


def _motorways(rows: Rows) -> Bools:
    """Tell motorways and their ramps by any column that looks like a class of road."""
    marked = np.array(["yes" in values for values in _tag(rows, "motorroad")], dtype=bool)
    for column in filter(lambda name: _CLASS_LIKE.search(key(name)), rows.frame):
        words = _tag(rows, column)
        marked |= np.array([bool(w & _MOTORWAY_WORDS) and not w & {"non", "not"} for w in words], dtype=bool)
    return marked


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
