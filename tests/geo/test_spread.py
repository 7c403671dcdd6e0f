import numpy as np
import pytest
import shapely
from scipy import stats

from geo.road_graph import RoadGraph
from geo.spread import Spread


def draw(wkt, totals, count=20_000):
    return Spread.over(shapely.from_wkt(wkt), np.array(totals)).sample(count, np.random.default_rng(0))


def test_each_shape_gets_its_share():
    holed = "POLYGON ((0 0, 9 0, 9 9, 0 9, 0 0), (1 1, 8 1, 8 8, 1 8, 1 1))"
    wkt = [holed, "MULTILINESTRING ((20 0, 30 0), (20 5, 21 5))", "MULTIPOINT (40 0, 41 0)", "POINT (50 0)"]
    points = shapely.points(draw(wkt, [5.0, 3, 2, 0]))
    counts = [shapely.dwithin(shape, points, 1e-9).sum() for shape in shapely.from_wkt(wkt)]
    assert sum(counts[:3]) == len(points)
    assert stats.chisquare(counts[:3], [10_000, 6000, 4000]).pvalue > 0.001


def test_points_are_uniform_in_a_polygon():
    xy = draw(["POLYGON ((0 0, 0.1 0, 1 0, 1 1, 0 1, 0 0))"], [1.0])
    assert stats.chisquare(np.histogram2d(*xy.T, bins=5, range=[[0, 1]] * 2)[0].ravel()).pvalue > 0.001


def test_points_are_uniform_along_a_line():
    assert stats.kstest(draw(["LINESTRING (0 0, 0.1 0, 1 0)"], [1.0])[:, 0], "uniform").pvalue > 0.001


def test_a_longer_draw_begins_with_the_shorter():
    assert (
        draw(["LINESTRING (0 0, 1 1)"], [1.0], 50)[:10] == draw(["LINESTRING (0 0, 1 1)"], [1.0], 10)
    ).all()


def test_along_keeps_to_hosting_roads_inside_the_area(placed, town):
    lines = placed("LINESTRING (-500 10, 500 10)", "LINESTRING (0 900, 2000 900)").geometry.to_numpy()
    spread = Spread.along(RoadGraph(lines, np.array([True, False]), town.crs), town)
    xy = spread.sample(500, np.random.default_rng(0)) - town.shape.bounds[:2]
    assert spread.weights.sum() == pytest.approx(500)
    assert xy[:, 1] == pytest.approx(10)
    assert xy[:, 0].min() >= 0
