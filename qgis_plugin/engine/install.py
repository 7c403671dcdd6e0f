"""Installing the engine that the plugin carries into a private environment."""

from __future__ import annotations

import re
import shutil
import sys
import tempfile
import zipfile
from pathlib import Path
from typing import Sequence

from qgis.core import QgsProcessingException, QgsProcessingFeedback
from qgis.PyQt.QtCore import QLockFile

from .command import SHOWN_LINES
from .location import PLUGIN, check_engine, home, program
from .process import output_of, run
from .uv import CONNECTION, get_uv

# Intel Macs have no numba for a Python after 3.13. On Windows, some libraries are built only for x86-64,
# which ARM computers also run. On macOS, looking for a Python would offer to install Xcode's tools.
BEST_PYTHON = {
    "win32": ["--python=cpython-3.13-windows-x86_64-none"],
    "darwin": ["--python=3.13", "--managed-python"],
}.get(sys.platform, ["--python=>=3.11,<3.14"])
ANY_PYTHON = ["--python=>=3.11"]
UNUSED_EXTRAS = ("test", "lint", "dask", "pandapower")
ANOTHER = "Install Python 3.11 or later, and give its executable as the Python to use."
PROBE = """
import sys
if sys.version_info < (3, 11): sys.exit("it is Python %d.%d" % sys.version_info[:2])
if sys.maxsize < 2**32: sys.exit("it is a 32-bit build")
import sqlite3, ssl
"""


def install_engine(python: str, feedback: QgsProcessingFeedback) -> Path:
    """Install into a new environment, and return the executable. Until that works, the earlier one stays."""
    wheel = next((PLUGIN / "engine").glob("chargegrid-*.whl"), None)
    if wheel is None:
        raise QgsProcessingException(f"{PLUGIN} holds no engine. Install the plugin again from its zip.")
    if python:
        worked, said = output_of([python, "-I", "-c", PROBE], feedback)
        if not worked:
            raise QgsProcessingException(f"{python} will not do: {said}. {ANOTHER} Or leave that empty.")
    home().mkdir(parents=True, exist_ok=True)
    lock = QLockFile(str(home() / "lock"))
    lock.setStaleLockTime(0)  # stale only when its process has gone
    if not lock.tryLock(0):
        raise QgsProcessingException(f"{home()} is read-only, or another 'Set up engine' is using it.")
    try:
        environment = Path(tempfile.mkdtemp(prefix="env-", dir=home()))
        try:
            with tempfile.TemporaryDirectory(prefix="env-scratch-", dir=home()) as scratch:
                _fill(environment, Path(scratch), python, wheel, feedback)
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


def _fill(
    environment: Path, scratch: Path, python: str, wheel: Path, feedback: QgsProcessingFeedback
) -> None:
    feedback.setProgressText("Fetching the installer")
    uv = get_uv(scratch, python, feedback)
    variables = {
        **uv.variables, "UV_PYTHON_INSTALL_DIR": str(home() / "python"), "UV_NO_PROGRESS": "1",
        "UV_CACHE_DIR": str(scratch / "cache"),
        "UV_SYSTEM_CERTS": "1",  # a proxy that opens HTTPS has its certificate there
    }  # fmt: skip

    def step(title: str, percent: int, tries: Sequence[Sequence[str | Path]], remedy: str) -> None:
        lines: list[str] = []

        def show(line: str) -> None:
            lines.append(line)
            feedback.pushConsoleInfo(line)

        feedback.setProgressText(title)
        if all(run(command, feedback, show, variables) for command in tries):
            raise QgsProcessingException("\n".join([f"{title} failed.", *lines[-SHOWN_LINES:], remedy]))
        feedback.setProgress(percent)

    pythons = [[f"--python={python}"]] if python else [BEST_PYTHON, ANY_PYTHON]
    make = [[str(uv.path), "venv", "--no-project", "--clear", *one, str(environment)] for one in pythons]
    step("Finding or fetching a Python", 20, make, f"{CONNECTION} Or: {ANOTHER}")
    # An older library that is built for this computer serves better than the newest one's source.
    install = [str(uv.path), "pip", "install", f"--python={environment}", "--only-binary=:all:", *uv.flags]
    remedy = (
        f"{CONNECTION} 1.5 GB of disk must be free. If a library has no wheel, give another Python to use."
    )
    step("Installing the engine and its libraries", 60, [[*install, _requirement(wheel)]], remedy)
    engine = program(environment, "chargegrid")
    check_engine(str(engine), ANOTHER, feedback)
    village = [
        "--radius-km=0.5",
        "--years=2",
        "--effort=0.01",
        "--progress=none",
        f"--out={scratch / 'plan'}",
    ]
    step(
        "Trying the engine on a small plan", 100, [[engine, "plan", *village]], ANOTHER
    )  # compiles the search


def _requirement(wheel: Path) -> str:
    """Ask for every extra that reads a kind of input."""
    with zipfile.ZipFile(wheel) as archive:
        metadata = archive.read(next(name for name in archive.namelist() if name.endswith("/METADATA")))
    extras = re.findall(r"(?m)^Provides-Extra: (\S+)", metadata.decode())
    return f"chargegrid[{','.join(one for one in extras if one not in UNUSED_EXTRAS)}] @ {wheel.as_uri()}"
