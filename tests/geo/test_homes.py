"""People along streets, against closed forms and against Shapely and SciPy."""

import geopandas as gpd
import numpy as np
import pytest
import shapely
import shapely.ops
from scipy.sparse import csgraph

from geo import Area, RoadGraph, poisson_road_graph
from geo.coverage import stretches_in_reach
from geo.distances import nearest_by_road
from geo.homes import homes_along_streets
from geo.polylines import Ruler

CRS = Area.disk(1).crs
AREA = Area(shapely.box(0, -500, 3000, 500), CRS)
# A street with a bend, which leaves the area, and a motorway beside it.
LINES = np.array([shapely.LineString(xy) for xy in ([(0, 0), (1000, 0)], [(1000, 0), (2000, 0), (4000, 0)])])
ROADS = RoadGraph(
    np.append(LINES, shapely.LineString([(0, 0), (0, 300), (3000, 300)])), np.arange(3) < 2, CRS
)


def access(demand, limit_m, station=(1000, 0)):
    frame = demand and gpd.GeoDataFrame({"weight": list(demand.values())}, geometry=list(demand), crs=CRS)
    homes, weight = homes_along_streets(ROADS, AREA, frame)
    node_m = nearest_by_road(ROADS, ROADS.node_at(np.array([station])))[1]
    return weight @ homes.share_within(node_m, limit_m)


@pytest.mark.parametrize(
    ("demand", "limit_m", "expected"),
    [
        (None, 333, 666 / 3000),
        (None, 1500, 2500 / 3000),
        ({shapely.box(0, -9, 1000, 400): 1, shapely.box(1000, -9, 3000, 9): 3}, 500, 0.25 / 2 + 0.75 / 4),
        ({shapely.Point(1200, 250): 1, shapely.Point(1200, -400): 3}, 451, 0.25),
        ({shapely.MultiPoint([(1200, 250), (1200, -400)]): 1}, 451, 0.5),
        ({shapely.box(1100, 200, 1300, 400): 1, shapely.box(2000, -9, 3000, 9): 1}, 501, 0.5),
        ({shapely.box(1100, 200, 1300, 400): 1, shapely.box(2000, -9, 3000, 9): 1}, 499, 0),
        ({shapely.LineString([(1100, -400), (1100, 0)]): 2}, 200, 0.25),
    ],
)
def test_access_is_the_closed_form(demand, limit_m, expected):
    assert access(demand, limit_m) == pytest.approx(expected, abs=2e-4)


def test_the_ruler_agrees_with_shapely():
    rng = np.random.default_rng(0)
    lines = shapely.linestrings(rng.uniform(0, 100, (30, 4, 2)))
    rows = rng.integers(30, size=200)
    start, end = np.sort(rng.uniform(0, 1, (2, 200)), axis=0) * shapely.length(lines[rows])
    start[:20], end[10:30] = 0, shapely.length(lines[rows[10:30]])
    expected = [shapely.ops.substring(*one) for one in zip(lines[rows], start, end, strict=True)]
    assert shapely.equals_exact(Ruler(lines).pieces(rows, start, end), expected, 1e-6).all()


def test_coverage_is_what_a_finely_cut_graph_gives():
    area = Area.disk(1.0)
    roads = poisson_road_graph(area, seed=3)
    stations = roads.xy[[5, 40, 20]]
    node_m = np.array([nearest_by_road(roads, roads.node_at(stations[:count]))[1] for count in (1, 1, 3)])
    lines, step = stretches_in_reach(roads, area, node_m, 450)
    assert shapely.length(lines).sum() == pytest.approx(roads.length_m.sum(), rel=1e-4)
    assert set(step) == {0, 2, 3}
    probes = shapely.get_coordinates(
        shapely.line_interpolate_point(lines[:, None], [0.1, 0.9], normalized=True)
    )
    fine = roads.with_nodes(probes)
    metres = csgraph.dijkstra(fine.matrix, indices=fine.node_at(stations))[:, fine.node_at(probes)]
    assert np.array_equal(np.repeat(step, 2), np.select([metres[0] <= 450, metres.min(0) <= 450], [0, 2], 3))
