import json
import shutil

import pandas as pd
import pytest

from planning.cli.main import main

TITLE = "<img src=x onerror=alert(1)> {{ 7*7 }} $x$"
SMALL = ["--radius-km", "1", "--years", "2", "--effort", "0.01", "--title", TITLE]
PAGES = ("sweep", "stress", "simulation", "ensemble")


@pytest.fixture(scope="module")
def out(town_folder, tmp_path_factory):
    folder = tmp_path_factory.mktemp("whatif")
    for command in (
        ["sweep", "--vary", "budget", "--values", "50000, 1e6", *SMALL],
        ["stress", str(town_folder), "--runs", "5"],
        ["simulate", str(town_folder), "--days", "2", "--runs", "3", "--stays", "lognormal"],
        ["ensemble", "--runs", "2", *SMALL],
    ):
        assert main([*command, "--workers", "1", "--out", str(folder)]) == 0
    return folder


def test_each_command_writes_its_table(out):
    sweep = pd.read_csv(out / "sweep.csv")
    promised = "value total_cost stations chargers dg_kw rejection access utilisation shortfall targets_met"
    assert " ".join(sweep.columns[:10]) == promised
    assert list(sweep["targets_met"]) == [False, True]
    assert list(pd.read_csv(out / "stress.csv")["year"]) == [2030, 2031, 2032]
    assert list(pd.read_csv(out / "simulation.csv")["hour"]) == list(range(24))
    assert list(pd.read_csv(out / "ensemble.csv")["grid_seed"]) == [0, 1]


def test_the_pages_work_in_a_browser_with_no_network(out, need):
    api = pytest.importorskip("playwright.sync_api")
    need(chromium := shutil.which("chromium"), "chromium")
    faults = []
    with api.sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium).new_context(offline=True).new_page()
        page.on("pageerror", lambda error: faults.append(error))
        page.on("request", lambda request: request.url.startswith("http") and faults.append(request.url))
        for name in PAGES:
            page.goto((out / f"{name}.html").as_uri())
            widths = page.eval_on_selector_all("img", "images => images.map(image => image.naturalWidth)")
            assert len(widths) >= 4
            assert all(widths)
        assert page.inner_text("h1").startswith(TITLE)
        page.frame_locator("iframe").locator("canvas").first.wait_for()
    assert faults == []


def test_a_repeated_command_reuses_its_runs_and_reports_progress(out, town_folder, capsys):
    assert (
        main(
            [
                "stress",
                str(town_folder),
                "--runs",
                "7",
                "--workers",
                "1",
                "--out",
                str(out),
                "--progress",
                "json",
            ]
        )
        == 0
    )
    events = [json.loads(line) for line in capsys.readouterr().err.splitlines()]
    assert [event["done"] for event in events if event.get("total") == 7] == [5, 6, 7]


@pytest.mark.parametrize(
    ("command", "message"),
    [
        (["sweep", "--vary", "budget", "--values", "1,000,000"], "no thousands separators"),
        (["sweep", "--vary", "budget", "--values", "much"], "--values is 'much'"),
        (["sweep", "--vary", "colour", "--values", "1"], "cannot be swept"),
        (["stress", "nowhere"], "holds no summary.json"),
    ],
)
def test_bad_input_is_one_message(command, message, tmp_path, capsys):
    assert main([*command, "--out", str(tmp_path / "out")]) == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "out").exists()
