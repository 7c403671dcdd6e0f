import json
import os
import subprocess
import sys
import time
from pathlib import Path

import pytest

from planning import Study, plan


@pytest.fixture(scope="session")
def town():
    return Study(radius_km=1.2, years=3, start_year=2030, effort=0.01, access_m=600)


@pytest.fixture(scope="session")
def town_plan(town):
    return plan(town)


@pytest.fixture(scope="session")
def town_folder(town_plan, tmp_path_factory):
    folder = tmp_path_factory.mktemp("town")
    town_plan.write(folder)
    return folder


@pytest.fixture(scope="session")
def mixed_town():
    """A town in which no target of the DC chargers is that of the AC ones."""
    dc = {"max_rejection": 0.03, "min_access": 0.7, "access_m": 1200, "sessions_per_week": 1}
    return Study(preset="mixed", radius_km=1, years=2, start_year=2030, effort=0.01, dc=dc)


@pytest.fixture(scope="session")
def mixed_plan(mixed_town):
    return plan(mixed_town)


@pytest.fixture(scope="session")
def environment():
    """For a child process that must import the tests' tasks."""
    paths = os.pathsep.join(str(Path(__file__).parents[up]) for up in (0, 3))
    return os.environ | {"PYTHONPATH": paths, "OPENBLAS_NUM_THREADS": "1"}


@pytest.fixture(scope="module")
def cluster(tmp_path_factory, environment):
    """A real Dask scheduler and two worker processes on loopback: the address, and the workers."""
    distributed = pytest.importorskip("distributed")
    folder, started = tmp_path_factory.mktemp("dask"), []

    def start(role, *arguments):
        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command = [sys.executable, "-m", f"distributed.cli.dask_{role}", *local, *arguments]
        started.append(subprocess.Popen(command, cwd=folder, env=environment, stderr=subprocess.DEVNULL))

    try:
        start("scheduler", "--port", "0", "--scheduler-file", "scheduler.json")
        while not (file := folder / "scheduler.json").exists() or not file.read_text().strip().endswith("}"):
            assert started[0].poll() is None
            time.sleep(0.05)
        address = json.loads(file.read_text())["address"]
        for _ in range(2):
            start("worker", address, "--no-nanny", "--nthreads", "1", "--local-directory", str(folder))
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=180)
        yield address, started[1:]
    finally:
        for process in started:
            process.kill()
            process.wait()
