import re

import numpy as np
import pandas as pd
import pytest

from planning import Study, plan, reproduce
from planning.cli.main import main
from planning.reproduction.cases import median_city


@pytest.fixture(scope="module")
def result():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("planning.reproduction.experiments.BUDGETS", (0, 75_000, 250_000))
        return reproduce(cities=3, feeders=5)


def test_the_median_city_is_in_the_middle_by_both_measures():
    cities = pd.DataFrame({"road_km": [1, 2, 3, 4, 500], "cost": [30, 10, 50, 20, 40]}, index=range(7, 12))
    assert median_city(cities[["road_km"]]) == 9
    assert median_city(cities[["cost"]]) == 7
    assert median_city(cities.assign(cost=[10, 50, 40, 20, 30])) == 9
    assert median_city(cities.assign(cost=[10, 20, 50, 30, 40])) == 10
    assert median_city(cities.iloc[:2]) == 7  # a tie


def test_a_city_with_few_roads_is_not_the_case_study(result):
    assert result.case_seed == 1  # seed 0 draws a third of the mean


def test_the_weaker_grid_is_the_first_doubling_that_needs_dg(result):
    weak = result._weak_case
    study, load_kw = Study(preset="paper", method="paper", seed=result.case_seed), weak.study.load_kw
    assert np.log2(load_kw / study.load_kw) in range(1, 9)
    before, year = (plan(study.replace(load_kw=kw)).summary["years"][-1] for kw in (load_kw / 2, load_kw))
    assert before["dg_kw"] == 0 < year["dg_kw"]
    assert weak.buses["dg_kw"].sum() == pytest.approx(year["dg_kw"])
    assert weak.buses["dg_cost"].sum() == pytest.approx(1104.032 * year["dg_kw"])  # Table 3
    assert weak.years["rejection"].max() <= 0.1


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
    assert re.findall(r"<h3>Fig\. (\w+)", page) == [*map(str, range(1, 11)), "11a", "11b"]
    assert page.count("The paper reports</dt>") == page.count("<img") == 12
    assert set(re.findall(r'(?:src|href)="(\w+):', page)) == {"data"}
    text = re.sub(r'src="[^"]*"', "", page)
    assert not re.search(r"\bnan\b", text)
    assert "249,678.86" in text
    assert f"${result.by_year[result.by_year['seed'] == 1]['cost'].sum():,.0f}" in text
    assert f"--seed 1 --load-kw {result._weak_case.study.load_kw:g} " in text
    assert text.count('class="dg"') == np.count_nonzero(result._weak_case.plan.allocation.dg_kw[-1])
    for scores in (result.validation.scores, result.validation.summary["sparse_roads"]):
        assert f"<b>{scores['mean']:.2f}</b>" in text


def test_the_command_writes_the_page_and_prints_both_sides(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("planning.reproduction.experiments.BUDGETS", (0, 250_000))
    assert main(["reproduce", "--cities", "1", "--feeders", "2", "--out", str(tmp_path)]) == 0
    printed = capsys.readouterr().out
    assert re.search(r"Paper +14, 19, 0, 1, 3 +some +249,678.86", printed)
    assert re.search(r"Median city \(seed 0\) +(\d+, ){4}\d+ +0 ", printed)
    assert re.search(r"Weaker grid .*\) +(\d+, ){4}\d+ +[1-9]", printed)
    assert len(re.findall(r"roads +\d\d\.\d\d", printed)) == 2
    assert "1 random city" in " ".join((tmp_path / "reproduction.html").read_text(encoding="utf-8").split())


@pytest.mark.parametrize(("flag", "value"), [("cities", "0"), ("feeders", "-3"), ("seed", "-1")])
def test_bad_counts_are_refused_by_name(tmp_path, capsys, flag, value):
    assert main(["reproduce", f"--{flag}={value}", "--out", str(tmp_path / "out")]) == 2
    assert f"{flag} is {value}" in capsys.readouterr().err
    assert not (tmp_path / "out").exists()
