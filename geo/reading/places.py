"""Real places for stations: sites on offer, and stations that are already decided."""

import geopandas as gpd
import numpy as np
import shapely

from geo.area import Area
from geo.errors import InputError
from geo.log import Log
from geo.reading.layers import LINES, POINTS, POLYGONS, load_layer
from geo.reading.names import place_names
from geo.reading.options import DETECT, ReadOptions, Source
from geo.reading.osm_tags import CAR_PARK_TAGS, CREDIT, open_to_the_public, unpack_tags
from geo.reading.placing import mended, move_to
from geo.reading.registers.counts import charger_counts, count_column
from geo.reading.request import Wanted
from geo.reading.rows import Rows
from geo.reading.site_columns import headroom_kw, kinds, most_chargers, site_costs
from geo.reading.years import read_years, year_column
from geo.words import some

EDGE_M = 1.0  # a place on the boundary stays inside it after a round trip through another CRS
_CAR_PARKS = (
    "parking",
    "parkingsite",
    "parkingmultistorey",
    "parkingunderground",
)  # with Geofabrik's classes
_LOCK_UPS = ("garageboxes", "garages", "carports", "sheds")


def read_places(
    source: Source,
    area: Area,
    *,
    role: str,
    warn_outside: bool = False,
    options: ReadOptions = DETECT,
    log: Log | None = None,
) -> gpd.GeoDataFrame:
    """Read the points and polygons inside the area, as one point each in its CRS.

    ``row`` names each in messages, and ``name`` may be None. ``max_chargers``, ``chargers``,
    ``chargers_existing``, ``site_cost``, ``headroom_kw`` and ``year`` are NaN where not given.
    ``kind`` is ac or dc for a place that takes only that kind of charger, and else None.
    Of OpenStreetMap's features, the public car parks are taken. ``warn_outside`` is for lists in which
    every row matters: it names those that lie outside the area.
    """
    log = log or Log()
    rows = load_layer(source, role, (POINTS, POLYGONS), options, log, wanted=Wanted(amenity="parking"))
    is_osm = _keep_public_car_parks(rows, log)
    names, name_columns = place_names(rows)
    titles = names.combine(
        names.index.to_series(), lambda name, row: f"row {row}" + (f" ({name[:60]})" if name else "")
    )
    _to_points_inside(rows, area, log)
    if rows.frame.empty:
        raise InputError(
            f"{rows.label} has no {'public car park' if is_osm else 'point or polygon'} inside the boundary "
            f"({rows.summary()}). Give places inside it, and check that both have the right CRS."
        )
    if warn_outside and len(left_out := titles.drop(rows.frame.index)):
        log.warn(f"{rows.label}: left out, as no point or polygon inside the boundary: {some(left_out)}.")

    count, existing, year = count_column(rows), rows.find("chargers_existing"), year_column(rows)
    found = {
        "max_chargers": most_chargers(rows, log),
        "chargers": (charger_counts(rows, count), count),
        "chargers_existing": (charger_counts(rows, existing), existing),
        "site_cost": site_costs(rows, log, has_chargers=count is not None),
        "headroom_kw": headroom_kw(rows, log),
        "kind": kinds(rows, log),
        "year": (read_years(rows, year, strict=not is_osm), year),
    }
    origins = [f"name from '{column}'" for column in name_columns[:1]]
    origins += [f"{what} from '{column}'" for what, (_, column) in found.items() if column]
    outcome = (
        f"Read {', '.join(origins)}." if origins else "No column gives a name, bays, cost, headroom or year."
    )
    if full := int((found["max_chargers"][0] == 0).sum()):
        outcome += f" Places with 0 bays, which take no charger: {full:,}."
    rows.report(log, outcome)
    columns = {"row": titles[rows.frame.index].to_numpy(), "name": names[rows.frame.index].to_numpy()}
    columns |= {what: values for what, (values, _) in found.items()}
    return gpd.GeoDataFrame(columns, geometry=rows.shapes, crs=area.crs)


def _keep_public_car_parks(rows: Rows, log: Log) -> bool:
    """If the rows are OpenStreetMap's and hold car parks, keep the public ones. Returns whether they are."""
    is_extract = bool(rows.find("other_tags"))
    unpack_tags(rows)
    is_car_park = rows.words("amenity", "fclass").isin(_CAR_PARKS)
    if not is_car_park.any():
        return is_extract and rows.frame.empty
    log.note(f"The car parks are {CREDIT}.")
    rows.keep(is_car_park, "not car parks")
    rows.keep(open_to_the_public(rows) & ~rows.words("parking").isin(_LOCK_UPS), "not public")
    # Other tags only look like ours, as capacity:disabled does. Columns that a user added stay.
    others = [
        name for name in rows.frame if ":" in name or name in ("start_date", "cost", "building", "location")
    ]
    rows.frame = rows.frame.drop(columns=[name for name in others if name not in CAR_PARK_TAGS])
    return True


def _to_points_inside(rows: Rows, area: Area, log: Log) -> None:
    """Put each place at a point of its own that lies in the area."""
    rows.keep(shapely.get_dimensions(rows.shapes) != LINES, "neither points nor polygons")
    if rows.dropped["neither points nor polygons"]:
        log.warn(f"{rows.label} holds lines, which are left out. Give a kerb as a point or a polygon.")
    move_to(rows, area, log, margin_m=EDGE_M)
    shapes = mended(rows.shapes)
    inside = area.clip(shapes)
    shapes = np.where(shapely.is_empty(inside), rows.shapes, inside)
    rows.reshape(shapely.point_on_surface(shapes))
    rows.keep(shapely.dwithin(area.shape, rows.shapes, EDGE_M), "outside the boundary")
