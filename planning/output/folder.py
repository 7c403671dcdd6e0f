"""Replacing the results in an output folder all together, or not at all.

A run holds the folder's lock, writes into a hidden folder inside it, and then swaps the files in.
A journal names the swap, so that the next run or reader undoes one that a kill cut short.
"""

import json
import os
import shutil
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from itertools import count
from pathlib import Path

from filelock import FileLock, Timeout

from geo.errors import ChargegridError, OutputError

LOCK, WORK = ".chargegrid.lock", ".chargegrid-writing"


@contextmanager
def publishing(folder: str | Path, *, replacing: Sequence[str] = ()) -> Iterator[Path]:
    """Yield an empty folder to write files into. If the block ends well, they replace those in ``folder``.

    Earlier files that match a pattern in ``replacing`` go too. Enter it before a long computation,
    so that a folder that cannot be used is reported at once.
    """
    folder = Path(folder)
    created = not os.path.lexists(folder)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with FileLock(folder / LOCK, timeout=0):
            _undo_swap(folder)
            staged = folder / WORK / "new"
            staged.mkdir(parents=True)
            try:
                yield staged
                _swap(folder, replacing)
            finally:
                _undo_swap(folder)
    except Timeout:
        created = False
        raise OutputError(
            f"Another run is writing into {folder}. Wait for it, or choose another folder."
        ) from None
    except ChargegridError:
        raise
    except (OSError, sqlite3.Error) as error:
        reason = (
            "it is a file"
            if isinstance(error, FileExistsError)
            else getattr(error, "strerror", None) or error
        )
        raise OutputError(
            f"Cannot write into {folder}: {reason}. Earlier results there are unchanged. "
            "Check the folder's permissions and free space, or choose another."
        ) from error
    finally:
        with suppress(OSError):
            if created and {path.name for path in folder.iterdir()} <= {LOCK}:
                shutil.rmtree(folder)


def settle(folder: Path) -> None:
    """Before reading a folder, wait for a swap that is under way, or undo one that was cut short."""
    if (folder / WORK / "journal").exists():
        try:
            with FileLock(folder / LOCK, timeout=10):
                _undo_swap(folder)
        except OSError as error:
            raise OutputError(
                f"A run was stopped while writing {folder}, which cannot be restored: {error}"
            ) from error


def _swap(folder: Path, replacing: Sequence[str]) -> None:
    work = folder / WORK
    new = sorted(path.name for path in (work / "new").iterdir())
    names = sorted({*new, *(path.name for pattern in replacing for path in folder.glob(pattern))})
    old = [name for name in names if os.path.lexists(folder / name)]
    for name in old:
        if (folder / name).is_dir():
            raise _kept_aside(folder, f"{folder / name} is a folder")
        if name.endswith(".gpkg") and _in_use(folder / name):
            raise _kept_aside(folder, f"{folder / name} is open in another program, such as QGIS")
    for name in new:
        with (work / "new" / name).open("r+b") as file:
            os.fsync(file.fileno())
    (work / "old").mkdir()
    (work / "journal.part").write_text(json.dumps(new), encoding="utf-8")
    (work / "journal.part").replace(work / "journal")
    for name in old:
        try:
            (folder / name).replace(work / "old" / name)
        except PermissionError as error:  # Windows does not move a file that is open
            raise _kept_aside(folder, f"{folder / name} is open in another program, or protected") from error
    for name in new:
        (work / "new" / name).replace(folder / name)
    (work / "journal").unlink()


def _undo_swap(folder: Path) -> None:
    """Put back the files of an unfinished swap, if there is one, and clear the hidden folder."""
    work = folder / WORK
    if (work / "journal").exists():
        if (work / "new").exists():
            for name in json.loads((work / "journal").read_text(encoding="utf-8")):
                if not (work / "new" / Path(name).name).exists():
                    (folder / Path(name).name).replace(work / "new" / Path(name).name)
        for path in list((work / "old").iterdir()):
            path.replace(folder / path.name)
        (work / "journal").unlink()
    shutil.rmtree(work, ignore_errors=True)


def _in_use(path: Path) -> bool:
    """Ask SQLite for sole use. That also folds in a stale log, which would corrupt a new file."""
    try:
        with closing(sqlite3.connect(path, timeout=0.5)) as database:
            database.executescript("PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE; ROLLBACK")
    except sqlite3.Error as error:
        return error.sqlite_errorcode in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED)
    return False


def _kept_aside(folder: Path, reason: str) -> OutputError:
    aside = next(path for number in count(1) if not (path := folder / f"new-{number}").exists())
    (folder / WORK / "new").replace(aside)
    return OutputError(
        f"{reason}, so the earlier results were left as they are. The new ones are in {aside}."
    )
