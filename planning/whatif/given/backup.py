"""Keeping what an evaluation would otherwise replace."""

import shutil
from itertools import count
from pathlib import Path

from geo.reading.options import split_source
from planning.api.writing import EARLIER_FILES


def holds_inputs(folder: Path, plan: Path, stations: str) -> bool:
    """Return whether a folder that exists is the plan's, or the one that the stations' file is in."""
    plan, file = plan.resolve(), split_source(stations)[0].expanduser().resolve()
    return folder.samefile(plan if plan.is_dir() else plan.parent) or folder.samefile(file.parent)


def back_up(folder: Path, staged: Path) -> Path | None:
    """Copy the files that the ``staged`` ones will replace into a new subfolder, and return that."""
    names = [path.name + log for path in staged.iterdir() for log in ("", "-wal")]  # QGIS's newest edits
    files = {path for pattern in (*names, *EARLIER_FILES) for path in folder.glob(pattern) if path.is_file()}
    if not files:
        return None
    copy = next(path for number in count(1) if not (path := folder / f"original-{number}").exists())
    copy.mkdir()
    for file in files:
        shutil.copy2(file, copy)
    return copy
