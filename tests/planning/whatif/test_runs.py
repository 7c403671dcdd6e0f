import socket
import subprocess
import sys
import time
from dataclasses import replace
from importlib import import_module
from pathlib import Path

import pandas as pd
import psutil
import pytest

from geo.errors import ChargegridError, InputError
from geo.log import Log
from planning import ensemble, read_plan, simulate, stress, sweep
from planning.cli.main import main
from planning.record.restore import restore_scenario
from planning.scenario.city import read_city
from planning.whatif.runs.job import Job
from planning.whatif.runs.runner import Runner
from planning.whatif.runs.store import KEPT_RUNS, digest

SQUARES = [item**2 for item in range(8)]


@pytest.fixture
def tasks(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parent)
    return import_module("runner_tasks")


def squares(runner, task, folder, log=None):
    return [
        int(one["square"]) for one in runner.map("test", task, folder, range(8), "Squaring", log or Log())
    ]


def calls(folder):
    return [int(line) for line in (folder / "calls").read_text().split()]


def test_an_interrupted_job_resumes(tasks, tmp_path):
    def interrupt(event):
        if event.done == 3:
            raise KeyboardInterrupt

    runner = Runner(1, keep=tmp_path)
    with pytest.raises(KeyboardInterrupt):
        squares(runner, tasks.square, tmp_path, Log(interrupt))
    assert calls(tmp_path) == [0, 1, 2]
    assert squares(runner, tasks.square, tmp_path) == SQUARES
    assert calls(tmp_path) == list(range(8))


def test_damaged_runs_are_made_again(tasks, tmp_path):
    runner = Runner(1, keep=tmp_path)
    squares(runner, tasks.square, tmp_path)
    first, second, *_ = (tmp_path / KEPT_RUNS).glob("*/*.npz")
    first.write_bytes(first.read_bytes()[:40])
    second.write_bytes(b"")
    assert squares(runner, tasks.square, tmp_path) == SQUARES
    assert len(calls(tmp_path)) == 10


def test_kept_runs_serve_only_the_same_inputs(town_folder, tmp_path):
    def notes(**options):
        stress(town_folder, workers=1, keep=tmp_path, log=(log := Log()), **options)
        return " ".join(log.notes)

    assert "kept" not in notes(runs=3)
    assert "3 of 5 runs were kept" in notes(runs=5)
    assert "kept" not in notes(runs=5, growth_uncertainty=0.5)
    assert len(list((tmp_path / KEPT_RUNS).iterdir())) == 1


