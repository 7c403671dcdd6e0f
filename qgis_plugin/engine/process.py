"""Running a program apart from QGIS's libraries, so that cancelling ends it and all that it started."""

from __future__ import annotations

import os
import re
import signal
import subprocess  # nosec B404
import sys
from contextlib import suppress
from pathlib import Path
from queue import Empty, Queue
from threading import Thread
from typing import Any, Callable, Mapping, Sequence

from qgis.core import QgsApplication, QgsProcessingException, QgsProcessingFeedback

from .network import proxy_variables

# With these, the engine would load QGIS's Python, PROJ or GDAL in place of its own.
FOREIGN = (
    "PYTHON", "__PYVENV", "PROJ_LIB", "PROJ_DATA", "GDAL_DATA", "GDAL_DRIVER_PATH", "GEOTIFF_CSV",
    "QT_PLUGIN_PATH", "QGIS_PREFIX_PATH", "OGR_SQLITE_JOURNAL",
)  # fmt: skip
LIBRARY_PATHS = ("LD_LIBRARY_PATH", "DYLD_LIBRARY_PATH", "DYLD_FRAMEWORK_PATH", "DYLD_FALLBACK_LIBRARY_PATH")
QGIS_FOLDER = re.compile("qgis|osgeo4w|grass", re.IGNORECASE)
POLL_S, GRACE_S = 0.1, 3.0

if sys.platform == "win32":
    APART: dict[str, Any] = {"creationflags": subprocess.CREATE_NO_WINDOW}
else:
    APART: dict[str, Any] = {"start_new_session": True}


def environment() -> dict[str, str]:
    """Return this process's variables, less QGIS's own, and with its proxy."""
    kept = {name: value for name, value in os.environ.items() if not name.upper().startswith(FOREIGN)}
    for name in ("PATH",) if sys.platform == "win32" else LIBRARY_PATHS:  # Windows finds libraries on PATH
        folders = [one for one in kept.pop(name, "").split(os.pathsep) if one and not QGIS_FOLDER.search(one)]
        if folders:
            kept[name] = os.pathsep.join(folders)
    return {**kept, **proxy_variables(), "PYTHONUTF8": "1", "PYTHONUNBUFFERED": "1"}


def stop_if_cancelled(feedback: QgsProcessingFeedback) -> None:
    """Raise a Processing error if the user has cancelled."""
    if feedback.isCanceled():
        raise QgsProcessingException("Cancelled. Earlier results are unchanged.")


def run(
    command: Sequence[str | Path],
    feedback: QgsProcessingFeedback,
    on_line: Callable[[str], None],
    defaults: Mapping[str, str] | None = None,
) -> int:
    """Pass each line of a program's output to ``on_line``, and return its exit status.

    ``defaults`` are variables for it, where the user has not set them.
    Raises `OSError` if it cannot start, and `QgsProcessingException` if the user cancels.
    """
    process = subprocess.Popen(  # nosec B603
        [str(part) for part in command], env={**(defaults or {}), **environment()},
        encoding="utf-8", errors="replace",
        stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, **APART,
    )  # fmt: skip
    lines: Queue[str] = Queue()
    reader = Thread(target=_read, args=(process, lines), daemon=True)
    reader.start()
    try:
        while process.poll() is None:
            if QgsApplication.platform() == "qgis_process":  # it learns of Ctrl-C through an event
                QgsApplication.processEvents()
            stop_if_cancelled(feedback)
            with suppress(Empty):
                on_line(lines.get(timeout=POLL_S))
    finally:
        _end(process)
    reader.join(GRACE_S)
    while not lines.empty():
        on_line(lines.get())
    return process.returncode


def output_of(command: Sequence[str | Path], feedback: QgsProcessingFeedback) -> tuple[bool, str]:
    """Return whether a short command worked, and the last line that it or the system had to say."""
    lines: list[str] = []
    try:
        status = run(command, feedback, lines.append)
    except OSError as error:
        return False, error.strerror or str(error)
    return status == 0, next((line for line in reversed(lines) if line.strip()), f"exit status {status}")


def _read(process: subprocess.Popen[str], lines: Queue[str]) -> None:
    if process.stdout is not None:
        with process.stdout as stream:
            for line in stream:
                lines.put(line.rstrip())


def _end(process: subprocess.Popen[str]) -> None:
    """Let a program clear up, then end whatever is left of it and of its workers."""
    if sys.platform == "win32":
        if process.poll() is None:
            taskkill = Path(os.environ["SYSTEMROOT"], "System32", "taskkill.exe")
            command = [str(taskkill), "/F", "/T", "/PID", str(process.pid)]
            subprocess.run(command, capture_output=True, check=False, **APART)  # nosec B603
    else:
        process.terminate()
        with suppress(subprocess.TimeoutExpired):
            process.wait(GRACE_S)
        with suppress(ProcessLookupError, PermissionError):  # macOS gives the second for a group that is over
            os.killpg(process.pid, signal.SIGKILL)
    process.wait()
