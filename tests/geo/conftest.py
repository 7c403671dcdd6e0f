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
