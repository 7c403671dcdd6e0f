"""Folders and studies that 0.1.0 wrote open whole, and give the answers that it gave."""

import json

import first_release
import pytest
from first_release import answers, flat

from planning import evaluate, read_plan, read_study

FOLDERS = ["own_files", "given", "dc", "paper", "network", "tight", "confident"]


def assert_holds(now, then):
    assert len(then) > 20
    near = {path: pytest.approx(value, rel=1e-6) for path, value in then.items() if isinstance(value, float)}
    assert {path: now.get(path, "lost") for path in then} == then | near


@pytest.fixture(scope="module")
def said(released):
    return json.loads((released / "answers.json").read_bytes())


@pytest.mark.parametrize("name", FOLDERS)
def test_a_folder_gives_the_same_answers(released, said, name):
    assert_holds(answers(released / name), said[name])


@pytest.mark.parametrize(
    "again", [read_plan, lambda old: evaluate(old, old / "plan.gpkg")], ids=["as is", "scored"]
)
def test_a_folder_keeps_its_rules_when_it_is_written_again(released, said, again, tmp_path):
    again(released / "tight").write(tmp_path)
    then = {path: value for path, value in said["tight"].items() if path.startswith("/same/0/years")}
    assert_holds(flat(evaluate(tmp_path, tmp_path / "plan.gpkg").summary, "/same/0"), then)


def test_a_new_plan_has_every_key_layer_and_column(released, said):
    study = read_study(released / "own_files" / "study.toml")
    assert set(said["names"]) - set(first_release.names(study)) == set()