def test_the_digest_follows_content_and_not_names(town, town_folder):
    assert digest(read_city(town, Log())) == digest(read_city(town, Log()))
    assert digest(read_city(town, Log())) != digest(read_city(town.replace(seed=1), Log()))
    scenario = restore_scenario(read_plan(town_folder))
    before = digest(scenario)
    buses = scenario.grid.buses.copy()
    buses.loc[len(buses) // 2, "capacity_kw"] += 1e-9
    assert digest(replace(scenario, grid=replace(scenario.grid, buses=buses))) != before


def test_a_dying_worker_loses_no_run(tasks, tmp_path):
    assert squares(Runner(2), tasks.die_once, tmp_path, log := Log()) == SQUARES
    assert "died" in log.notes[0]


def test_workers_that_always_die_end_in_an_error(tasks, tmp_path):
    with pytest.raises(ChargegridError, match="keep dying"):
        squares(Runner(2), tasks.die, tmp_path)


def test_a_workers_error_reaches_the_caller(tasks, tmp_path):
    with pytest.raises(InputError, match="No such thing"):
        squares(Runner(2), tasks.refuse, tmp_path)


def test_workers_start_from_a_script_with_no_guard_and_die_with_it(tmp_path, environment):
    (script := tmp_path / "script.py").write_text(
        "from pathlib import Path\n"
        "from geo.log import Log\n"
        "from planning.whatif.runs.runner import Runner\n"
        "from runner_tasks import linger\n"
        "print('began', flush=True)\n"
        "Runner(2).map('test', linger, Path(__file__).parent, range(4), 'Waiting', Log())\n"
    )
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([sys.executable, script], env=environment, text=True, **pipes) as parent:
        try:
            while len(files := list(tmp_path.glob("*.pid"))) < 2:
                assert parent.poll() is None
                time.sleep(0.05)
            workers = [psutil.Process(int(file.stem)) for file in files]
        finally:
            parent.kill()
        # The workers share the pipe, so it ends only when they have.
        assert parent.communicate(timeout=120)[0] == "began\n"
    assert parent.pid not in [worker.pid for worker in workers]


@pytest.mark.parametrize("command", ["stress", "ensemble"])
def test_results_are_identical_wherever_runs_are_made(command, town, town_plan, cluster):
    def tables(**where):
        if command == "stress":
            result = stress(town_plan, runs=12, **where)
        else:
            result = ensemble(town.replace(years=2), runs=3, **where)
        return result.table, result.stations

    alone = tables(workers=1)
    for where in ({"workers": 2}, {"scheduler": cluster[0]}):
        for found, expected in zip(tables(**where), alone, strict=True):
            pd.testing.assert_frame_equal(found, expected, check_exact=True)


def test_a_cluster_simulates_the_same_days(town_plan, cluster):
    places = ({"workers": 1}, {"scheduler": cluster[0]})
    pd.testing.assert_frame_equal(
        *(simulate(town_plan, days=3, runs=4, **where).table for where in places), check_exact=True
    )


@pytest.mark.parametrize("method", ["optimized", "paper"])
def test_workers_need_none_of_the_input_files(method, town, town_plan, cluster, tmp_path):
    regions = town_plan.regions(2030)
    layers = {
        "boundary": town_plan.boundary, "roads": town_plan.roads, "demand": regions[["geometry"]],
        "exclude": regions[["geometry"]][:1], "existing": town_plan.stations(2030)[:1],
        "candidates": town_plan.buses[1:],
    }  # fmt: skip
    files = {name: tmp_path / f"{name}.gpkg" for name in layers}
    for name, frame in layers.items():
        frame.to_file(files[name])

    def remove_files(event):
        if event.message.startswith("Planning for each"):
            for file in files.values():
                file.unlink(missing_ok=True)

    study, options = town.replace(years=2, method=method, **files), {"vary": "budget", "values": [0, 60_000]}
    expected = sweep(study, workers=1, **options).table
    found = sweep(study, scheduler=cluster[0], log=Log(remove_files), **options).table
    assert not any(tmp_path.iterdir())
    pd.testing.assert_frame_equal(found, expected, check_exact=True)


def test_a_cluster_with_other_code_is_refused(town_plan, cluster, monkeypatch):
    monkeypatch.setattr("planning.whatif.runs.cluster.Job.of", lambda *_: Job("key", b"", "other code"))
    with pytest.raises(InputError, match="same release"):
        stress(town_plan, runs=1, scheduler=cluster[0])


def test_killing_a_dask_worker_loses_no_run(town_plan, cluster):
    address, workers = cluster

    def kill_one(event):
        if event.done == 5:
            workers[0].kill()

    found = stress(town_plan, runs=150, scheduler=address, log=Log(kill_one))
    assert workers[0].poll() is not None
    pd.testing.assert_frame_equal(found.table, stress(town_plan, runs=150, workers=1).table, check_exact=True)


def test_an_unreachable_scheduler_is_a_clear_error(town_folder, tmp_path, capsys):
    pytest.importorskip("distributed")
    with socket.create_server(("127.0.0.1", 0)) as server:
        address = f"tcp://127.0.0.1:{server.getsockname()[1]}"
    assert main(["stress", str(town_folder), "--scheduler", address, "--out", str(tmp_path / "out")]) == 2
    assert f"No Dask scheduler answers at {address}" in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_so_is_a_port_that_is_open_but_silent(town_plan, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr("planning.whatif.runs.cluster.CONNECT_S", 0.5)
    with socket.create_server(("127.0.0.1", 0)) as server, pytest.raises(InputError, match="No Dask"):
        stress(town_plan, scheduler=f"tcp://127.0.0.1:{server.getsockname()[1]}")


@pytest.mark.parametrize("options", [{"workers": 0}, {"workers": 1.5}, {"runs": 0}, {"runs": 10**9}])
def test_counts_are_checked(town_plan, options):
    with pytest.raises(InputError, match=f"{next(iter(options))} is .* whole number"):
        stress(town_plan, **options)
