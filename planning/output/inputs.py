"""study.toml, and the inputs that must be saved beside it for it to repeat the run."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd

from geo.reading.options import split_source
from planning.output.gdal_paths import gdal_path
from planning.output.geopackage import write_layers
from planning.study.file import study_text
from planning.study.settings import FILE_SETTINGS, PATH_SETTINGS, Study

SAVED_INPUTS = "inputs.gpkg"


def pinned(study: Study) -> Study:
    """Return the study with absolute paths, and with inputs that an earlier run saved read into memory.

    A later run into that run's folder would replace them.
    """
    return _with_inputs(study, _pinned)


def write_study(study: Study, folder: Path) -> None:
    """Write study.toml, and inputs.gpkg if any input is a frame."""
    frames = {}

    def saved(label: str, source: Any) -> Any:
        if not hasattr(source, "to_crs"):
            return source
        frames[label] = _storable(source)
        return f"{SAVED_INPUTS}::{label}"

    text = study_text(_with_inputs(study, saved))
    if frames:
        write_layers(folder / SAVED_INPUTS, frames, typed=False)
    (folder / "study.toml").write_text(text, encoding="utf-8", errors="backslashreplace")


def _with_inputs(study: Study, change: Callable[[str, Any], Any]) -> Study:
    """Change each input, at the top and in the tables. ``change`` takes a label for it, and its source."""
    given = [name for name in FILE_SETTINGS if getattr(study, name) is not None]
    changes = {name: change(name, getattr(study, name)) for name in given}
    for kind, own in study.kinds.items():
        if table := getattr(study, kind):
            files = [name for name in FILE_SETTINGS if name in table]
            changes[kind] = {
                **table,
                **{name: change(f"{kind}_{name}", getattr(own, name)) for name in files},
            }
    return study.replace(**changes)


def _pinned(label: str, source: Any) -> Any:
    if not isinstance(source, str) or "://" in source:
        return source
    path, layer = split_source(source)
    # Unlike Path's own methods, these keep links and do not raise for an unknown user.
    path = Path(os.path.abspath(os.path.expanduser(path)))  # noqa: PTH100, PTH111
    is_saved = path.name == SAVED_INPUTS and layer and _setting_of(layer) == _setting_of(label)
    if not is_saved or label in PATH_SETTINGS or not path.is_file():
        return str(path) + (f"::{layer}" if layer else "")
    with gdal_path(path) as saved:
        frame = gpd.read_file(saved, layer=layer)
    is_table = not isinstance(frame, gpd.GeoDataFrame)
    return gpd.GeoDataFrame(frame, geometry=[None] * len(frame)) if is_table else frame


def _setting_of(label: str) -> str:
    return label.removeprefix("ac_").removeprefix("dc_")


def _storable(source: gpd.GeoDataFrame | gpd.GeoSeries) -> pd.DataFrame:
    """Return a frame that a GeoPackage can hold: plain values, under names that differ in more than case."""
    columns: dict[str, Any] = {}
    if isinstance(source, gpd.GeoDataFrame):
        taken = {"fid", "geom", "geometry"}
        for label, values in source.reset_index(drop=True).items():
            if values.dtype == "geometry":
                continue
            name = str(label)
            while name.lower() in taken:
                name += "_"
            taken.add(name.lower())
            plain = pd.api.types.is_numeric_dtype(values)
            columns[name] = values if plain else values.astype(object).map(str, na_action="ignore")
    if len(source) and source.crs is None and source.geometry.isna().all():  # a table
        return pd.DataFrame(columns)
    return gpd.GeoDataFrame(columns, geometry=source.geometry.to_numpy(), crs=source.crs)
