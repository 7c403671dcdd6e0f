"""Vector formats that GDAL reads. Only formats that hold their own data are opened."""

import re
import shutil
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
import pyogrio

from geo.errors import InputError
from geo.log import Log
from geo.reading.cells import find_column
from geo.reading.files import read_bytes
from geo.reading.options import ReadOptions
from geo.reading.text import codec_name, decode_xml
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
OSM = (".pbf", ".osm")
_XML = (".kml", ".gml", ".gpx", ".osm")
MAX_RECODED_BYTES = 250_000_000  # larger XML was not saved by an editor, and goes to GDAL as it is
_POINTS_ELSEWHERE = re.compile(rb"(?i)<OGRVRTDataSource|<OGRWFSDataSource|WFS_Capabilities|gdal_streamed_alg")
_KINDS = {"Point": 0, "LineString": 1, "Curve": 1, "Polygon": 2, "Surface": 2}


@dataclass(frozen=True)
class Request:
    """What one read is after. ``kinds`` holds the wanted dimensions; ``scratch`` lasts until it ends.

    ``amenity`` is what to take from an OpenStreetMap extract, other than roads.
    """

    label: str
    kinds: tuple[int, ...]
    options: ReadOptions
    scratch: Path
    amenity: str | None = None


def read_vector(path: Path, layer: str | None, request: Request, log: Log) -> pd.DataFrame:
    """Read the named layer, or the only one whose geometry is of a wanted kind."""
    label, kinds, options, scratch = request.label, request.kinds, request.options, request.scratch
    name, suffix, settings = path.name, path.suffix.lower(), dict[str, Any]()
    if suffix in _XML and path.stat().st_size < MAX_RECODED_BYTES:
        text = decode_xml(read_bytes(path, label), label, options.encoding)
        (path := scratch / f"layer{suffix}").write_bytes(text.encode())
    if suffix != ".gdb":
        head = read_bytes(path, label, 8192)
        refuse_pointers(head, label)
        if not re.match(_SIGNATURES[suffix], head):
            raise InputError(f"{label} is damaged, or is not a {suffix} file. Download or export it again.")
    if suffix in OSM and layer is None:
        return _read_osm(path, request, log)
    if suffix == ".gml":
        settings = {"DOWNLOAD_SCHEMA": "NO", "WRITE_GFS": "NO"}
    if "!" in str(path) or (suffix == ".shp" and not _sidecar(path, ".shx")):
        path = _copied(path, scratch)  # pyogrio takes "!" for an archive's mark, and GDAL may write an index
    if suffix == ".shp":
        return _read_shapefile(path, label, options, log)
    found = dict(_gdal(pyogrio.list_layers, path, label, log).tolist())
    if suffix == ".kml" and layer is None and found:  # its layers are only folders
        frames = [gdal_read(path, label, log, layer=index) for index in range(len(found))]
        filled = [frame.dropna(axis="columns", how="all") for frame in frames if frame.geometry.notna().any()]
        return pd.concat(filled or frames[:1], ignore_index=True)
    if suffix == ".gpx" and layer is None:  # it always lists five layers
        layer = "waypoints" if 0 in kinds else "tracks"
    return gdal_read(path, label, log, layer=_choose(found, layer, kinds, label, name), **settings)


def gdal_read(path: Path, label: str, log: Log, **settings: Any) -> pd.DataFrame:
    """Read one layer, mending rings that are not closed."""
    settings |= {"force_2d": True, "on_invalid": "fix", "datetime_as_string": True}
    try:
        return _gdal(pyogrio.read_dataframe, path, label, log, **settings)
    except UnicodeDecodeError as error:
        if "encoding" in settings:
            raise InputError(
                f"{label} holds text in an unknown encoding. Export it again as UTF-8."
            ) from error
    log.note(f"{label} is not in the encoding that it declares, and was read as Western European.")
    return gdal_read(path, label, log, encoding="ISO-8859-1", **settings)


def _read_shapefile(path: Path, label: str, options: ReadOptions, log: Log) -> pd.DataFrame:
    settings = {}
    if options.encoding and not _sidecar(path, ".cpg"):
        settings["encoding"] = codec_name(options.encoding)
    restores = pyogrio.get_gdal_config_option("SHAPE_RESTORE_SHX")
    pyogrio.set_gdal_config_options({"SHAPE_RESTORE_SHX": not _sidecar(path, ".shx")})
    try:
        return gdal_read(path, label, log, **settings)
    finally:
        pyogrio.set_gdal_config_options({"SHAPE_RESTORE_SHX": restores})


def _copied(path: Path, scratch: Path) -> Path:
    """Copy a data set, with the files that share its name, to a plain name."""
    for part in path.parent.iterdir():
        if part.stem == path.stem and (part == path or part.is_file()):
            (shutil.copytree if part.is_dir() else shutil.copyfile)(part, scratch / f"copy{part.suffix}")
    return scratch / f"copy{path.suffix}"


def _gdal(function: Any, path: Path, label: str, log: Log, **settings: Any) -> Any:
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


def refuse_pointers(head: bytes, label: str) -> None:
    """Refuse a file that begins like one of the formats which send GDAL to other files or hosts."""
    if _POINTS_ELSEWHERE.search(head):
        raise InputError(f"{label} only points at other files or servers. Export its data as a GeoPackage.")


def _sidecar(path: Path, suffix: str) -> bool:
    return path.with_suffix(suffix).exists() or path.with_suffix(suffix.upper()).exists()


def _read_osm(path: Path, request: Request, log: Log) -> pd.DataFrame:
    label, amenity = request.label, request.amenity
    if amenity:
        tag = f'%"amenity"=>"{amenity}"%'
        queries = [
            f"SELECT name, other_tags FROM points WHERE other_tags LIKE '{tag}'",
            f"SELECT name, amenity, other_tags FROM multipolygons WHERE amenity = '{amenity}'",
        ]
    elif request.kinds == (1,):
        queries = ["SELECT name, highway, other_tags FROM lines WHERE highway IS NOT NULL"]
    else:
        raise InputError(
            f"{label} is an OpenStreetMap extract, which gives only roads, sites or chargers. Give a layer."
        )
    frames = [gdal_read(path, label, log, sql=sql, USE_CUSTOM_INDEXING="NO") for sql in queries]
    return pd.concat([frame for frame in frames if len(frame)] or frames[:1], ignore_index=True)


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
