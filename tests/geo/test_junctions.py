import numpy as np
import pytest
import shapely

from geo.area import Area
from geo.distances import nearest_by_road
from geo.errors import InputError
from geo.junctions import build_road_graph

MAIN = "LINESTRING (0 1000, 1000 1000, 2000 1000)"


@pytest.fixture
def metres(placed):
    def between(graph, *ends):
        start, end = graph.node_at(placed(*map(shapely.Point, ends)).get_coordinates().to_numpy())
        return nearest_by_road(graph, np.array([start]))[1][end]

    return between


def test_lines_join_at_a_shared_vertex(placed, town, metres):
    graph = build_road_graph(placed(MAIN, "LINESTRING (1000 0, 1000 1000, 1000 2000)").to_crs(4326), town)
    assert len(graph.lines) == 4
    assert metres(graph, (0, 1000), (1000, 0)) == pytest.approx(2000)


def test_a_bridge_does_not_join_the_road_beneath(placed, town, metres):
    graph = build_road_graph(placed(MAIN, "LINESTRING (500 0, 500 1500, 2000 1500, 2000 1000)"), town)
    assert metres(graph, (0, 1000), (500, 0)) == 5500


def test_a_small_gap_is_closed(placed, town, metres):
    graph = build_road_graph(placed(MAIN, "LINESTRING (500 0, 500 999)"), town)
    assert metres(graph, (0, 1000), (500, 0)) == pytest.approx(1500, abs=1.1)


def test_lines_that_share_no_vertices_join_where_they_cross(placed, town, metres, log):
    lines = [f"LINESTRING ({a})" for at in (500, 1500) for a in (f"0 {at}, 2000 {at}", f"{at} 0, {at} 2000")]
    graph = build_road_graph(placed(*lines), town, log=log)
    assert metres(graph, (0, 500), (1500, 2000)) == 3000
    assert "wherever they cross" in log.warnings[0]


def test_streets_that_connect_just_outside_stay_connected(placed, town, metres):
    lines = [
        "LINESTRING (100 100, 2300 100)",
        "LINESTRING (2300 100, 2300 300)",
        "LINESTRING (2300 300, 100 300)",
    ]
    assert metres(build_road_graph(placed(*lines), town), (100, 100), (100, 300)) == 4600


def test_fragments_go_and_islands_stay(placed, log):
    area = Area.from_polygons(placed(shapely.box(0, 0, 2000, 2000), shapely.box(5000, 0, 5500, 500)))
    lines = placed(MAIN, "LINESTRING (100 100, 150 100)", "LINESTRING (5100 100, 5400 100)")
    assert build_road_graph(lines, area, log=log).length_m.sum() == pytest.approx(2300)
    assert "fragments" in log.notes[0]


def test_order_direction_and_repeats_do_not_matter(placed, town):
    roads = placed(MAIN, "LINESTRING (1000 0, 9 9, 1000 1000)", "LINESTRING (1000 1000, 9 9, 1000 0)")
    one, other = build_road_graph(roads[:2], town), build_road_graph(roads[::-1], town)
    assert list(one.lines) == list(other.lines)


def test_motorways_alone_are_refused(placed, town):
    with pytest.raises(InputError, match=r"motorways take no station.*--sites"):
        build_road_graph(placed(MAIN, can_host=[False]), town)
