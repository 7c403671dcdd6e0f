import networkx as nx
import numpy as np
import pytest
from scipy import sparse
from scipy.sparse import csgraph
from scipy.spatial import distance_matrix

from geo.area import Area
from geo.poisson import poisson_road_graph
from grid import generate_grid
from grid.synthetic.degrees import ieee123_degree_law
from grid.synthetic.routes import BusRoads, possible_links
from grid.synthetic.trees import degrees_of, feeder_tree


@pytest.fixture(scope="module")
def feeder():
    """The possible links of 130 buses, and all their distances by road."""
    area = Area.disk(1.8)
    grid, roads = generate_grid(area, poisson_road_graph(area), {1: 130})
    on = BusRoads.of(roads, grid.xy)
    return possible_links(roads, on), csgraph.dijkstra(roads.matrix, indices=on.node_of_bus)[
        :, on.node_of_bus
    ]


def test_the_links_hold_the_shortest_tree_and_understate_no_distance(feeder):
    links, metres = feeder
    shortest_m = csgraph.minimum_spanning_tree(metres).sum()
    assert csgraph.minimum_spanning_tree(links).sum() == pytest.approx(shortest_m)
    assert (links.data >= metres[links.nonzero()] - 1e-3).all()
    assert (links != links.T).nnz == 0


def test_most_buses_get_the_degree_that_they_drew(feeder):
    rng = np.random.default_rng(0)
    hits = []
    for _ in range(10):
        target = ieee123_degree_law().sample(130, rng)
        _, parent, _ = feeder_tree(feeder[0], 0, target, rng)
        hits.append(degrees_of(parent) == target)
    assert np.mean(hits) > 0.6  # a third would by chance


def test_degrees_that_call_for_long_lines_give_way_to_the_shortest_tree():
    xy = np.array([[0, 0], [1, 0], [2, 0], [3, 0.0]])
    links = sparse.csr_array(distance_matrix(xy, xy))
    for seed in range(10):
        order, parent, length_m = feeder_tree(links, 0, np.array([3, 1, 1, 1]), np.random.default_rng(seed))
        assert length_m.sum() <= 1.4 * 3
        assert nx.is_tree(nx.Graph(zip(order[1:], parent[order[1:]], strict=True)))
        assert length_m[1:] == pytest.approx(np.abs(xy[1:, 0] - xy[parent[1:], 0]))
