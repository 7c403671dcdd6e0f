"""Vector formats that GDAL reads. Only formats that hold their own data are opened."""

import re
from pathlib import Path
from typing import Any

import pandas as pd
import pyogrio

from geo.errors import InputError
from geo.log import Log
from geo.reading.cells import find_column
from geo.reading.files import read_bytes
from geo.reading.gdal import gdal_call, gdal_read, plain_path
from geo.reading.request import Request as Request
from geo.reading.shapefiles import read_shapefile
from geo.reading.text import decode_xml
from geo.words import listed

_SIGNATURES = {  # GDAL goes by content, so the content must be what the name promises
    ".gpkg": rb"SQLite format 3\0",
    ".sqlite": rb"SQLite format 3\0",
    ".shp": rb"\0\0\x27\x0a",
    ".fgb": rb"fgb",
    ".pbf": rb"(?s).{6}OSMHeader",
    ".osm": rb"(?s).*<osm",
    ".kml": rb"(?s).*<(\w+:)?(kml|Document)",
    ".gml": rb"(?s).*opengis\.net/gml",
    ".gpx": rb"(?s).*<gpx",
    ".mif": rb"(?i)\s*version",
    ".tab": rb"(?is)!table(?!.*(IsSeamless|open table)).*Type NATIVE",
}
VECTORS = (*_SIGNATURES, ".gdb")
_XML = (".kml", ".gml", ".gpx", ".osm")
MAX_RECODED_BYTES = 250_000_000  # larger XML was not saved by an editor, and goes to GDAL as it is
_POINTS_ELSEWHERE = re.compile(rb"(?i)<OGRVRTDataSource|<OGRWFSDataSource|WFS_Capabilities|gdal_streamed_alg")
_KINDS = {"Point": 0, "LineString": 1, "Curve": 1, "Polygon": 2, "Surface": 2}


def read_vector(path: Path, layer: str | None, request: Request, log: Log) -> pd.DataFrame:
    """Read the named layer, or the only one whose geometry is of a wanted kind."""
    label, kinds, options, scratch = request.label, request.kinds, request.options, request.scratch
    name, suffix, settings = path.name, path.suffix.lower(), dict[str, Any]()
    if suffix in _XML and path.stat().st_size < MAX_RECODED_BYTES:
        text = decode_xml(read_bytes(path, label), label, options.encoding)
        (path := scratch / f"layer{suffix}").write_bytes(text.encode())
    if suffix != ".gdb":
        check_signature(path, label)
    if suffix == ".gml":
        settings = {"DOWNLOAD_SCHEMA": "NO", "WRITE_GFS": "NO"}
    if suffix == ".shp":
        return read_shapefile(path, request, log)
    path = plain_path(path, scratch)
    found = dict(gdal_call(pyogrio.list_layers, path, label, log).tolist())
    if suffix == ".kml" and layer is None and found:  # its layers are only folders
        frames = [gdal_read(path, label, log, layer=index) for index in range(len(found))]
        filled = [frame.dropna(axis="columns", how="all") for frame in frames if frame.geometry.notna().any()]
        return pd.concat(filled or frames[:1], ignore_index=True)
    if suffix == ".gpx" and layer is None:  # it always lists five layers
        layer = "waypoints" if 0 in kinds else "tracks"
    return gdal_read(path, label, log, layer=_choose(found, layer, kinds, label, name), **settings)


def check_signature(path: Path, label: str) -> None:
    """Refuse a file whose content is not what its name promises."""
    head, suffix = read_bytes(path, label, 8192), path.suffix.lower()
    refuse_pointers(head, label)
    if not re.match(_SIGNATURES.get(suffix, _SIGNATURES[".osm"]), head):
        raise InputError(f"{label} is damaged, or is not a {suffix} file. Download or export it again.")


def refuse_pointers(head: bytes, label: str) -> None:
    """Refuse a file that begins like one of the formats which send GDAL to other files or hosts."""
    if _POINTS_ELSEWHERE.search(head):
        raise InputError(f"{label} only points at other files or servers. Export its data as a GeoPackage.")


def _choose(
    found: dict[str, str | None], layer: str | None, kinds: tuple[int, ...], label: str, name: str
) -> str:
    """Pick among layers, given with their geometry types."""
    if layer is not None and (match := find_column(found, layer)):
        return match
    spatial = {name: kind for name, kind in found.items() if kind} or found
    fitting = [
        name
        for name, kind in spatial.items()
        if all(dimension in kinds for word, dimension in _KINDS.items() if word in str(kind))
    ]
    if not found:
        raise InputError(f"{label} holds no layer. Download or export it again.")
    if layer is None and len(fitting or spatial) == 1:
        return next(iter(fitting or spatial))
    fault = f"has no layer '{layer}'" if layer else "has several layers"
    raise InputError(f"{label} {fault}. Name one as {name}::LAYER, from: {listed(spatial)}.")
