import networkx as nx
import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import csgraph

from geo.area import Area
from geo.distances import nearest_by_road, nearest_other_by_road
from geo.poisson import poisson_road_graph
from geo.road_graph import RoadGraph

DISK = Area.disk(0.6)
seeds = st.integers(0, 10_000)


def graph_of(*wkt, can_host=None):
    return RoadGraph(shapely.from_wkt(list(wkt)), np.array(can_host or [True] * len(wkt)), DISK.crs)


def test_the_shortest_of_parallel_rows_counts_and_loops_do_not():
    graph = graph_of(
        "LINESTRING (0 0, 3 4, 6 0)", "LINESTRING (6 0, 0 0)", "LINESTRING (0 0, -1 0, 0 1, 0 0)"
    )
    assert graph.matrix.toarray().tolist() == [[0, 6], [6, 0]]


def test_a_point_off_the_roads_is_tied_to_one_that_can_host():
    graph = graph_of("LINESTRING (0 0, 100 0)", "LINESTRING (0 30, 100 30)", can_host=[True, False])
    tied = graph.with_nodes(np.array([[40.0, 29.0]]))
    assert sorted(zip(tied.length_m, tied.can_host, strict=True)) == [(29, 0), (40, 1), (60, 1), (100, 0)]


@given(seeds)
def test_new_nodes_leave_distances_as_they_were(seed):
    graph = poisson_road_graph(DISK, seed=seed)
    xy = DISK.shape.centroid.coords[0] + np.random.default_rng(seed).uniform(-600, 600, (20, 2))
    tied = graph.with_nodes(xy)
    assert np.abs(tied.xy[tied.node_at(xy)] - xy).max() <= 0.0005001
    same = tied.node_at(graph.xy)
    before, after = csgraph.dijkstra(graph.matrix, indices=0), csgraph.dijkstra(tied.matrix, indices=same[0])
    assert after[same] == pytest.approx(before, abs=0.05)


@given(seeds)
def test_nearest_sites_match_networkx(seed):
    graph = poisson_road_graph(DISK, seed=seed)
    sites = np.random.default_rng(seed).permutation(len(graph.xy))[:5]
    reference = nx.MultiGraph()
    reference.add_weighted_edges_from((line.coords[0], line.coords[-1], line.length) for line in graph.lines)
    reach = [nx.single_source_dijkstra_path_length(reference, tuple(graph.xy[site])) for site in sites]
    table = np.array([[lengths.get(tuple(xy), np.inf) for xy in graph.xy] for lengths in reach])

    site, metres = nearest_by_road(graph, sites)
    assert metres == pytest.approx(table.min(axis=0), abs=1e-3)
    assert (site == np.where(np.isfinite(metres), table.argmin(axis=0), -1)).all()

    between = table[:, sites] + np.diag(np.full(len(sites), np.inf))
    expected = np.where(np.isfinite(between.min(axis=1)), between.argmin(axis=1), -1)
    assert nearest_other_by_road(graph, *nearest_by_road(graph, sites)).tolist() == expected.tolist()


def test_a_tie_goes_to_the_first_site_and_an_island_to_none():
    graph = graph_of("LINESTRING (0 0, 5 0)", "LINESTRING (5 0, 10 0)", "LINESTRING (20 0, 30 0)")
    site, metres = nearest_by_road(graph, np.array([2, 0]))
    assert site.tolist() == [1, 0, 0, -1, -1]
    assert metres.tolist() == [0, 5, 0, np.inf, np.inf]
    assert nearest_other_by_road(graph, *nearest_by_road(graph, np.array([0, 3]))).tolist() == [-1, -1]
    assert nearest_by_road(graph, np.array([], dtype=int))[0].tolist() == [-1] * 5
