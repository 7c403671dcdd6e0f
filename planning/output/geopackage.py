"""Writing layers to a GeoPackage, and reading them back."""

import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path

import geopandas as gpd
import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError

from geo.errors import InputError
from geo.log import Log
from planning.output.gdal_paths import gdal_path
from planning.record.summary import FORMAT_VERSION

GEOMETRY_TYPES = {
    "boundary": "MultiPolygon", "regions": "MultiPolygon", "clusters": "MultiPolygon",
    "areas": "MultiPolygon", "districts": "MultiPolygon", "excluded": "MultiPolygon",
    "roads": "LineString", "coverage": "LineString", "lines": "LineString",
    "buses": "Point", "stations": "Point", "dg": "Point", "supply": "Point",
}  # fmt: skip
# A new file needs no journal on disk, and publishing flushes it once at the end.
UNSYNCED = {"OGR_SQLITE_SYNCHRONOUS": "OFF", "OGR_SQLITE_JOURNAL": "MEMORY"}


def write_layers(
    path: Path, layers: Mapping[str, gpd.GeoDataFrame], log: Log | None = None, *, typed: bool = True
) -> None:
    """Write a new file. If ``typed``, layers of the known kinds keep their geometry type even when empty.

    Each layer records the format. As the dataset's metadata, GDAL would copy it to a side file on every read.
    """
    with _gdal_options(UNSYNCED), gdal_path(path) as target:
        for name in (log or Log()).track(list(layers), f"Writing {path.name}"):
            kind = GEOMETRY_TYPES.get(name.partition("_")[0]) if typed else None
            try:
                pyogrio.write_dataframe(
                    layers[name], target, layer=name, driver="GPKG", geometry_type=kind,
                    promote_to_multi=kind == "MultiPolygon",
                    layer_metadata={"format_version": str(FORMAT_VERSION)},
                    dataset_options={"VERSION": "1.2"},  # later versions make older QGIS releases warn
                )  # fmt: skip
            except (DataLayerError, DataSourceError) as error:
                raise OSError(str(error).rpartition("failed: ")[2]) from error
    _require_complete(path, layers)


def read_layers(path: Path) -> dict[str, gpd.GeoDataFrame]:
    """Read every layer that has geometry and the table of sun, and refuse a file of a newer format."""
    try:
        with gdal_path(path) as source:
            names = [
                name for name, kind in pyogrio.list_layers(source) if kind is not None or name == "solar"
            ]
            if names:
                recorded = pyogrio.read_info(source, layer=names[0])["layer_metadata"] or {}
                require_known_format(int(recorded.get("format_version", FORMAT_VERSION)), path)
            return {name: pyogrio.read_dataframe(source, layer=name) for name in names}
    except (DataLayerError, DataSourceError) as error:
        raise InputError(f"{path} cannot be read: {error} Run the plan again from its study.toml.") from error


def require_known_format(version: int, path: Path) -> None:
    """Refuse what a later release wrote in a format that this one does not know."""
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format {version}, and this chargegrid reads formats up to {FORMAT_VERSION}. "
            "Upgrade chargegrid."
        )


@contextmanager
def _gdal_options(options: Mapping[str, str]) -> Iterator[None]:
    before = {name: pyogrio.get_gdal_config_option(name) for name in options}
    pyogrio.set_gdal_config_options(options)
    try:
        yield
    finally:
        pyogrio.set_gdal_config_options(before)


def _require_complete(path: Path, layers: Mapping[str, gpd.GeoDataFrame]) -> None:
    """GDAL builds the spatial index as it closes the file, and reports no failure then, as on a full disk."""
    with closing(sqlite3.connect(path)) as database:
        for name, frame in layers.items():
            if not isinstance(frame, gpd.GeoDataFrame):
                continue
            shapes = int((~(frame.geometry.to_numpy() == None) & ~frame.is_empty).sum())  # noqa: E711
            (indexed,) = database.execute(f'SELECT count(*) FROM "rtree_{name}_geom_rowid"').fetchone()
            if indexed != shapes:
                raise OSError(f"the layer {name} was written only in part; the disk may be full")
