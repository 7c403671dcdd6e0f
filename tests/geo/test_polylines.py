import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from geo.polylines import distinct_points, line_parts, split_at_points, split_at_vertices, to_millimetre


def test_points_within_rounding_are_one():
    xy = to_millimetre(np.array([[1.0001, -0.0001], [5, 5], [1.0002, 0.0001]]))
    points, index = distinct_points(xy)
    assert points.tolist() == [[1, 0], [5, 5]]
    assert index.tolist() == [0, 1, 0]


def test_line_parts_reach_into_collections():
    nested = "GEOMETRYCOLLECTION (POINT (0 0), MULTILINESTRING ((0 0, 0 2), (0 0, 0 3)))"
    lines, rows = line_parts(shapely.from_wkt(["POINT (1 1)", nested, None, "LINESTRING (0 0, 0 1)"]))
    assert shapely.length(lines).tolist() == [2, 3, 1]
    assert rows.tolist() == [1, 1, 3]


def test_a_break_on_a_repeated_vertex_still_splits():
    xy = np.array([[0, 0], [1, 0], [1, 0], [3, 0], [7, 7], [7, 7]], dtype=float)
    lines, rows = split_at_vertices(xy, np.array([0, 0, 0, 0, 1, 1]), np.arange(6) == 2)
    assert shapely.length(lines).tolist() == [1, 2]
    assert rows.tolist() == [0, 0]


@given(st.integers(0, 10_000))
def test_cutting_keeps_each_line_whole_and_ends_at_every_point(seed):
    rng = np.random.default_rng(seed)
    lines = shapely.linestrings(rng.uniform(1, 100, (6, 5, 2)).cumsum(axis=1))
    rows = rng.integers(0, 6, 15)
    along = rng.choice([0, 1, *rng.random(8)], 15)
    points = shapely.get_coordinates(shapely.line_interpolate_point(lines[rows], along, normalized=True))
    pieces, origin = split_at_points(lines, rows, points)
    assert np.bincount(origin, shapely.length(pieces)) == pytest.approx(shapely.length(lines))
    ends = {piece.coords[end] for piece in pieces for end in (0, -1)}
    assert set(map(tuple, points)) <= ends
