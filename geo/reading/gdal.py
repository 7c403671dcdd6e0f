"""Calling GDAL, on paths that it reads as they are meant."""

import re
import shutil
import tempfile
import warnings
from pathlib import Path
from typing import Any

import pandas as pd
import pyogrio

from geo.errors import InputError
from geo.log import Log

_WITH_COMPANIONS = (".shp", ".tab", ".mif", ".gml")
_OTHER_DATA = (".zip", ".gpkg", ".csv", ".geojson", ".json", ".kml", ".xlsx", ".pdf")


def gdal_read(path: Path, label: str, log: Log, **settings: Any) -> pd.DataFrame:
    """Read one layer, mending rings that are not closed."""
    settings |= {"force_2d": True, "on_invalid": "fix", "datetime_as_string": True}
    try:
        return gdal_call(pyogrio.read_dataframe, path, label, log, **settings)
    except UnicodeDecodeError as error:
        if "encoding" in settings:
            raise InputError(
                f"{label} holds text in an unknown encoding. Export it again as UTF-8."
            ) from error
    log.note(f"{label} is not in the encoding that it declares, and was read as Western European.")
    return gdal_read(path, label, log, encoding="ISO-8859-1", **settings)


def gdal_call(function: Any, path: Path, label: str, log: Log, **settings: Any) -> Any:
    """Call pyogrio, turning its errors and warnings into ours."""
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            result = function(path, **settings)
    except RuntimeError as error:  # the base of pyogrio's errors
        cause = str(error).split(";")[0].replace(str(path), path.name).rstrip(". ")
        raise InputError(f"{label} cannot be read: {cause}. Download or export it again.") from error
    for warning in [w for w in caught if w.category is RuntimeWarning][:3]:
        log.note(f"{label}: GDAL says: {str(warning.message).replace(str(path), path.name)}")
    return result


def parts_of(path: Path) -> dict[str, Path]:
    """Return the files of a data set by their lower-case endings. Their names may differ in case."""
    parts = {path.suffix.lower(): path}
    if path.suffix.lower() not in _WITH_COMPANIONS:
        return parts
    beside = [part for part in path.parent.iterdir() if part.stem.lower() == path.stem.lower()]
    beside = [part for part in beside if part.is_file() and part.suffix.lower() not in _OTHER_DATA]
    return {part.suffix.lower(): part for part in sorted(beside, key=lambda p: p.stem == path.stem)} | parts


def is_like_uri(path: Path) -> bool:
    """Tell whether pyogrio would take part of a path for an archive's mark or a query, and lose it."""
    return bool(re.search(r"[!\t\r\n]", str(path)) or re.search("[;?]", path.name))


def plain_path(path: Path, scratch: Path) -> Path:
    """Return a path at which GDAL finds a data set whole: its own, or else that of a copy."""
    parts = parts_of(path)
    is_mixed_case = any(part.name != path.stem + suffix for suffix, part in parts.items())
    needs_copy = is_like_uri(path) or (is_mixed_case and path.suffix.lower() in _WITH_COMPANIONS)
    return copied(parts, path.suffix.lower(), scratch) if needs_copy else path


def copied(parts: dict[str, Path], main: str, scratch: Path) -> Path:
    """Copy a data set's files to one plain name, and return the one that ends in ``main``."""
    folder = Path(tempfile.mkdtemp(dir=scratch))
    for suffix, part in parts.items():
        (shutil.copytree if part.is_dir() else shutil.copyfile)(part, folder / f"layer{suffix}")
    return folder / f"layer{main}"
