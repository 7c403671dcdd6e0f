"""A boundary and its roads by name, from OpenStreetMap. The only reader that uses the network."""

import os
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import geopandas as gpd
import shapely

from geo.area import Area
from geo.errors import InputError, import_extra
from geo.junctions import MARGIN_M
from geo.log import Log
from geo.reading.osm_tags import ACCESS_TAGS, CAR_PARK_TAGS
from geo.reading.roads import drivable_roads
from geo.reading.sources import rows_of_frame

BUSY_RETRIES = 2  # OSMnx waits about a minute before each, and by itself would never give up
_SERVERS = {"nominatim_url": "CHARGEGRID_NOMINATIM_URL", "overpass_url": "CHARGEGRID_OVERPASS_URL"}
_TAGS = ["highway", "name", "ref", "motorroad", "oneway", "junction", *ACCESS_TAGS]
USER_AGENT = "chargegrid (a planner of EV charging stations, through OSMnx)"


class _ReplyError(Exception):
    """A server's reply must be neither used nor cached."""


def fetch_place(name: str, *, log: Log | None = None) -> tuple[gpd.GeoDataFrame, gpd.GeoDataFrame]:
    """Return the boundary of a place, and its drivable roads with ``can_host``. Replies are cached."""
    log = log or Log()
    if not name.strip():
        raise InputError('--place is empty. Give a name such as "Piedmont, California".')
    with _osmnx(log) as osmnx:
        log.progress("Finding the place")
        with _explained(f"No boundary was found for --place '{name}'"):
            found = osmnx.geocode_to_gdf(name)
        area = Area.from_polygons(found, name=f"The place '{name}'")
        log.note(
            f"Place: '{name}' was taken as {found.iloc[0].get('display_name', name)}, {area.km2:,.1f} km²."
        )
        log.progress("Downloading roads")
        around = gpd.GeoSeries([area.shape.buffer(MARGIN_M).simplify(MARGIN_M / 10)], crs=area.crs)
        with _explained(f"No roads were fetched for --place '{name}'"):
            graph = osmnx.graph_from_polygon(
                around.to_crs(4326).iloc[0], network_type="drive", retain_all=True, truncate_by_edge=True
            )
            edges = osmnx.graph_to_gdfs(graph, nodes=False)
    return found[["geometry"]], drivable_roads(rows_of_frame(edges, f"Roads ({name})"), area, log)


def fetch_car_parks(outline: shapely.Geometry, *, log: Log | None = None) -> gpd.GeoDataFrame:
    """Return the car parks within a polygon in longitude and latitude, as `read_places` takes them."""
    log = log or Log()
    log.progress("Downloading car parks")
    with _osmnx(log) as osmnx, _explained("No car parks were fetched for --place", "--sites a file"):
        found = osmnx.features_from_polygon(outline, {"amenity": "parking"})
    ids = [f"{kind}/{number}" for kind, number in found.index]
    tags = [tag for tag in ("amenity", *ACCESS_TAGS, *CAR_PARK_TAGS) if tag in found]
    return found[[*tags, "geometry"]].assign(osm_id=ids).reset_index(drop=True)


@contextmanager
def _osmnx(log: Log) -> Iterator[Any]:
    """Import OSMnx, and change its global settings for a while."""
    osmnx = import_extra("osmnx", extra="osm", purpose="--place")
    settings = {
        "use_cache": True,
        "cache_folder": _cache_folder(),
        "requests_kwargs": osmnx.settings.requests_kwargs | {"hooks": {"response": _reply_check(log)}},
        "useful_tags_way": _TAGS,
        "http_user_agent": USER_AGENT,  # Nominatim's policy asks for the application's name
        "http_referer": USER_AGENT,
        "doh_url_template": None,  # or a private server's name goes to a public resolver when DNS fails
        **{setting: os.environ[variable] for setting, variable in _SERVERS.items() if os.getenv(variable)},
    }
    before = {name: getattr(osmnx.settings, name) for name in settings}
    vars(osmnx.settings).update(settings)
    try:
        yield osmnx
    finally:
        vars(osmnx.settings).update(before)


def _reply_check(log: Log) -> Callable[..., None]:
    """Return a ``requests`` hook that stops at replies which OSMnx would cache, trust or retry forever."""
    busy = 0

    def check(reply: Any, **_: object) -> None:
        nonlocal busy
        if reply.url.endswith("/status") or reply.is_redirect:
            return
        if reply.status_code in (429, 504) and (busy := busy + 1) <= BUSY_RETRIES:
            log.progress("Waiting for OpenStreetMap's busy server", busy, BUSY_RETRIES)
        elif not reply.ok:
            raise _ReplyError(f"the server answered {reply.status_code} {reply.reason}. Try again later")
        elif re.search(rb'"remark"\s*:\s*"runtime error', reply.content[-2000:]):
            raise _ReplyError("the server gave up part way. Try again later")
        elif reply.content.strip() == b"[]":
            raise _ReplyError("OpenStreetMap knows no such place. Check the spelling, add the country")

    return check


@contextmanager
def _explained(failure: str, instead: str = "--boundary and --roads") -> Iterator[None]:
    """Turn what OSMnx and ``requests`` raise into one message."""
    import requests

    cached = set(_cache_folder().glob("*.json"))
    try:
        yield
    except (_ReplyError, ValueError, TypeError, LookupError, OSError) as error:
        if isinstance(error, _ReplyError):
            cause = str(error)
        elif isinstance(error, requests.RequestException):
            cause = "the server cannot be reached. Check the connection"
        elif isinstance(error, OSError):
            cause = f"the cache cannot be written ({error}). Set XDG_CACHE_HOME to another folder"
        else:
            for reply in set(_cache_folder().glob("*.json")) - cached:  # so that the next run asks again
                reply.unlink(missing_ok=True)
            detail = str(error)[:150].split(". ")[0].rstrip(".")
            cause = f"the reply holds nothing usable ({detail}). Name a town or a district"
        raise InputError(f"{failure}: {cause}, or give {instead}.") from error


def _cache_folder() -> Path:
    default = Path.home() / ("Library/Caches" if sys.platform == "darwin" else ".cache")
    return Path(os.getenv("XDG_CACHE_HOME") or os.getenv("LOCALAPPDATA") or default) / "chargegrid" / "osm"
