"""Shapefiles, with whichever of their companion files came along."""

import re
from pathlib import Path

import pandas as pd
import pyogrio
import pyproj

from geo.log import Log
from geo.reading.files import read_bytes
from geo.reading.gdal import copied, gdal_read, parts_of, plain_path
from geo.reading.request import Request
from geo.reading.text import codec_name, decode


def read_shapefile(path: Path, request: Request, log: Log) -> pd.DataFrame:
    """Read a Shapefile. It needs neither its .shx nor its .dbf, and its .prj may name the CRS in any way."""
    label, parts, settings = request.label, parts_of(path), {}
    if request.options.encoding and ".cpg" not in parts:
        settings["encoding"] = codec_name(request.options.encoding)
    prj = (
        decode(read_bytes(parts[".prj"], label), f"{label}: its .prj file").strip() if ".prj" in parts else ""
    )
    crs = _crs(prj)
    if is_broken := crs is None and "[" in prj:  # GDAL would refuse the whole layer
        del parts[".prj"]
    # GDAL writes a missing index, which must not land in the user's folder.
    needs_copy = is_broken or ".shx" not in parts
    path = copied(parts, ".shp", request.scratch) if needs_copy else plain_path(path, request.scratch)
    restores = pyogrio.get_gdal_config_option("SHAPE_RESTORE_SHX")
    pyogrio.set_gdal_config_options({"SHAPE_RESTORE_SHX": ".shx" not in parts})
    try:
        layer = gdal_read(path, label, log, **settings)
    finally:
        pyogrio.set_gdal_config_options({"SHAPE_RESTORE_SHX": restores})
    if not prj or getattr(layer, "crs", True) is not None:
        return layer
    if crs is None:
        log.warn(f"{label}: its .prj file names no known CRS, and is not used.")
        return layer
    return layer.set_crs(crs)


def _crs(text: str) -> pyproj.CRS | None:
    """Read WKT of any version, a code or a PROJ string, but no bare name, which PROJ would guess at."""
    if not re.search(r"\[|\+proj=|(?i:epsg|esri)\W+\d|^\d+$", text):
        return None
    try:
        return pyproj.CRS.from_user_input(re.sub(r"(?i)^(?:\+init=)?(epsg|esri)\W+", r"\1:", text))
    except pyproj.exceptions.CRSError:
        return None
