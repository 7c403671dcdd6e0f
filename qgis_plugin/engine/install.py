"""Installing the engine that the plugin carries into a private environment."""

from __future__ import annotations

import shutil
import tempfile
from pathlib import Path
from typing import Sequence

from qgis.core import QgsProcessingException, QgsProcessingFeedback
from qgis.PyQt.QtCore import QLockFile

from .command import SHOWN_LINES
from .location import PLUGIN, check_engine, home, program
from .process import run

PIP_REMEDY = (
    "Check the internet connection and the free disk space (1 GB). Behind a proxy, set HTTPS_PROXY in "
    "Settings > Options > System > Environment and restart QGIS. If a library has no build for this "
    "Python, give another as the Python to use."
)


def install_engine(python: str, feedback: QgsProcessingFeedback) -> Path:
    """Install into a new environment, and return the executable. Until that works, the earlier one stays."""
    source = PLUGIN / "engine" / "chargegrid.tar.gz"
    if not source.is_file():
        raise QgsProcessingException(f"{source} is missing. Install the plugin again from its zip.")
    home().mkdir(parents=True, exist_ok=True)
    lock = QLockFile(str(home() / "lock"))
    lock.setStaleLockTime(0)  # stale only when its process has gone
    if not lock.tryLock(0):
        raise QgsProcessingException(f"{home()} is read-only, or another 'Set up engine' is using it.")
    try:
        environment = Path(tempfile.mkdtemp(prefix="env-", dir=home()))
        try:
            _fill(environment, python, source, feedback)
        except BaseException:
            shutil.rmtree(environment, ignore_errors=True)
            raise
        (home() / "next").write_text(environment.name, encoding="utf-8")
        (home() / "next").replace(home() / "current")
        for earlier in set(home().glob("env-*")) - {environment}:
            shutil.rmtree(earlier, ignore_errors=True)
    finally:
        lock.unlock()
    return program(environment, "chargegrid")


def _fill(environment: Path, python: str, source: Path, feedback: QgsProcessingFeedback) -> None:
    def step(title: str, percent: int, command: Sequence[str | Path], remedy: str) -> None:
        lines: list[str] = []

        def show(line: str) -> None:
            lines.append(line)
            feedback.pushConsoleInfo(line)

        feedback.setProgressText(title)
        if run(command, feedback, show):
            raise QgsProcessingException("\n".join([f"{title} failed.", *lines[-SHOWN_LINES:], remedy]))
        feedback.setProgress(percent)

    another = "Give another Python to use."
    step("Making a private Python environment", 10, [python, "-I", "-m", "venv", environment], another)
    pip = [str(program(environment, "python")), "-I", "-X", "utf8", "-u", "-m", "pip", "install"]
    quiet = ["--no-input", "--disable-pip-version-check", "--progress-bar=off"]
    # Modules are compiled as they are first used: most of those installed never are.
    wanted = ["--no-user", "--prefer-binary", "--no-compile", f"chargegrid[osm,opendss] @ {source.as_uri()}"]
    step("Installing the engine and its libraries", 60, [*pip, *quiet, *wanted], PIP_REMEDY)
    engine = program(environment, "chargegrid")
    check_engine(str(engine), another, feedback)
    with tempfile.TemporaryDirectory() as scratch:  # this also compiles the search, for every later run
        village = ["--radius-km=0.5", "--years=2", "--effort=0.01", "--progress=none", f"--out={scratch}"]
        step("Trying the engine on a small plan", 100, [engine, "plan", *village], another)
