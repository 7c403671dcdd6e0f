"""A boundary and its roads by name, from OpenStreetMap. The only part that uses the network."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import geopandas as gpd

from geo.area import Area
from geo.errors import InputError, import_extra
from geo.junctions import MARGIN_M
from geo.log import Log
from geo.reading.roads import keep_drivable
from geo.reading.rows import Rows


def fetch_place(name: str, *, log: Log | None = None) -> tuple[gpd.GeoDataFrame, gpd.GeoDataFrame]:
    """Return the boundary of a place, and its drivable roads with ``can_host``, both in lon/lat."""
    log = log or Log()
    osmnx = import_extra("osmnx", extra="osm", purpose="--place")
    with _settings(osmnx, use_cache=True, cache_folder=_cache_folder()):
        try:
            found = osmnx.geocode_to_gdf(name)
            area = Area.from_polygons(found, name=f"The place '{name}'")
            around = gpd.GeoSeries([area.shape.buffer(MARGIN_M)], crs=area.crs).to_crs(4326).iloc[0]
            graph = osmnx.graph_from_polygon(around, network_type="drive", retain_all=True)
        except (ValueError, TypeError, OSError) as error:
            raise InputError(f"--place '{name}' failed: {error}. Give --boundary and --roads.") from error
    rows = Rows(osmnx.graph_to_gdfs(graph, nodes=False).reset_index(drop=True), f"Roads ({name})")
    can_host = keep_drivable(rows)
    rows.report(log)
    return found[["geometry"]], gpd.GeoDataFrame({"can_host": can_host}, geometry=rows.shapes, crs=4326)


def _cache_folder() -> Path:
    default = Path.home() / ("Library/Caches" if sys.platform == "darwin" else ".cache")
    return Path(os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or default) / "chargegrid"


@contextmanager
def _settings(osmnx: Any, **values: Any) -> Iterator[None]:
    """Change OSMnx's global settings for a while."""
    before = {name: getattr(osmnx.settings, name) for name in values}
    vars(osmnx.settings).update(values)
    try:
        yield
    finally:
        vars(osmnx.settings).update(before)
