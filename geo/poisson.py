"""Synthetic roads: a Poisson line process (paper II, step 1)."""

import geopandas as gpd
import numpy as np
import shapely
from scipy.cluster.hierarchy import DisjointSet

from geo.area import Area
from geo.arrays import Shapes, stream
from geo.errors import InputError
from geo.junctions import graph_of_crossing_lines, without_fragments
from geo.polylines import line_parts
from geo.road_graph import RoadGraph

NEARBY_M = 2000  # parts of the area this close together share their lines
MAX_JUNCTIONS = 5_000_000


def poisson_lines(area: Area, *, km_per_km2: float = 8.0, seed: int = 0) -> gpd.GeoDataFrame:
    """Draw random straight roads, clipped to the area.

    A disk of radius R is hit by Poisson(2πλR) lines, which gives πλ = ``km_per_km2`` of road.
    Each group of nearby parts has its own enclosing disk. If no line meets the area, all are drawn again.
    """
    densest = np.sqrt(MAX_JUNCTIONS * np.pi / area.km2)
    if not 0 < km_per_km2 <= densest:
        raise InputError(f"road_km_per_km2 must be above 0 and, for this area, at most {densest:.0f}.")
    rng = stream(seed, "roads")
    hulls = shapely.convex_hull(shapely.get_parts(area.shape))
    groups = shapely.get_parts(shapely.union_all(shapely.buffer(hulls, NEARBY_M / 2, quad_segs=2)))
    members = [shapely.multipolygons(hulls[shapely.intersects(group, hulls)]) for group in groups]
    for _ in range(1000):
        chords = np.concatenate([_chords(group, km_per_km2 / 1000 / np.pi, rng) for group in members])
        lines, _ = line_parts(area.clip(chords))
        if len(lines):
            return gpd.GeoDataFrame(geometry=lines, crs=area.crs)
    raise InputError("The area is too small for any synthetic road. Check its units, or give --roads.")


def poisson_road_graph(area: Area, *, km_per_km2: float = 8.0, seed: int = 0) -> RoadGraph:
    """Return `poisson_lines` as a graph, without the stubs that the outline cuts off.

    Districts that the lines leave apart, as they do in a narrow area, are linked.
    """
    lines = poisson_lines(area, km_per_km2=km_per_km2, seed=seed).geometry.to_numpy()
    graph = without_fragments(graph_of_crossing_lines(lines, area), area, remote_islands=False)
    return _linked(graph, area) if graph.piece.any() else graph


def _linked(graph: RoadGraph, area: Area) -> RoadGraph:
    """Join separate pieces by the shortest links between their nodes that stay inside the area."""
    links = shapely.get_parts(shapely.delaunay_triangles(shapely.multipoints(graph.xy), only_edges=True))
    ends = graph.piece[graph.node_at(shapely.get_coordinates(links))].reshape(-1, 2)
    apart = np.flatnonzero(ends[:, 0] != ends[:, 1])
    apart = apart[shapely.covers(area.shape.buffer(1), links[apart])]
    joined = DisjointSet(range(graph.piece.max() + 1))
    chosen = [link for link in apart[np.argsort(shapely.length(links[apart]))] if joined.merge(*ends[link])]
    can_host = np.pad(graph.can_host, (0, len(chosen)))
    return RoadGraph(np.append(graph.lines, links[chosen]), can_host, graph.crs)


def _chords(hulls: shapely.MultiPolygon, per_m: float, rng: np.random.Generator) -> Shapes:
    radius = shapely.minimum_bounding_radius(hulls)
    centre = shapely.get_coordinates(shapely.minimum_bounding_circle(hulls).centroid)
    count = rng.poisson(2 * np.pi * per_m * radius)
    angle, offset = rng.uniform(0, 2 * np.pi, count), radius * (1 - rng.random(count))
    normal = np.column_stack([np.cos(angle), np.sin(angle)])
    half = normal[:, ::-1] * [-1, 1] * np.sqrt(radius**2 - offset**2)[:, None]
    middle = centre + normal * offset[:, None]
    chords = shapely.linestrings(np.stack([middle - half, middle + half], axis=1))
    # A disk may reach over another group's parts, which must not get two sets of lines.
    return np.asarray(shapely.intersection(chords, shapely.union_all(shapely.get_parts(hulls))))
