import json
import subprocess
import sys

import geopandas as gpd
import pyogrio
import pytest
import shapely

from planning import read_plan
from planning.cli.main import COMMANDS, main

SMALL = ["--radius-km", "0.8", "--years", "2", "--effort", "0.05"]


def test_plan_writes_its_files_and_its_study_repeats_it(tmp_path, capsys):
    assert main(["plan", *SMALL, "--start-year=2030", "--out", str(tmp_path / "a"), "--strict"]) == 0
    said = capsys.readouterr()
    assert [line.split()[0] for line in said.out.splitlines()[:3]] == ["Year", "2030", "2031"]
    assert "The grid is synthetic" in said.out
    names = {
        "plan.gpkg",
        "summary.json",
        "map.html",
        "report.html",
        "schedule.csv",
        "study.toml",
        "map_2031.png",
    }
    assert names <= {path.name for path in (tmp_path / "a").iterdir()}
    assert main(["plan", str(tmp_path / "a" / "study.toml"), "--out", str(tmp_path / "b")]) == 0
    for name in ("summary.json", "schedule.csv", "study.toml"):
        assert (tmp_path / "a" / name).read_bytes() == (tmp_path / "b" / name).read_bytes()


def test_a_folder_may_have_the_marks_that_gdal_reads_as_an_archive(tmp_path):
    assert main(["plan", *SMALL, "--out", str(tmp_path / "Go!" / "i;j")]) == 0
    assert read_plan(tmp_path / "Go!" / "i;j").total_cost > 0


def test_init_prints_a_study_that_runs_and_flags_win(tmp_path, capsys):
    assert main(["init", "--preset", "dc"]) == 0
    (tmp_path / "s.toml").write_text(capsys.readouterr().out + "years = 9\nseed = 4\n", encoding="utf-8")
    assert main(["plan", str(tmp_path / "s.toml"), *SMALL, "--out", str(tmp_path / "out")]) == 0
    study = read_plan(tmp_path / "out").study
    assert (study.charger_kw, study.years, study.seed) == (150, 2, 4)


def test_unmet_targets_fail_only_under_strict_and_the_plan_is_still_written(tmp_path, capsys):
    arguments = ["plan", *SMALL, "--budget", "2e4", "--out", str(tmp_path)]
    assert main([*arguments, "--strict"]) == 3
    assert "would meet the targets" in capsys.readouterr().out
    assert not read_plan(tmp_path).targets_met
    assert main(arguments) == 0


@pytest.mark.parametrize("style", ["json", "bar", "none"])
def test_progress_goes_to_standard_error(tmp_path, capsys, monkeypatch, style):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    assert main(["grid", *SMALL, "--out", str(tmp_path), "--progress", style]) == 0
    said = capsys.readouterr()
    assert said.out.startswith("Year")
    assert ("Writing grid.gpkg" in said.err) == (style != "none")
    if style == "json":
        steps = [event for event in map(json.loads, said.err.splitlines()) if event["event"] == "progress"]
        assert {0 <= step["done"] <= step["total"] for step in steps} == {True}
    assert {"boundary", "roads", "buses", "lines"} <= set(pyogrio.list_layers(tmp_path / "grid.gpkg")[:, 0])


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--boundary", "missing.shp"], "missing.shp"),
        (["missing.toml"], "missing.toml"),
        (["--boundary", "empty.gpkg"], "empty.gpkg"),
        (["--boundary", "area.gpkg", "--roads", "far.gpkg"], "far.gpkg"),
        (["--budget", "-5"], "budget is -5.0, but should be greater than or equal to 0"),
        (["--budget", "-5e6"], "budget is -5000000.0, but should be greater than or equal to 0"),
        (["--budgte", "5"], "Did you mean --budget?"),
        (["--years"], "--years: expected one argument"),
        (["--network-origin", "-500,40"], "network_origin"),
    ],
)
def test_bad_input_gets_one_message_and_status_2(tmp_path, capsys, monkeypatch, arguments, words):
    monkeypatch.chdir(tmp_path)
    shapes = {
        "empty": [],
        "area": [shapely.box(8, 48, 8.01, 48.01)],
        "far": [shapely.LineString([(9, 49), (9, 49.1)])],
    }
    for name, geometry in shapes.items():
        gpd.GeoDataFrame(geometry=geometry, crs=4326).to_file(f"{name}.gpkg")
    assert main(["plan", *arguments, "--progress", "json"]) == 2
    said = capsys.readouterr()
    (error,) = (event for event in map(json.loads, said.err.splitlines()) if event["event"] == "error")
    assert words in error["message"]
    assert said.out == ""
    assert not (tmp_path / "out").exists()


def test_help_loads_no_heavy_library():
    script = f"""
import contextlib, sys
from planning.cli.main import main
for arguments in [[], *([name] for name in {list(COMMANDS)})]:
    with contextlib.suppress(SystemExit):
        main([*arguments, "--help"])
assert not {{"numpy", "geopandas", "matplotlib"}} & set(sys.modules)
"""
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=False)
    assert (result.returncode, result.stderr) == (0, "")
    assert result.stdout.count("usage: chargegrid") == len(COMMANDS) + 1
