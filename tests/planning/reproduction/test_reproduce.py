import re

import numpy as np
import pytest

from planning import Study, plan, reproduce
from planning.cli.main import main


@pytest.fixture(scope="module")
def result():
    return reproduce(cities=2, feeders=5, seed=1)


def test_the_case_study_is_the_plan_that_the_page_names(result):
    years = plan(Study(preset="paper", method="paper", seed=1)).summary["years"]
    by_year, by_bus = (table[table["seed"] == 1] for table in (result.by_year, result.by_bus))
    assert by_year["stations_added"].cumsum().tolist() == [year["units"] for year in years]
    assert by_year["rejection"].tolist() == [year["rejection"] for year in years]
    assert by_bus["chargers"].sum() == years[-1]["chargers"]
    assert (by_bus["station_cost"] + by_bus["dg_cost"]).sum() == sum(year["cost"] for year in years)


def test_the_figures_agree_with_each_other(result):
    first = result.by_year[result.by_year["year"] == 1]["stations_added"].tolist()
    assert result.by_target[result.by_target["max_rejection"] == 0.1]["stations"].tolist() == first
    budgets = result.by_budget
    assert (budgets["cost"] <= budgets["budget"]).all()
    assert budgets.groupby("seed")["cost"].last().equals(result.by_year.groupby("seed")["cost"].sum())
    assert budgets.groupby("budget")["rejection"].mean().iloc[[0, -1]].round().tolist() == [1, 0]
    assert (np.diff(result.by_fleet.groupby("evs")["chargers"].mean()[[25, 100, 200, 300]]) > 0).all()


def test_the_page_has_eleven_figures_beside_the_papers_and_needs_no_network(result, tmp_path):
    result.write(tmp_path)
    page = (tmp_path / "reproduction.html").read_text(encoding="utf-8")
    assert re.findall(r"<h3>Fig\. (\d+)", page) == [str(number) for number in range(1, 12)]
    assert page.count("The paper reports</dt>") == 11
    assert page.count("<img") == 10
    assert set(re.findall(r'(?:src|href)="(\w+):', page)) == {"data"}
    text = re.sub(r'src="[^"]*"', "", page)
    assert not re.search(r"\bnan\b", text)
    assert "249,678.86" in text
    assert f"${result.by_year[result.by_year['seed'] == 1]['cost'].sum():,.0f}" in text


def test_the_command_writes_the_page_and_prints_both_sides(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("planning.reproduction.experiments.BUDGETS", (0, 250_000))
    assert main(["reproduce", "--cities", "1", "--feeders", "2", "--out", str(tmp_path)]) == 0
    assert re.search(r"14, 19, 0, 1, 3 +(\d+, ){4}\d+", capsys.readouterr().out)
    assert "1 random city" in " ".join((tmp_path / "reproduction.html").read_text(encoding="utf-8").split())


@pytest.mark.parametrize(("flag", "value"), [("cities", "0"), ("feeders", "-3"), ("seed", "-1")])
def test_bad_counts_are_refused_by_name(tmp_path, capsys, flag, value):
    assert main(["reproduce", f"--{flag}={value}", "--out", str(tmp_path / "out")]) == 2
    assert f"{flag} is {value}" in capsys.readouterr().err
    assert not (tmp_path / "out").exists()
