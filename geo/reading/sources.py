"""Opening an input of any format, or the right file in an archive or folder."""

import tempfile
from dataclasses import replace
from functools import partial
from pathlib import Path

import geopandas as gpd
import pandas as pd
import shapely

from geo.errors import InputError
from geo.log import Log
from geo.reading.cells import key
from geo.reading.coordinates import locate
from geo.reading.files import COMPRESSED, decompressed, label_of, local_path, read_bytes, unzip
from geo.reading.graphml import read_graphml
from geo.reading.json_files import read_json
from geo.reading.options import ReadOptions, Source, split_source
from geo.reading.osm import OSM, read_elements, read_osm, wants_osm
from geo.reading.parquet import PARQUET, read_parquet
from geo.reading.rasters import RASTERS, read_raster
from geo.reading.request import Request, Wanted
from geo.reading.rows import Rows
from geo.reading.tables import TABLES, load_table
from geo.reading.text import decode, decode_xml
from geo.reading.vectors import VECTORS, read_vector
from geo.words import listed

_GEOJSON = (".geojson", ".geojsonl", ".geojsons", ".topojson")
_MAPS = (*_GEOJSON, ".graphml", *PARQUET)
_MAYBE_DATA = (".json", *TABLES)  # in a download, these may as well describe the data
_ARCHIVES = (".zip", ".kmz")


def open_rows(
    source: Source, role: str, kinds: tuple[int, ...], wanted: Wanted, options: ReadOptions, log: Log
) -> Rows:
    """Read a source as it is: a layer, or a table whose coordinates are still to be found."""
    if not isinstance(source, str | Path):
        return rows_of_frame(source, label_of(role, "given as a frame"))
    file, layer = split_source(source)
    path = local_path(file, role)
    label = label_of(role, path.name + (f"::{layer}" if layer else ""))
    with tempfile.TemporaryDirectory(prefix="chargegrid-", ignore_cleanup_errors=True) as scratch:
        request, name = Request(label, kinds, options, Path(scratch), wanted), path.name
        if path.is_file() and path.suffix.lower() in COMPRESSED:
            path = decompressed(path, request.scratch / "decompressed", label)
        if path.is_file() and path.suffix.lower() in _ARCHIVES:
            unzip(path, request.scratch / "unzipped", label)
            path = request.scratch / "unzipped"
        if not path.is_file() and path.suffix.lower() != ".gdb":
            path, layer = _member(path, layer, request, name)
            request = replace(
                request, label=label_of(role, "::".join(filter(None, (name, path.name, layer))))
            )
        return _from_file(path, layer, request, log)


def rows_of_frame(source: object, label: str) -> Rows:
    """Copy a frame, with its rows numbered from 1 and its active geometry in 2D as ``geometry``."""
    if isinstance(source, gpd.GeoSeries):
        source = gpd.GeoDataFrame(geometry=source)
    if not isinstance(source, pd.DataFrame):
        raise InputError(f"{label} is a {type(source).__name__}. Give a path, a GeoDataFrame or a GeoSeries.")
    name = source.active_geometry_name if isinstance(source, gpd.GeoDataFrame) else None
    table = pd.DataFrame(source).set_axis(range(1, len(source) + 1))
    if name is None:
        return Rows(table.rename(columns=str), label)
    table = table.drop(columns=[name, "geometry"], errors="ignore").rename(columns=str)
    shapes = source.geometry.to_numpy()
    if len(shapes) and source.crs is None and shapely.is_missing(shapes).all():  # a table
        return Rows(table, label)
    if (shapely.get_coordinate_dimension(shapes) > 2).any():
        shapes = shapely.force_2d(shapes)
    return Rows(gpd.GeoDataFrame(table, geometry=list(shapes), crs=source.crs), label)


def _from_file(path: Path, layer: str | None, request: Request, log: Log) -> Rows:
    label, options, suffix = request.label, request.options, path.suffix.lower()
    if suffix in (*TABLES, ".xls", ".ods"):
        return load_table(path, layer, label, options, log)
    if suffix in RASTERS:
        return read_raster(path, layer, request, log)
    if suffix == ".xml" or (suffix in OSM and layer is None):
        frame = read_osm(path, request, log)
    elif suffix in VECTORS:
        frame = read_vector(path, layer, request, log)
    elif suffix in PARQUET:
        frame = read_parquet(path, label)
    elif suffix == ".graphml":
        frame = read_graphml(decode_xml(read_bytes(path, label), label, options.encoding), label)
    elif suffix in (*_GEOJSON, ".json"):
        text = decode(read_bytes(path, label), label, options.encoding, log)
        extract = partial(read_elements, request=request, log=log) if wants_osm(request) else None
        frame = read_json(text, label, request.scratch, log, extract=extract)
    else:
        fault = (
            "only points at other files or servers" if suffix == ".vrt" else "is in no format that is read"
        )
        formats = [*VECTORS, *_MAPS, *_MAYBE_DATA, *_ARCHIVES, *(RASTERS if request.wanted.cells_in else ())]
        raise InputError(f"{label} {fault}. Give one of: {listed(formats, len(formats))}.")
    rows = rows_of_frame(frame, label)
    rows.is_shapefile = suffix == ".shp"
    return rows


def _member(folder: Path, named: str | None, request: Request, name: str) -> tuple[Path, str | None]:
    """Pick the data set in a folder or unpacked archive. Returns it and the layer still to be picked."""
    files = sorted(path for path in folder.rglob("*") if not path.name.startswith("."))
    formats = (VECTORS, _MAPS, RASTERS if request.wanted.cells_in else (), _MAYBE_DATA)
    tiers = [[path for path in files if path.suffix.lower() in tier] for tier in formats]
    every = [path for tier in tiers for path in tier]
    if not every:
        raise InputError(f"{request.label} holds no layer or table. If it holds another zip, give that one.")
    if named:
        member, _, layer = named.partition("::")
        matches = [p for p in every if key(member) in map(key, (p.stem, p.name, p.relative_to(folder)))]
        if len(matches) == 1:
            return matches[0], layer or None
    found = next(filter(None, tiers if request.kinds else tiers[::-1]))
    if found is tiers[-1] and len(found) > 1:
        found = _data_files(found, request)
    if len(found) == 1 and not (named and found[0].suffix.lower() == ".shp"):
        return found[0], named
    fault = f"holds no one file named '{named}'" if named else "holds several layers"
    names = listed(path.relative_to(folder).as_posix() for path in every)
    raise InputError(f"{request.label} {fault}. Name one as {name}::FILE, from: {names}.")


def _data_files(paths: list[Path], request: Request) -> list[Path]:
    """Tell data from read-me files, metadata and lists of columns, by reading each."""
    layers, tables = [], []
    for path in paths:
        try:
            rows = _from_file(path, None, request, Log())
            if not request.kinds:
                suits = request.wanted.column is None or rows.find(request.wanted.column) is not None
            elif isinstance(rows.frame, gpd.GeoDataFrame):
                layers.append(path)
                continue
            else:
                locate(rows, request.options)
                suits = not shapely.is_missing(rows.shapes).all()
        except InputError:
            continue
        if suits and len(rows.frame):
            tables.append(path)
    found = layers or tables or [max(paths, key=lambda path: path.stat().st_size)]  # whose fault is then told
    return [path for path in found if path.suffix.lower() != ".txt"] or found
