import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")
# A shell ignores Ctrl-C for what it runs in the background, and the commands under test would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def shared():
    """The folder of real public files and independent checks, which is not part of the project."""
    folder = Path(os.environ.get("CHARGEGRID_TEST_FILES", Path(__file__).parents[2] / "shared"))
    if not (folder / "data").is_dir():
        pytest.skip("the folder of real test files is absent; CHARGEGRID_TEST_FILES names it")
    return folder


@pytest.fixture(scope="session")
def need():
    """Call with (present, what): skips where a real program is missing, and fails in CI."""

    def check(present, what):
        if not present:
            (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{what} is not installed")

    return check


@pytest.fixture(scope="session")
def check_plan(shared):
    """Call with an output folder: fails with the faults that the independent checker finds."""

    def check(folder):
        command = [sys.executable, shared / "tools" / "check_plan.py", folder]
        result = subprocess.run(command, capture_output=True, text=True, check=False)
        assert result.stdout.strip() == "0 faults", result.stdout + result.stderr

    return check
