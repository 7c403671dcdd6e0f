"""study.toml, and the inputs that must be saved beside it for it to repeat the run."""

import os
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
    changes: dict[str, Any] = {}
    for name in FILE_SETTINGS:
        if isinstance(source := getattr(study, name), str) and "://" not in source:
            path, layer = split_source(source)
            # Unlike Path's own methods, these keep links and do not raise for an unknown user.
            path = Path(os.path.abspath(os.path.expanduser(path)))  # noqa: PTH100, PTH111
            if path.name == SAVED_INPUTS and layer == name and name not in PATH_SETTINGS and path.is_file():
                with gdal_path(path) as saved:
                    frame = gpd.read_file(saved, layer=layer)
                is_table = not isinstance(frame, gpd.GeoDataFrame)
                changes[name] = gpd.GeoDataFrame(frame, geometry=[None] * len(frame)) if is_table else frame
            else:
                changes[name] = str(path) + (f"::{layer}" if layer else "")
    return study.replace(**changes)


def write_study(study: Study, folder: Path) -> None:
    """Write study.toml, and inputs.gpkg if any input is a frame."""
    sources = {name: getattr(study, name) for name in FILE_SETTINGS}
    frames = {name: _storable(source) for name, source in sources.items() if hasattr(source, "to_crs")}
    if frames:
        write_layers(folder / SAVED_INPUTS, frames, typed=False)
    text = study_text(study, {name: f"{SAVED_INPUTS}::{name}" for name in frames})
    (folder / "study.toml").write_text(text, encoding="utf-8", errors="backslashreplace")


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
