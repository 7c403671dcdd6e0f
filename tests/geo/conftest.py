from xml.etree import ElementTree

import geopandas as gpd
import pyproj
import pytest
import shapely

from geo.area import Area
from geo.log import Log

WEST, SOUTH = 500_000, 5_400_000  # in UTM zone 32N, at 9° E and 48.75° N


@pytest.fixture(scope="session")
def placed():
    """Call with shapes or WKT in metres from the corner of ``town``, and any columns: returns a layer."""

    def make(*shapes, **columns):
        shapes = [shapely.from_wkt(shape) if isinstance(shape, str) else shape for shape in shapes]
        return gpd.GeoDataFrame(columns, geometry=gpd.GeoSeries(shapes, crs=32632).translate(WEST, SOUTH))

    return make


@pytest.fixture(scope="session")
def town():
    """A square of 2 km: about 9.000° to 9.027° E and 48.753° to 48.771° N."""
    return Area(shapely.box(WEST, SOUTH, WEST + 2000, SOUTH + 2000), pyproj.CRS(32632))


@pytest.fixture
def log():
    return Log()


@pytest.fixture
def saved(tmp_path):
    """Call with a file's name and its text or bytes: returns its path."""

    def save(name, content, encoding="utf-8"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    return save


@pytest.fixture
def osm_elements():
    """Call with a layer of points, lines and polygons: returns its nodes and ways as Overpass lists them."""

    def convert(layer):
        nodes, ways = [], []
        for _, row in layer.to_crs(4326).iterrows():
            xy, first = shapely.get_coordinates(row.geometry).tolist(), len(nodes) + 1
            ids = [first + xy.index(pair) for pair in xy]
            nodes += [{"type": "node", "id": first + n, "lon": x, "lat": y} for n, (x, y) in enumerate(xy)]
            tags = row.drop("geometry").dropna().to_dict()
            if len(xy) == 1:
                nodes[-1]["tags"] = tags
            else:
                ways.append({"type": "way", "id": len(ways) + 1, "nodes": ids, "tags": tags})
        return nodes + ways

    return convert


@pytest.fixture
def osm_file(saved, osm_elements):
    """Call with a layer, or with a list of elements: returns the path of an .osm file."""

    def save(source):
        root = ElementTree.Element("osm", version="0.6")
        for element in source if isinstance(source, list) else osm_elements(source):
            plain = {name: str(element[name]) for name in element.keys() - {"type", "nodes", "tags"}}
            child = ElementTree.SubElement(root, element["type"], plain)
            for node in element.get("nodes", []):
                ElementTree.SubElement(child, "nd", ref=str(node))
            for tag, value in element.get("tags", {}).items():
                ElementTree.SubElement(child, "tag", k=tag, v=value)
        return saved("extract.osm", ElementTree.tostring(root))

    return save
