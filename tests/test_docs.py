"""The manual's examples run, and its references hold."""

import re
import shlex
from pathlib import Path

import geopandas as gpd
import pytest
import settings_page

import geo
from planning import read_plan
from planning.cli.main import main
from planning.study.settings import SETTINGS

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"))


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.name
)
def test_python_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    if 'read_plan("out")' in page.read_text(encoding="utf-8"):
        assert main(["plan", "--radius-km", "0.6", "--effort", "0.02"]) == 0
    names = {}
    for block in blocks(page, "python"):
        exec(block, names)
    assert len(names) > 2


def test_the_walkthrough_runs_word_for_word(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page, area = ROOT / "docs" / "walkthrough.md", geo.Area.disk(1.2, longitude=-80, latitude=40.4)
    area.to_frame().to_crs(2272).to_file("boundary.shp")
    geo.poisson_lines(area).to_crs(4326).to_file("roads.shp")
    gpd.GeoDataFrame({"population": [9000]}, geometry=[area.shape], crs=area.crs).to_file("population.gpkg")
    Path("study.toml").write_text(blocks(page, "toml")[0])
    for line in "".join(blocks(page, "sh")).splitlines():
        assert main(shlex.split(line)[1:]) == 0, line
    full, tight, compared = map(read_plan, ("out", "tight", "compared"))
    assert (full.targets_met, tight.targets_met) == (True, False)
    assert compared.total_cost == pytest.approx(tight.total_cost)

    described = set(re.findall(r"\w+", (ROOT / "docs" / "outputs.md").read_text(encoding="utf-8")))
    fields = {name for layer in full.layers.values() for name in layer} - {"geometry"}
    assert {*fields, *full.summary, *full.summary["years"][0], *full.schedule} <= described


def test_the_settings_page_is_current_and_names_every_setting():
    page = settings_page.PAGE.read_text(encoding="utf-8")
    assert page == settings_page.page()
    assert set(SETTINGS) <= set(re.findall(r"`(\w+)`", page.partition("\n## ")[2]))


def test_the_readme_leads_to_every_page():
    linked = set(re.findall(r"\]\(docs/([\w-]+\.md)", PAGES[0].read_text(encoding="utf-8")))
    assert linked == {page.name for page in PAGES[1:]}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text(encoding="utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", one).lower().replace(" ", "-") for one in headings]


def test_ci_runs_the_readmes_test_command():
    (command,) = (block.strip() for block in blocks(PAGES[0], "sh") if "pytest" in block)
    assert command in (ROOT / ".ci" / "run").read_text().splitlines()
