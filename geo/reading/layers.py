"""The one way in for every layer: a file of any supported format, an archive, a table or a frame."""

import tempfile
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import shapely

from geo.errors import InputError
from geo.log import Log
from geo.reading.cells import key
from geo.reading.coordinates import locate
from geo.reading.crs import settle_crs
from geo.reading.files import label_of, local_path, read_bytes, unzip
from geo.reading.graphml import read_graphml
from geo.reading.json_files import read_json
from geo.reading.options import DETECT, ReadOptions, Source, split_source
from geo.reading.rows import Rows
from geo.reading.tables import TABLES, load_table
from geo.reading.text import decode, decode_xml
from geo.reading.vectors import VECTORS, Request, read_vector
from geo.words import listed

POINTS, LINES, POLYGONS = 0, 1, 2  # the kinds of geometry, by dimension
ANY_KIND = (POINTS, LINES, POLYGONS)
MAX_UNPLACED_SHARE = 0.05  # more rows without coordinates than this deserve a warning
_JSON = (".geojson", ".json", ".geojsonl", ".geojsons", ".topojson")
_MAPS = (*VECTORS, *_JSON, ".graphml")
_ARCHIVES = (".zip", ".kmz")


def read_layer(
    source: Source, *, role: str = "layer", options: ReadOptions = DETECT, log: Log | None = None
) -> gpd.GeoDataFrame:
    """Read any vector file, or a table with coordinates, as 2D geometries with a CRS.

    ``role`` names the input in messages. Rows without a usable geometry are dropped, and counted in a note.
    """
    log = log or Log()
    rows = load_layer(source, role, ANY_KIND, options, log)
    rows.report(log)
    return rows.frame.reset_index(drop=True)


def load_layer(
    source: Source,
    role: str,
    kinds: tuple[int, ...],
    options: ReadOptions,
    log: Log,
    *,
    amenity: str | None = None,
) -> Rows:
    """Read a layer, keeping its count of dropped rows.

    ``kinds`` picks among a file's several layers, and ``amenity`` among an OpenStreetMap extract's features.
    """
    if isinstance(source, str | Path):
        file, layer = split_source(source)
        path = local_path(file, role)
        label = label_of(role, path.name + (f"::{layer}" if layer else ""))
        with tempfile.TemporaryDirectory(prefix="chargegrid-", ignore_cleanup_errors=True) as scratch:
            rows = _from_file(path, layer, Request(label, kinds, options, Path(scratch), amenity), log)
    else:
        rows = rows_of_frame(source, label_of(role, "given as a frame"))
    if not isinstance(rows.frame, gpd.GeoDataFrame):
        if rows.frame.empty:
            rows.frame = gpd.GeoDataFrame(rows.frame.drop(columns="geometry", errors="ignore"), geometry=[])
        else:
            try:
                locate(rows, options)
            except pyproj.exceptions.CRSError as error:
                raise InputError(
                    f"{rows.label} names an unknown SRID. Export it with an EPSG code."
                ) from error
    shapes = rows.shapes
    xy, owner = shapely.get_coordinates(shapes, return_index=True)
    usable = ~shapely.is_missing(shapes) & ~shapely.is_empty(shapes)
    usable[owner[~np.isfinite(xy).all(axis=1)]] = False
    if len(usable) and not usable.any():
        raise InputError(f"{rows.label} has no row with readable coordinates. Check its geometry or columns.")
    if (~usable).sum() > MAX_UNPLACED_SHARE * len(usable):
        log.warn(
            f"{rows.label}: {(~usable).sum():,} of {len(usable):,} rows have no readable coordinates, "
            f"and were left out. The first is row {rows.frame.index[~usable][0]}."
        )
    rows.keep(usable, "without coordinates")
    settle_crs(rows, options, log)
    return rows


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
    if (shapely.get_coordinate_dimension(shapes) > 2).any():
        shapes = shapely.force_2d(shapes)
    return Rows(gpd.GeoDataFrame(table, geometry=list(shapes), crs=source.crs), label)


def _from_file(path: Path, layer: str | None, request: Request, log: Log) -> Rows:
    name, label, options, scratch = path.name, request.label, request.options, request.scratch
    if path.is_file() and path.suffix.lower() in _ARCHIVES:
        unzip(path, scratch / "unzipped", label)
        path = scratch / "unzipped"
    if not path.is_file() and path.suffix.lower() != ".gdb":
        path, layer = _member(path, layer, label, name)
    suffix = path.suffix.lower()
    if suffix in (*TABLES, ".xls", ".ods"):
        return load_table(path, layer, label, options, log)
    if suffix in VECTORS:
        return rows_of_frame(read_vector(path, layer, request, log), label)
    if suffix not in _MAPS:
        fault = (
            "only points at other files or servers" if suffix == ".vrt" else "is in no format that is read"
        )
        raise InputError(f"{label} {fault}. Give one of: {listed([*_MAPS, *TABLES, *_ARCHIVES])}.")
    data = read_bytes(path, label)
    if suffix == ".graphml":
        return rows_of_frame(read_graphml(decode_xml(data, label, options.encoding), label), label)
    return rows_of_frame(read_json(decode(data, label, options.encoding, log), label, scratch, log), label)


def _member(folder: Path, wanted: str | None, label: str, name: str) -> tuple[Path, str | None]:
    """Pick the data set in a folder or unpacked archive. Returns it and the layer still to be picked."""
    files = sorted(path for path in folder.rglob("*") if not path.name.startswith("."))
    tiers = [[path for path in files if path.suffix.lower() in tier] for tier in (VECTORS, _MAPS, TABLES)]
    every = list(dict.fromkeys(path for tier in tiers for path in tier))
    if not every:
        raise InputError(f"{label} holds no layer or table. If it holds another zip, give that one.")
    found = next(tier for tier in tiers if tier)
    found = [path for path in found if path.suffix.lower() != ".txt"] or found  # beside data, it is a read-me
    if wanted:
        member, _, layer = wanted.partition("::")
        named = [p for p in every if key(member) in map(key, (p.stem, p.name, p.relative_to(folder)))]
        if len(named) == 1:
            return named[0], layer or None
    if len(found) == 1 and not (wanted and found[0].suffix.lower() == ".shp"):
        return found[0], wanted
    fault = f"holds no one file named '{wanted}'" if wanted else "holds several layers"
    names = listed(path.relative_to(folder).as_posix() for path in every)
    raise InputError(f"{label} {fault}. Name one as {name}::FILE, from: {names}.")
