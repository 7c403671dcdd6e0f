import json
import re

import networkx as nx
import pytest

from planning import validate
from planning.cli.main import main


@pytest.fixture(scope="module")
def result():
    return validate(runs=60, seed=50_000)  # the generator was fitted on seeds 1000 to 1199


def test_similarity_to_ieee_123_reaches_the_papers_on_unseen_seeds(result):
    assert result.scores["mean"] >= 96.66
    assert result.summary["length_ratio"]["max"] <= 1.5
    assert result.summary["seeds_passed_over"] <= 1


def test_the_paper_presets_sparse_roads_give_longer_thinner_feeders_and_a_score_of_their_own(result):
    sparse, real = result.summary["sparse_roads"], result._reference.profile
    assert (result.summary["road_km_per_km2"], sparse["road_km_per_km2"]) == (8, 25 / 6)
    thin, usual = result._sparse.profile, result._profile
    assert thin.degree[2] > usual.degree[2] + 0.02
    assert thin.diameter > usual.diameter + 1
    assert sparse["diameter"] == pytest.approx(200 * real.diameter / (thin.diameter + real.diameter))
    assert result.summary["baselines"]["Minimum spanning tree by road"]["mean"] < sparse["mean"]
    assert sparse["mean"] < result.scores["mean"]


def test_the_generator_beats_every_baseline(result):
    baselines = {name: scores["mean"] for name, scores in result.summary["baselines"].items()}
    assert max(baselines.values()) < result.scores["mean"] - 1
    assert baselines["Path"] == pytest.approx(54, abs=0.5)
    assert baselines["Preferential attachment"] == pytest.approx(60, abs=2)


def test_the_files_hold_the_scores_and_need_no_network(result, tmp_path):
    result.write(tmp_path)
    written = json.loads((tmp_path / "validation.json").read_text(encoding="utf-8"))
    made, real = (written["profiles"][side]["diameter"] for side in ("generated", "reference"))
    assert written["diameter"] == pytest.approx(100 * (1 - abs(made - real) / (made + real)))
    page = (tmp_path / "validation.html").read_text(encoding="utf-8")
    for name in ("degree", "betweenness", "eigenvalues", "diameter", "mean"):
        assert f"<td>{written[name]:.2f}</td>" in page
        assert f"<td>{written['sparse_roads'][name]:.2f}</td>" in page
    assert set(re.findall(r'(?:src|href)="(\w+):', page)) == {"data"}
    assert page.count("<img") == 6


def test_the_command_scores_a_users_feeders_and_keeps_their_name_as_text(tmp_path, capsys):
    network = nx.disjoint_union(nx.path_graph(10), nx.star_graph(19))
    path = tmp_path / "{{ 7+7 }} $x$ &amp;.csv"
    path.write_text("from,to\n" + "".join(f"{a},{b}\n" for a, b in network.edges))
    assert main(["validate", "--reference", str(path), "--runs", "4", "--out", str(tmp_path / "out")]) == 0
    written = json.loads((tmp_path / "out" / "validation.json").read_text(encoding="utf-8"))
    assert written["reference"] == {"name": path.name, "feeders": 2, "buses": 30}
    assert written["profiles"]["reference"]["diameter"] == (9 + 2) / 2
    assert "noisy" in written["warnings"][0]
    assert f"{written['mean']:.2f}" in capsys.readouterr().out
    page = (tmp_path / "out" / "validation.html").read_text(encoding="utf-8")
    assert "{{ 7+7 }} $x$ &amp;amp;.csv" in page
    assert "Reported in the paper" not in page
    assert written["sparse_roads"] is None
    assert "sparse" not in re.sub(r'src="[^"]*"', "", page)
    assert list(validate(path, runs=4).feeders["buses"]) == [10, 10, 20, 20]


@pytest.mark.parametrize(
    ("flags", "message"),
    [(["--runs", "0"], "runs is 0"), (["--seed", "-1"], "seed is -1"), (["--reference", "no.csv"], "no.csv")],
)
def test_bad_input_gets_one_message_and_writes_nothing(tmp_path, capsys, flags, message):
    assert main(["validate", *flags, "--out", str(tmp_path / "out")]) == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("file", "sizes"), [("feeders/34Bus/ieee34Mod1.dss", (37,)), ("grids/mv_oberrhein.json", (70, 109))]
)
def test_a_network_file_is_a_reference(shared, file, sizes):
    result = validate(shared / "data" / file, runs=2)
    assert result._reference.sizes == sizes
    assert tuple(result.feeders["buses"].unique()) == sizes
