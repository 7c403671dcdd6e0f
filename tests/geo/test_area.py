import geopandas as gpd
import numpy as np
import pyproj
import pytest
import shapely

import geo
from geo.area import Area, local_crs, repaired
from geo.errors import InputError


def test_every_public_name_loads():
    assert [getattr(geo, name).__name__ for name in geo.__all__] == geo.__all__


@pytest.mark.parametrize(("lon", "lat", "code"), [(-80, 40.4, 32617), (18.4, -34, 32734), (180, 1, 32601)])
def test_local_crs_is_the_utm_zone(lon, lat, code):
    assert local_crs(lon, lat).to_epsg() == code


@pytest.mark.parametrize(("lon", "lat"), [(-122.3, 47.6), (151.2, -33.9), (19, 69.6), (0, 0)])
@pytest.mark.parametrize("crs", [4326, 3857])
def test_area_is_the_geodesic_one_from_any_crs(lon, lat, crs):
    shape = shapely.Point(lon, lat).buffer(0.1).difference(shapely.Point(lon, lat).buffer(0.03))
    geodesic = pyproj.Geod(ellps="WGS84").geometry_area_perimeter(shapely.orient_polygons(shape))[0]
    area = Area.from_polygons(gpd.GeoDataFrame(geometry=[shape], crs=4326).to_crs(crs))
    assert area.km2 == pytest.approx(geodesic / 1e6, rel=0.003)
    assert len(area.shape.interiors) == 1


def test_parts_on_both_sides_of_the_date_line_stay_together():
    halves = [shapely.box(179.9, -17, 180, -16.9), shapely.box(-180, -17, -179.9, -16.9)]
    area = Area.from_polygons(gpd.GeoDataFrame(geometry=halves, crs=4326))
    assert area.shape.envelope.area < 1.1 * area.shape.area


def test_disk():
    assert Area.disk(3).km2 == pytest.approx(9 * np.pi, rel=1e-3)


def test_repair_keeps_both_halves_of_a_bow_tie_and_empties_lines():
    shapes = repaired(shapely.from_wkt(["POLYGON ((0 0, 2 2, 2 0, 0 2, 0 0))", "LINESTRING (0 0, 1 1)"]))
    assert shapely.is_valid(shapes).all()
    assert shapely.area(shapes).tolist() == [2, 0]


@pytest.mark.parametrize(
    ("shapes", "crs", "cause"),
    [
        ([shapely.box(0, 0, 1, 1)], None, "no CRS"),
        ([], 4326, "is empty"),
        ([shapely.box(0, 95, 1, 96)], 4326, "outside its CRS"),
        ([shapely.box(0, 0, 20, 1)], 4326, "limit of 1,000 km"),
        ([shapely.box(0, 0, 4, 4)], 4326, "limit of 50,000 km²"),
        ([shapely.Point(1, 1)], 4326, "no area"),
    ],
)
def test_unusable_polygons_are_refused(shapes, crs, cause):
    with pytest.raises(InputError, match=cause):
        Area.from_polygons(gpd.GeoDataFrame(geometry=shapes, crs=crs))


def test_clip_is_the_intersection(town):
    rng = np.random.default_rng(0)
    disks = shapely.buffer(shapely.points(town.shape.bounds[:2] + rng.uniform(-900, 2900, (60, 2))), 300)
    assert shapely.area(town.clip(disks)) == pytest.approx(
        shapely.area(shapely.intersection(disks, town.shape))
    )
