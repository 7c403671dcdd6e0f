"""Roads as an undirected graph: rows meet only where their ends have equal coordinates."""

from dataclasses import dataclass
from functools import cached_property

import geopandas as gpd
import numpy as np
import pyproj
import shapely
from scipy import sparse
from scipy.sparse import csgraph
from scipy.spatial import KDTree

from geo.arrays import Bools, Floats, Ints, Shapes
from geo.polylines import distinct_points, split_at_points, to_millimetre

ON_ROAD_M = 0.01  # a point this close to a road needs no connector
MICROMETRES = 1_000_000  # in a metre


@dataclass(frozen=True, eq=False)
class RoadGraph:
    """A road network. ``can_host`` is false for rows that take no bus: motorways and connectors.

    ``row_between`` and ``adjacency`` serve chargegrid's own searches, and are not part of the public API.
    """

    lines: Shapes
    can_host: Bools
    crs: pyproj.CRS

    @cached_property
    def _nodes(self) -> tuple[Floats, Ints]:
        xy, rows = shapely.get_coordinates(self.lines, return_index=True)
        every = np.arange(len(self.lines))
        ends = np.append(np.searchsorted(rows, every), np.searchsorted(rows, every, side="right") - 1)
        nodes, index = distinct_points(xy[ends])
        return nodes, index.reshape(2, -1).T

    @property
    def xy(self) -> Floats:
        """The coordinates of each node."""
        return self._nodes[0]

    @property
    def ends(self) -> Ints:
        """The first and last node of each row."""
        return self._nodes[1]

    @cached_property
    def length_m(self) -> Floats:
        """The length of each row."""
        return np.asarray(shapely.length(self.lines))

    @cached_property
    def row_between(self) -> sparse.csr_array:
        """For each pair of neighbouring nodes, the shortest row that joins them, plus 1."""
        rows = np.argsort(self.length_m, kind="stable")
        rows = np.repeat(rows[self.ends[rows, 0] != self.ends[rows, 1]], 2)
        u, v = self.ends[rows[::2]].ravel(), self.ends[rows[::2], ::-1].ravel()
        size = len(self.xy)
        _, first = np.unique(u * size + v, return_index=True)
        starts = np.searchsorted(u[first], np.arange(size + 1))
        return sparse.csr_array(
            (rows[first] + 1, v[first].astype(np.int32), starts.astype(np.int32)), (size, size)
        )

    @cached_property
    def matrix(self) -> sparse.csr_array:
        """The symmetric matrix of lengths between neighbouring nodes, in metres."""
        rows = self.row_between
        return sparse.csr_array((self.length_m[rows.data - 1], rows.indices, rows.indptr), rows.shape)

    @cached_property
    def adjacency(self) -> tuple[Ints, Ints, Ints]:
        """The matrix for compiled code: offsets, neighbours, and lengths in whole micrometres.

        Whole numbers add up alike in any order, so every search agrees on which station is nearest.
        """
        lengths = np.rint(self.matrix.data * MICROMETRES).astype(np.int64)
        return self.matrix.indptr.astype(np.int64), self.matrix.indices.astype(np.int64), lengths

    @cached_property
    def piece(self) -> Ints:
        """For each node, the number of its connected piece."""
        return np.asarray(csgraph.connected_components(self.matrix, directed=False)[1])

    def node_at(self, xy: Floats) -> Ints:
        """Return the node nearest to each point."""
        return np.asarray(KDTree(self.xy).query(xy)[1], dtype=np.int64)

    def select(self, rows: Bools) -> "RoadGraph":
        """Return the graph of some rows."""
        return RoadGraph(self.lines[rows], self.can_host[rows], self.crs)

    def with_nodes(self, xy: Floats) -> "RoadGraph":
        """Return the graph with a node at each point, rounded to the millimetre.

        The nearest row that can host is cut there. A point off the roads gets a straight connector.
        """
        xy, _ = distinct_points(to_millimetre(xy))
        hosts = np.flatnonzero(self.can_host)
        points = shapely.points(xy)
        rows = hosts[shapely.STRtree(self.lines[hosts]).nearest(points)]
        feet = shapely.get_coordinates(shapely.shortest_line(self.lines[rows], points))[::2]
        away = np.hypot(*(feet - xy).T) > ON_ROAD_M
        feet = np.where(away[:, None], to_millimetre(feet), xy)
        lines, origin = split_at_points(self.lines, rows, feet)
        connectors = shapely.linestrings(np.stack([feet[away], xy[away]], axis=1))
        can_host = np.append(self.can_host[origin], np.zeros(len(connectors), dtype=bool))
        return RoadGraph(np.append(lines, connectors), can_host, self.crs)

    def to_frame(self) -> gpd.GeoDataFrame:
        """Return the rows."""
        return gpd.GeoDataFrame({"can_host": self.can_host}, geometry=self.lines, crs=self.crs)
