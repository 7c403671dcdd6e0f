"""Hexagons over the city: areas that stay the same whichever grid is drawn."""

import geopandas as gpd
import numpy as np
import shapely

from geo.area import Area
from geo.errors import InputError
from geo.reading.placing import mended

MAX_AREAS = 20_000
USUAL_AREAS = (20, 2000)


def usual_width_m(area: Area, access_m: float) -> float:
    """Return the access distance, unless that makes too few or too many areas to read."""
    widest, narrowest = (np.sqrt(area.shape.area / count / (np.sqrt(3) / 2)) for count in USUAL_AREAS)
    return float(f"{np.clip(access_m, narrowest, widest):.2g}")


def hexagons(area: Area, width_m: float) -> gpd.GeoDataFrame:
    """Tile the area with hexagons that measure ``width_m`` between opposite sides, clipped to it."""
    row_m = width_m * np.sqrt(3) / 2
    if not 0 < width_m < 1e7 or area.shape.area / width_m / row_m > MAX_AREAS:
        raise InputError(
            f"hexagon_m is {width_m:g}, but should be a width that gives 1 to {MAX_AREAS:,} areas."
        )
    origin, places = shapely.get_coordinates(area.shape.centroid), []
    for part in shapely.get_parts(area.shape):  # parts may lie far apart
        low, high = ((np.reshape(part.bounds, (2, 2)) - origin) // [width_m, row_m]).astype(int)
        places.append(np.mgrid[low[1] - 1 : high[1] + 2, low[0] - 1 : high[0] + 2].reshape(2, -1).T)
    row, column = np.unique(np.vstack(places), axis=0).T
    # Whole steps of half a width and a third of a row, so that neighbours share their corners exactly.
    centres = np.column_stack([2 * column + row % 2, 3 * row])
    corners = centres[:, None] + np.array([[1, 1], [0, 2], [-1, 1], [-1, -1], [0, -2], [1, -1]])
    cells = mended(area.clip(shapely.polygons(origin + corners * [width_m / 2, row_m / 3])))
    cells = cells[shapely.area(cells) > 0]
    ids = [f"A{number + 1}" for number in range(len(cells))]
    return gpd.GeoDataFrame({"area_id": ids}, geometry=cells, crs=area.crs)
