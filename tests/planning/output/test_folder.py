"""Faults while writing. Each leaves the earlier results whole, and says what happened."""

import os
import resource
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import geopandas as gpd
import pytest

from geo import ChargegridError, Log
from planning import read_plan
from planning.output.folder import publishing, settle

SMALL = ["--radius-km=0.8", "--years=2", "--effort=0.02", "--seed=1", "--progress=none"]
KILLED_AT_A_RENAME = """
import os, signal, sys
from planning.output.folder import publishing

renames, replace = 0, os.replace

def counted(*paths):
    global renames
    if (renames := renames + 1) == int(sys.argv[2]):
        os.kill(os.getpid(), signal.SIGKILL)
    replace(*paths)

os.replace = counted
with publishing(sys.argv[1], replacing=["stale"]) as staged:
    for name in "abc":
        (staged / name).write_text("new")
"""


def contents(folder):
    return {
        path.name: path.read_bytes() for path in folder.iterdir() if path.is_file() and path.name[0] != "."
    }


def command(folder, **more):
    arguments = [sys.executable, "-m", "planning", "plan", *SMALL, "--out", folder]
    return subprocess.run(arguments, capture_output=True, text=True, check=False, **more)


@pytest.fixture
def folder(village, tmp_path):
    village.write(tmp_path / "Städte & Pläne 充电")
    return tmp_path / "Städte & Pläne 充电"


def test_a_kill_at_any_rename_is_undone(tmp_path):
    for name in ("a", "b", "stale", "mine"):
        (tmp_path / name).write_text("old")
    before, kills = contents(tmp_path), 0
    while subprocess.run([sys.executable, "-c", KILLED_AT_A_RENAME, tmp_path, str(kills + 1)]).returncode:
        settle(tmp_path)
        assert contents(tmp_path) == before
        kills += 1
    assert kills == 7
    assert contents(tmp_path) == {"a": b"new", "b": b"new", "c": b"new", "mine": b"old"}


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGTERM, signal.SIGINT])
def test_a_run_stopped_while_writing_changes_nothing(folder, stop):
    before = contents(folder)
    arguments = [sys.executable, "-m", "planning", "plan", *SMALL, "--progress=plain", "--out", folder]
    with subprocess.Popen(arguments, stderr=subprocess.PIPE, text=True) as run:
        next(line for line in run.stderr if line.startswith("Writing plan.gpkg"))
        run.send_signal(stop)
        said = run.stderr.read()
    assert contents(folder) == before
    if stop != signal.SIGKILL:
        assert (run.returncode, said.splitlines()[-1]) == (
            130,
            "Error: Interrupted. Earlier results are unchanged.",
        )
    read_plan(folder).write(folder)
    assert not (folder / ".chargegrid-writing").exists()


@pytest.mark.parametrize("share", [0.05, 0.5, 0.9])
def test_a_full_disk_changes_nothing(folder, village, share):
    before, limits = contents(folder), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (int(share * len(before["plan.gpkg"])), limits[1]))
    try:
        with pytest.raises(ChargegridError, match=r"Cannot write into.*Earlier results there are unchanged"):
            village.write(folder)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert contents(folder) == before


def test_a_read_only_folder_is_reported_before_any_work(folder, need):
    before, arguments = contents(folder), [sys.executable, "-m", "planning", "plan", "--out", folder]
    if os.geteuid() == 0:  # permissions hold for root only without this capability
        need(Path("/usr/bin/setpriv").exists(), "setpriv")
        arguments = [
            "/usr/bin/setpriv",
            "--bounding-set=-dac_override",
            "--inh-caps=-dac_override",
            *arguments,
        ]
    folder.chmod(0o555)
    result = subprocess.run(arguments, capture_output=True, text=True, check=False)
    folder.chmod(0o755)
    assert result.returncode == 2
    assert result.stderr.startswith(f"Error: Cannot write into {folder}: Permission denied")
    assert contents(folder) == before


def test_a_second_run_into_one_folder_is_refused(folder):
    before = contents(folder)
    with publishing(folder) as staged:
        (staged / "note.txt").write_text("first")
        result = command(folder)
    assert (result.returncode, "Another run is writing" in result.stderr) == (2, True)
    assert contents(folder) == before | {"note.txt": b"first"}


def test_a_geopackage_held_open_stays_and_the_new_plan_is_kept_aside(folder):
    with closing(sqlite3.connect(folder / "plan.gpkg")) as held:  # as QGIS holds a file that it edits
        held.execute("PRAGMA journal_mode = WAL")
        held.execute("SELECT * FROM buses").fetchall()
        result = command(folder)
    assert result.returncode == 2
    assert "is open in another program, such as QGIS, so the earlier results were left" in result.stderr
    assert f"The new ones are in {folder / 'new-1'}" in result.stderr
    assert (read_plan(folder).study.seed, read_plan(folder / "new-1").study.seed) == (0, 1)


def test_saved_edits_and_other_files_outlive_a_new_plan(folder, village):
    (folder / "minutes.txt").write_text("mine")
    (folder / "map_1999.png").write_text("of an earlier plan")
    village.write(folder)
    assert {"minutes.txt", "map_2030.png"} <= set(contents(folder))
    assert not {"map_1999.png", "plan_edited_1.gpkg"} & set(contents(folder))
    village.stations(2030).assign(chargers=99).to_file(folder / "plan.gpkg", layer="mine")
    log = Log()
    village.write(folder, log=log)
    assert "plan_edited_1.gpkg" in log.warnings[0]
    assert set(gpd.read_file(folder / "plan_edited_1.gpkg", layer="mine").chargers) == {99}


def test_a_file_in_the_folders_place_is_left_alone(tmp_path, village):
    (tmp_path / "out").write_text("mine")
    with pytest.raises(ChargegridError, match="it is a file"):
        village.write(tmp_path / "out")
    assert (tmp_path / "out").read_text() == "mine"
