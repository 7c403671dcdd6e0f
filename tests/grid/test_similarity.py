import networkx as nx
import numpy as np
import openpyxl
import pytest

from geo.errors import InputError
from geo.log import Log
from grid.similarity.edge_list import read_edge_list
from grid.similarity.profiles import QUANTILES, Profile
from grid.similarity.reference import Reference
from grid.similarity.samples import sample_feeders


@pytest.mark.parametrize(
    "graph",
    [nx.path_graph(3), nx.random_labeled_tree(130, seed=1), nx.random_labeled_tree(520, seed=2),
     nx.star_graph(510), nx.balanced_tree(2, 8), nx.grid_2d_graph(4, 5)],
)  # fmt: skip
def test_profiles_match_networkx(graph):
    profile = Profile.of(graph)
    betweenness = list(nx.betweenness_centrality(graph).values())
    assert profile.betweenness == pytest.approx(np.quantile(betweenness, QUANTILES))
    assert profile.eigenvalues == pytest.approx(
        np.quantile(nx.laplacian_spectrum(graph), QUANTILES), abs=1e-7
    )
    assert profile.diameter == nx.diameter(graph)
    assert profile.degree == pytest.approx(np.bincount([d for _, d in graph.degree]) / len(graph))


def test_a_long_path_has_its_closed_form_spectrum():
    exact = 2 - 2 * np.cos(np.pi * np.arange(3000) / 3000)
    assert Profile.of(nx.path_graph(3000)).eigenvalues == pytest.approx(
        np.quantile(exact, QUANTILES), abs=1e-8
    )


def test_scores_by_hand():
    path, star, ring = (
        Profile.of(graph) for graph in (nx.path_graph(4), nx.star_graph(3), nx.cycle_graph(3))
    )
    scores = path.scores(star)
    assert scores["degree"] == pytest.approx(100 * (1 - (0.25 + 0.5 + 0.25) / 2))
    assert scores["diameter"] == pytest.approx(100 * (1 - 1 / 5))
    assert scores["mean"] == pytest.approx(np.mean(list(scores.values())[:4]))
    assert scores == star.scores(path)
    assert set(ring.scores(ring).values()) == {100}  # its betweenness is all zero
    assert Profile.mean([path, star]).degree == pytest.approx([0, 0.625, 0.25, 0.125])


def test_the_built_in_statistics_are_those_of_the_published_feeder(shared):
    log = Log()
    network = read_edge_list(shared / "data" / "feeders" / "ieee123_csv" / "edges.csv", log=log)
    real, built_in = Reference.of(network, "edges.csv", log), Reference.ieee123()
    assert real.sizes == built_in.sizes == (130,)
    assert min(real.profile.scores(built_in.profile).values()) > 99.999
    assert "dropped 2 open" in log.notes[0]


def test_each_part_of_a_reference_is_a_feeder():
    network = nx.MultiGraph(nx.disjoint_union_all([nx.path_graph(9), nx.cycle_graph(4), nx.path_graph(2)]))
    network.add_edges_from([(0, 1), (3, 3)])
    reference = Reference.of(network, "mine", log := Log())
    assert reference.sizes == (4, 9)
    assert reference.profile.diameter == (8 + 2) / 2
    assert "1 loop(s)" in log.warnings[0]
    assert "left out" in log.notes[0]


@pytest.mark.parametrize(
    ("network", "message"),
    [
        (nx.path_graph(2), "no 3 connected"),
        (nx.path_graph(10_001), "10,001"),
        (nx.cycle_graph(5001), "meshed"),
    ],
)
def test_a_reference_of_the_wrong_size_is_refused(network, message):
    with pytest.raises(InputError, match=message):
        Reference.of(network, "mine", Log())


def test_each_sample_is_one_feeder_of_its_size_with_its_own_seed():
    sizes = [3, 3, 4, 13, 150, 151, 700]
    samples = list(sample_feeders(sizes, 5, road_km_per_km2=8))
    assert [len(sample.grid.lines) + 1 for sample in samples] == sizes
    assert np.diff([4, *(sample.seed for sample in samples)]).min() >= 1
    assert all(1 - 1e-6 <= sample.length_ratio <= 1.5 for sample in samples)


@pytest.mark.parametrize("density", [4, 16])
def test_samples_stand_on_roads_of_the_given_density(density):
    samples = sample_feeders([60] * 8, 0, road_km_per_km2=density)
    road_km = np.mean([sample.roads.length_m.sum() / 1000 for sample in samples])
    assert road_km / 5 == pytest.approx(density, rel=0.3)  # 60 buses take 5 km²


def edges_of(path):
    return {frozenset(edge) for edge in read_edge_list(path, log=Log()).edges}


@pytest.mark.parametrize(
    "content",
    [
        b"from,to\n1,2\n2,3a\n",
        b"to,length,from,status\n2,0.5,1,1\n3a,1.5,2,1\n1,2.5,3a,0\n",
        "Feeder 7\r\n\r\nFrom Bus;To Bus;State\r\n1;2;Closed\r\n;;\r\n2;3a;\r\n1;3a;OPEN\r\n".encode(
            "utf-16"
        ),
        b"bus1\tbus2\tkm\n1\t2\t1\n2\t3a\t2\n\t\t3\n",
    ],
)
def test_edge_lists_as_people_save_them(tmp_path, content):
    (path := tmp_path / "feeder.csv").write_bytes(content)
    assert edges_of(path) == {frozenset(["1", "2"]), frozenset(["2", "3a"])}


def test_an_edge_list_on_a_sheet(tmp_path):
    book = openpyxl.Workbook()
    for row in (["source", "target", "in_service"], [1, "A", True], ["A", 2.0, True], [1, 2, False]):
        book.active.append(row)
    book.save(tmp_path / "feeder.xlsx")
    assert edges_of(tmp_path / "feeder.xlsx") == {frozenset(["1", "A"]), frozenset(["A", "2"])}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,2\n2,3\n3,4\n", "header row that names them 'from' and 'to'"),
        ("from,to\na,b\nb,\nc,d\n", "row 3: 'to' is blank"),
        ("from,to,state\na,b,closed\nb,c,ajar\n", "row 3: 'ajar' in 'state' is not understood"),
        ("from,to\n1.1,1.10\n1.10,1.2\n", "row 2: .* reads as a decimal number"),
    ],
)
def test_a_doubtful_edge_list_is_refused(tmp_path, text, message):
    (path := tmp_path / "feeder.csv").write_text(text)
    with pytest.raises(InputError, match=rf"\(feeder.csv\).*{message}"):
        edges_of(path)
