"""The names of streets, and of places by their street and the nearest crossing."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from geo.arrays import Floats, Shapes
from geo.polylines import Ruler
from geo.road_graph import RoadGraph

SAME_ROAD_M = 1.0  # closing a gap may bend a road by this much
BESIDE_M, AT_M, NEAR_M = 150, 40, 1500  # how far a place may be from its street, and from the crossing
APART = 1e8  # metres, further than any two places


def row_names(roads: RoadGraph, named: gpd.GeoDataFrame | None) -> Shapes:
    """Return each row's name, or None: that of the line in ``named`` on which it lies."""
    names = np.full(len(roads.lines), None, dtype=object)
    if named is not None and len(named):
        middles = shapely.points(Ruler(roads.lines).points(np.arange(len(names)), roads.length_m / 2))
        tree = shapely.STRtree(named.geometry.to_numpy())
        row, line = tree.query_nearest(middles, max_distance=SAME_ROAD_M, all_matches=False)
        names[row] = named["name"].to_numpy(object)[line]
    return names


def addresses(roads: RoadGraph, names: Shapes, xy: Floats) -> Shapes:
    """Name each point, as "Mill Road at King Street", or give None where no street beside it has a name."""
    result, (street, titles) = np.full(len(xy), None, dtype=object), pd.factorize(names)
    rows = np.flatnonzero(street >= 0)
    tree = shapely.STRtree(roads.lines[rows])
    point, nearest = tree.query_nearest(shapely.points(xy), max_distance=BESIDE_M, all_matches=False)
    own = street[rows[nearest]]
    result[point] = titles[own]
    ends = pd.DataFrame(
        {"node": roads.ends[rows].ravel(), "street": street[rows].repeat(2)}
    ).drop_duplicates()
    node, one, other = ends.merge(ends, on="node").query("street_x != street_y").to_numpy().T
    if len(node):
        # A third coordinate sets the streets apart, so that each point finds a crossing on its own.
        crossings = KDTree(np.column_stack([roads.xy[node], one * APART]))
        metres, found = crossings.query(np.column_stack([xy[point], own * APART]))
        near = metres <= NEAR_M
        joint = np.where(metres[near] <= AT_M, " at ", " near ").astype(object)
        result[point[near]] += joint + titles[other[found[near]]]
    return result
