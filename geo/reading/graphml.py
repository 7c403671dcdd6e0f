"""Street networks saved by OSMnx, of any version, as GraphML."""

from xml.etree import ElementTree

import geopandas as gpd
import numpy as np
import pyproj
import shapely

from geo.errors import InputError


def read_graphml(text: str, label: str) -> gpd.GeoDataFrame:
    """Return one line for each edge, with its attributes as text."""
    try:
        root = ElementTree.fromstring(text)
    except ElementTree.ParseError as error:
        raise InputError(f"{label} is not valid GraphML: {error}. Save it again with OSMnx.") from error
    names = {key.get("id"): key.get("attr.name", "") for key in root.iterfind("{*}key")}

    def attributes(element: ElementTree.Element) -> dict[str, str | None]:
        return {names.get(data.get("key"), ""): data.text for data in element.iterfind("{*}data")}

    nodes = {node.get("id"): attributes(node) for node in root.iterfind("{*}graph/{*}node")}
    edges, lines = [], []
    for edge in root.iterfind("{*}graph/{*}edge"):
        edges.append(attributes(edge))
        ends = [nodes.get(edge.get(end), {}) for end in ("source", "target")]
        straight = ", ".join(f"{end.get('x')} {end.get('y')}" for end in ends)
        lines.append(edges[-1].pop("geometry", None) or f"LINESTRING ({straight})")
    shapes = shapely.from_wkt(np.array(lines, dtype=object), on_invalid="ignore")
    if shapely.is_missing(shapes).all():
        raise InputError(f"{label} has no edges between nodes with x and y. Give a graph saved by OSMnx.")
    crs = attributes(root.findall("{*}graph")[0]).get("crs") or ""
    return gpd.GeoDataFrame(edges, geometry=shapes, crs=_crs(crs))


def _crs(text: str) -> pyproj.CRS | None:
    """Read a CRS. Early versions wrote a Python dict, such as ``{'init': 'epsg:4326'}``."""
    try:
        return pyproj.CRS(
            text.split("init")[1].strip("=':} ").split()[0].strip("',") if "init" in text else text
        )
    except pyproj.exceptions.CRSError:
        return None
