"""Finding a Python that can hold the engine."""

from __future__ import annotations

import os
import shutil
import sys
from pathlib import Path
from typing import Iterator

from qgis.core import QgsProcessingException, QgsProcessingFeedback

from .process import output_of

# The newest release comes late, because compiled libraries for it do too.
NAMES = ("python3.13", "python3.12", "python3.11", "python3.14", "python3", "python", "py")
MAC_FOLDERS = (
    "/Library/Frameworks/Python.framework/Versions/Current/bin",
    "/opt/homebrew/bin",
    "/usr/local/bin",
)
PROBE = """
import sys
if sys.version_info < (3, 11): sys.exit("it is Python %d.%d" % sys.version_info[:2])
if sys.maxsize < 2**32: sys.exit("it is a 32-bit build")
import ensurepip, sqlite3, ssl, venv
print("Python %d.%d" % sys.version_info[:2])
"""
REMEDY = (
    "Install Python 3.11 or later: from python.org on Windows and macOS, or on Linux from the package "
    "manager, with python3-venv on Debian and Ubuntu. Then run 'Set up engine' again; if it is still "
    "not found, give its executable as the Python to use."
)


def find_python(given: str, feedback: QgsProcessingFeedback) -> str:
    """Return ``given`` if it will do, or with none given, the first on this computer that will."""
    faults = []
    for python in [given] if given else dict.fromkeys(_candidates()):
        worked, said = output_of([python, "-I", "-c", PROBE], feedback)
        if worked and said.startswith("Python 3."):
            feedback.pushInfo(f"Using {said}: {python}")
            return python
        faults.append(f"{python} will not do: {said}.")
    raise QgsProcessingException("\n".join(["No suitable Python was found.", *faults, REMEDY]))


def _candidates() -> Iterator[str]:
    """QGIS's own comes last. ``sys.executable`` is never tried, because it may be QGIS itself."""
    folders = os.get_exec_path()
    if sys.platform == "win32":  # QGIS replaces PATH there
        local, shared = Path(os.environ.get("LOCALAPPDATA", "")), Path(os.environ.get("PROGRAMFILES", ""))
        folders += map(str, [*local.glob("Programs/Python/*"), *shared.glob("Python3*")])
    elif sys.platform == "darwin":  # an application does not get the shell's PATH
        folders += MAC_FOLDERS
    for places in (folders, [sys.base_exec_prefix, str(Path(sys.base_exec_prefix, "bin"))]):
        for name in NAMES:
            yield from filter(None, (shutil.which(name, path=place) for place in places if place))
