"""Finished runs on disk, under a digest of all that they depend on."""

import hashlib
import shutil
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pyproj
import shapely

from planning.study.settings import Study
from planning.whatif.runs.job import Result, code_digest

KEPT_RUNS = ".chargegrid-runs"


class Store:
    """The kept runs of one job. A command's earlier jobs in the same folder make way for it."""

    def __init__(self, folder: Path, command: str, key: str) -> None:
        self._folder = folder / KEPT_RUNS / f"{command}-{key}"
        self._command = command

    def load(self, item: object) -> Result | None:
        """Return a finished run, or None if it is absent or damaged. Nothing is unpickled."""
        try:
            with self._path(item).open("rb") as file, np.load(file, allow_pickle=False) as arrays:
                return dict(arrays)
        except (OSError, ValueError, EOFError, zipfile.BadZipFile, zlib.error):
            return None

    def save(self, item: object, result: Result) -> None:
        """Keep a run, whole or not at all."""
        self._folder.mkdir(parents=True, exist_ok=True)
        part = self._path(item).with_suffix(".part")
        with part.open("wb") as file:
            np.savez_compressed(file, **result)
        part.replace(self._path(item))

    def drop_others(self) -> None:
        """Remove the runs that the command made here from other inputs."""
        for other in self._folder.parent.glob(f"{self._command}-*"):
            if other != self._folder:
                shutil.rmtree(other, ignore_errors=True)

    def _path(self, item: object) -> Path:
        return self._folder / f"{digest(item)}.npz"


def digest(value: object) -> str:
    """Return a name for some content and for this program's code. Unlike a pickle, it never varies."""
    hashed = hashlib.sha256(code_digest().encode())
    for part in _parts(value):
        hashed.update(b"%d:%b" % (len(part), part))
    return hashed.hexdigest()[:24]


def _parts(value: object) -> Iterator[bytes]:
    yield type(value).__name__.encode()
    if isinstance(value, Study):
        yield from _parts(list(value))
    elif is_dataclass(value):
        yield from _parts([getattr(value, field.name) for field in fields(value)])
    elif isinstance(value, pd.DataFrame | Mapping):
        yield from _parts(list(value.items()))
    elif isinstance(value, pd.Series):
        yield from _parts([value.to_numpy(), getattr(value, "crs", None)])
    elif isinstance(value, np.ndarray) and value.dtype != object:
        yield f"{value.dtype} {value.shape}".encode() + value.tobytes()
    elif isinstance(value, np.ndarray):
        yield from shapely.to_wkb(value) if shapely.is_geometry(value).all() else _parts(value.tolist())
    elif isinstance(value, list | tuple):
        yield b"%d" % len(value)
        for one in value:
            yield from _parts(one)
    elif isinstance(value, shapely.Geometry):
        yield value.wkb
    else:
        yield (value.to_wkt() if isinstance(value, pyproj.CRS) else repr(value)).encode()
