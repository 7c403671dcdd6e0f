"""Service regions (Definition 1) and k-means clusters (paper III)."""

import geopandas as gpd
import numpy as np
import shapely
from scipy.cluster import vq

from geo.area import Area, repaired
from geo.arrays import Floats, Ints, Shapes, stream
from geo.polylines import distinct_points


def service_regions(points: gpd.GeoDataFrame, area: Area) -> gpd.GeoDataFrame:
    """Return ``points`` with each geometry replaced by its Voronoi cell, clipped to the area.

    Of points that coincide, the first gets the cell and the others an empty polygon.
    """
    points = points.to_crs(area.crs)
    xy = shapely.get_coordinates(points.geometry.to_numpy())
    _, first = np.unique(distinct_points(xy)[1], return_index=True)
    cells = np.full(len(xy), shapely.Polygon(), dtype=object)
    cells[first] = repaired(area.clip(_voronoi_cells(xy[first], area)))
    return points.set_geometry(gpd.GeoSeries(cells, index=points.index, crs=area.crs).values)


def cluster_points(
    points: gpd.GeoDataFrame | Floats, count: int, *, fit_first: int | None = None, seed: int = 0
) -> Ints:
    """Label a projected frame's points, or coordinates, by k-means, from west to east.

    Only the first ``fit_first`` points place the centres; later ones join the nearest, so labels are stable.
    """
    xy = points if isinstance(points, np.ndarray) else shapely.get_coordinates(points.geometry.to_numpy())
    origin = xy[0]
    fitted = xy[:fit_first] - origin
    count = min(count, len(distinct_points(fitted)[0]))
    centres, _ = vq.kmeans(fitted, count, iter=10, thresh=1e-3, rng=stream(seed, "clusters"))
    return np.asarray(vq.vq(xy - origin, centres[np.lexsort(centres.T[::-1])])[0], dtype=np.int64)


def cluster_polygons(regions: gpd.GeoDataFrame, *, by: str = "cluster") -> gpd.GeoDataFrame:
    """Return one row for each value of the column ``by``, with the union of its regions."""
    labels = np.unique(regions[by])
    cells = regions.geometry.to_numpy()
    shapes = [_union(cells[(regions[by] == label).to_numpy()]) for label in labels]
    return gpd.GeoDataFrame({by: labels}, geometry=shapes, crs=regions.crs)


def _union(cells: Shapes) -> shapely.Geometry:
    """Join by shared edges, which is fast, unless rounding has left the cells' edges unequal."""
    try:
        shape = shapely.coverage_union_all(cells[~shapely.is_empty(cells)])
        if shape.is_valid and np.isclose(shape.area, shapely.area(cells).sum(), rtol=1e-9):
            return shape
    except shapely.errors.GEOSException:
        pass
    return shapely.union_all(cells)


def _voronoi_cells(xy: Floats, area: Area) -> Shapes:
    """Return the cells of distinct points, large enough to cover the area."""
    frame = shapely.envelope(area.shape)
    if len(xy) == 1:
        return np.array([frame])
    try:
        cells = shapely.get_parts(
            shapely.voronoi_polygons(shapely.multipoints(xy), extend_to=frame, ordered=True)
        )
        if len(cells) == len(xy) and shapely.is_valid(cells).all():
            return np.asarray(cells)
    except shapely.errors.GEOSException:
        pass
    # Points on one circle, as on a regular lattice, can defeat the triangulation. A nudge breaks the ties.
    nudged = xy + stream(0, "voronoi").uniform(-2e-4, 2e-4, xy.shape)
    diagram = shapely.voronoi_polygons(shapely.multipoints(nudged), extend_to=frame, ordered=True)
    return repaired(shapely.get_parts(diagram))
