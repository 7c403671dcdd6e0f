"""How much of the study area a layer covers."""

import numpy as np
import shapely

from geo.area import Area
from geo.arrays import Shapes
from geo.log import Log

MIN_COVERAGE = 0.8  # parks, water and airports keep complete layers below 1
REACH_M = 1000  # a road or a point stands for the land this close to it
PROBES = 2000


def warn_if_partial(shapes: Shapes, area: Area, label: str, consequence: str, log: Log) -> None:
    """Warn if much of the area lies outside the polygons and far from the points and lines."""
    probes = _probes(area)
    are_polygons = (shapely.get_dimensions(shapes) == 2).all()
    reach = 0.1 * REACH_M if are_polygons else REACH_M
    covered = shapely.STRtree(shapes).query_nearest(probes, max_distance=reach, all_matches=False).shape[1]
    if (share := covered / len(probes)) < MIN_COVERAGE:
        log.warn(
            f"{label} covers only part of the boundary: {1 - share:.0%} of the area is more than "
            f"{reach:,.0f} m from it. {consequence} Unless that land is empty, give a fuller layer "
            "or a smaller boundary."
        )


def _probes(area: Area) -> Shapes:
    """Return a lattice of points in the area. Each part has its own, as the parts may lie far apart."""
    step = np.sqrt(area.shape.area / PROBES)
    probes = [np.array([area.shape.point_on_surface()])]
    for part in shapely.get_parts(area.shape):
        west, south, east, north = part.bounds
        spacing = max(step, np.sqrt(part.envelope.area / 1e6))
        x, y = np.meshgrid(
            np.arange(west + spacing / 2, east, spacing), np.arange(south + spacing / 2, north, spacing)
        )
        inside = shapely.contains_xy(part, x, y)
        probes.append(shapely.points(x[inside], y[inside]))
    return np.concatenate(probes)
