"""The study area, and the zones and sites within it."""

import geopandas as gpd
import numpy as np
import shapely

from geo.area import Area, local_crs, repaired
from geo.errors import InputError
from geo.log import Log
from geo.reading.layers import LINES, POINTS, POLYGONS, load_layer
from geo.reading.options import DETECT, ReadOptions, Source
from geo.reading.outlines import enclosed_by
from geo.reading.placing import clip_rows, move_to
from geo.reading.rows import Rows

MIN_AREA_M2 = 100  # less than this is degrees that were read as metres
SLIGHT_GAP = 0.001  # of an outline's length; closing such a gap changes nothing that matters
SCATTERED_KM = 200  # a boundary this wide that fills little of its hull probably has stray parts


def read_area(source: Source, *, options: ReadOptions = DETECT, log: Log | None = None) -> Area:
    """Read a boundary, drawn as polygons or as lines, and repair and dissolve it."""
    log = log or Log()
    rows = load_layer(source, "boundary", (POLYGONS,), options, log)
    if rows.frame.empty:
        raise InputError(f"{rows.label} is empty. Give a layer that holds the area's polygons.")
    polygons, added = _polygons(rows)
    area = Area.from_polygons(polygons, name=rows.label)
    if area.shape.area < MIN_AREA_M2:
        raise InputError(f"{rows.label} covers less than {MIN_AREA_M2} m². Check its CRS and its units.")
    if added > SLIGHT_GAP:
        log.warn(
            f"{rows.label} is drawn as lines that do not close. Their ends were joined by straight lines, "
            f"which make up {added:.1%} of the outline. Check the area on the map, or give a polygon."
        )
    span_km = np.ptp(np.reshape(area.shape.bounds, (2, 2)), axis=0).max() / 1000
    if span_km > SCATTERED_KM and area.shape.area < 0.1 * area.shape.convex_hull.area:
        log.warn(
            f"{rows.label} has parts {span_km:,.0f} km apart, though it covers only {area.km2:,.0f} km². "
            "Check on the map that they all belong to the study area."
        )
    centre = area.to_frame().centroid.to_crs(4326).iloc[0]
    where = f"{abs(centre.y):.2f}° {'NS'[centre.y < 0]}, {abs(centre.x):.2f}° {'EW'[centre.x < 0]}"
    invalid = int((~polygons.is_valid).sum())
    repairs = f" Invalid polygons repaired: {invalid:,}." if invalid else ""
    rows.report(log, f"It covers {area.km2:,.1f} km² around {where}.{repairs}")
    return area


def read_zones(
    source: Source, area: Area, *, role: str, options: ReadOptions = DETECT, log: Log | None = None
) -> shapely.Geometry:
    """Read the polygons that meet the area, such as excluded land, as one shape in the area's CRS."""
    log = log or Log()
    rows = load_layer(source, role, (POLYGONS,), options, log)
    if len(rows.frame):
        rows.frame, added = _polygons(rows)
        if added > SLIGHT_GAP:
            raise InputError(
                f"{rows.label} holds lines that do not close. Give polygons, or buffer the lines."
            )
    if rows.dropped["not polygons"]:
        log.warn(f"{rows.label} also holds points or lines, which cover no land. Buffer them if they count.")
    move_to(rows, area, log)
    zones = shapely.union_all(repaired(rows.shapes)) if len(rows.frame) else shapely.Polygon()
    rows.report(log, f"They cover {zones.intersection(area.shape).area / 1e6:,.2f} km² of the area.")
    if zones.is_empty:
        log.warn(f"{rows.label}: none lies inside the boundary. Check the file and its CRS.")
    return zones


def read_sites(
    source: Source, area: Area, *, role: str, options: ReadOptions = DETECT, log: Log | None = None
) -> gpd.GeoDataFrame:
    """Read points or polygons with their columns, clipped to the area and in its CRS."""
    log = log or Log()
    rows = load_layer(source, role, (POINTS, POLYGONS), options, log)
    rows.keep(shapely.get_dimensions(rows.shapes) != LINES, "neither points nor polygons")
    move_to(rows, area, log)
    clip_rows(rows, area)
    if rows.frame.empty:
        raise InputError(
            f"{rows.label} has no point or polygon inside the boundary ({rows.summary()}). "
            "Check that both cover the same place and have the right CRS."
        )
    rows.report(log)
    return rows.frame.reset_index(drop=True)


def _polygons(rows: Rows) -> tuple[gpd.GeoDataFrame, float]:
    """Return a layer's polygons or else what its lines enclose, and the share of the outline added."""
    kinds = shapely.get_dimensions(rows.shapes)
    if kinds.max() == POINTS:
        raise InputError(f"{rows.label} holds only points. Give a layer of polygons.")
    rows.keep(kinds == kinds.max(), "not polygons")
    if kinds.max() == POLYGONS:
        return rows.frame, 0.0
    lines = rows.frame.geometry
    if lines.crs.is_geographic:
        lines = lines.to_crs(local_crs(*shapely.get_coordinates(rows.shapes[0])[0]))
    polygons, added = enclosed_by(lines.to_numpy(), rows.label)
    return gpd.GeoDataFrame(geometry=polygons, crs=lines.crs), added
