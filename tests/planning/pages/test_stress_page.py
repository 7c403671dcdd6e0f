import numpy as np
import pytest

from planning import Plan, stress
from planning.whatif.stress.chances import Chances
from planning.whatif.stress.findings import findings

GOOD = {"rejection": [[0.08] * 3] * 3, "access": [[0.92] * 3] * 3}


def found(city, **figures):
    """Judge 11 futures, from each year's figure in the best, the typical and the bad ones."""
    futures = {name: np.repeat(rows, [4, 5, 2], axis=0) for name, rows in (GOOD | figures).items()}
    futures |= dict.fromkeys(("evs", "requests", "utilisation"), np.ones((11, 3)))
    return findings(Chances(city, city.study, futures))


def test_a_miss_by_a_tenth_of_a_point_does_not_read_like_a_failure(city):
    result = found(city, access=[[0.899] * 3] * 3)
    assert result.headline.startswith("Service holds. Even a bad future stays within 0.1 percentage points")
    assert "it is 89.9% in a typical future" in result.outlooks[1].sentence
    assert not result.wants_margin


@pytest.mark.parametrize(
    ("figures", "words"),
    [
        ({}, ["Service holds. Even a bad future meets the targets in every year."]),
        (
            {"rejection": [[0.05] * 3, [0.08] * 3, [0.105, 0.13, 0.25]]},
            ["holds in a typical future, and falls short from 2031", "rises to 25.0% in 2032, 15 percentage"],
        ),
        (
            {"access": [[0.95] * 3, [0.9, 0.9, 0.85], [0.88, 0.7, 0.8]]},
            ["falls short from 2032 in a typical future", "is down to 70.0% in 2031, 20 percentage"],
        ),
    ],
)
def test_the_headline_says_how_far_service_falls_and_from_which_year(city, figures, words):
    headline = found(city, **figures).headline
    assert [part for part in words if part not in headline] == []


def test_a_point_is_no_trifle_beside_a_strict_target(city):
    years = [year | {"rejection": 0.01} for year in city.summary["years"]]
    strict = Plan(city.study.replace(max_rejection=0.01), city.summary | {"years": years}, city.layers)
    assert "falls short from 2030 in a typical" in found(strict, rejection=[[0.019] * 3] * 3).headline


def test_a_plan_that_misses_its_own_targets_does_not_blame_the_future(poor):
    assert "even in the future that it was made for" in findings(stress(poor, runs=3, workers=1)).headline


def test_the_page_leads_with_the_headline_and_names_its_city(marked_up, visit, tmp_path):
    result = stress(marked_up, runs=10, workers=1)
    result.write(tmp_path)
    tab = visit((tmp_path / "stress.html").read_text(encoding="utf-8"), phone=True)
    lines = tab.page.locator("p").all_inner_texts()
    assert (lines[0], lines[2]) == ("The built-in example city, not a real place", findings(result).headline)
    assert "P90" not in tab.page.locator("body").inner_text()
    assert "each 1 km square" in tab.page.locator("body").inner_text()
    assert marked_up.study.title in tab.page.locator("td.name").first.inner_text()
    assert tab.page.evaluate("document.documentElement.scrollWidth") == 360
    assert (tab.requests, tab.errors) == ([], [])
