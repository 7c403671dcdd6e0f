import geopandas as gpd
import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial import KDTree

from geo.area import Area
from geo.regions import cluster_points, cluster_polygons, service_regions
from geo.spread import Spread

DISK = Area.disk(1)
CENTRE = DISK.shape.centroid
ISLAND = shapely.Point(CENTRE.x + 5000, CENTRE.y).buffer(300)
AREA = Area(DISK.shape.difference(CENTRE.buffer(300)).union(ISLAND), DISK.crs)


def scattered(count, seed):
    return Spread.over(np.array([AREA.shape]), np.ones(1)).sample(count, np.random.default_rng(seed))


def regions_of(xy):
    return service_regions(gpd.GeoDataFrame(geometry=shapely.points(xy), crs=AREA.crs), AREA)


def assert_tiles(layer):
    assert layer.is_valid.all()
    assert layer.area.sum() == pytest.approx(AREA.shape.area, rel=1e-7)
    assert layer.union_all().symmetric_difference(AREA.shape).area < 0.1


@given(st.integers(1, 80), st.integers(0, 10_000))
def test_regions_tile_the_area_and_hold_what_is_nearest(count, seed):
    xy, probes = scattered(count, seed), scattered(200, seed + 1)
    regions = regions_of(xy)
    assert_tiles(regions)
    assert shapely.intersects_xy(regions.geometry.to_numpy()[KDTree(xy).query(probes)[1]], *probes.T).all()


@pytest.mark.parametrize(
    "offsets",
    [
        [(x, y) for x in range(-600, 700, 100) for y in range(-600, 700, 100)],
        [(x, x) for x in range(-600, 700, 100)],
        [(500 * np.cos(angle), 500 * np.sin(angle)) for angle in np.arange(36) * np.pi / 18],
    ],
    ids=["lattice", "line", "circle"],
)
def test_regular_points_tile_too(offsets):
    assert_tiles(regions_of(np.array(offsets) + CENTRE.coords[0]))


def test_the_first_of_coincident_points_gets_the_region():
    regions = regions_of(scattered(3, 0)[[0, 1, 0, 2]])
    assert regions.is_empty.tolist() == [False, False, True, False]
    assert_tiles(regions)


def test_clusters_find_towns_from_west_to_east():
    towns = np.tile([2, 0, 1], 30)
    xy = np.random.default_rng(0).normal(0, 100, (90, 2)) + towns[:, None] * [5000, -2000]
    assert (cluster_points(xy, 3) == towns).all()


def test_there_are_no_more_clusters_than_places():
    assert cluster_points(np.array([[0.0, 0], [0, 0], [9, 9]]), 5).tolist() == [0, 0, 1]


@given(st.integers(1, 6), st.integers(0, 10_000))
def test_clusters_are_stable_under_growth_and_tile_the_area(count, seed):
    xy = scattered(60, seed)
    labels = cluster_points(xy, count, fit_first=40, seed=seed)
    assert (labels[:40] == cluster_points(xy[:40], count, seed=seed)).all()
    clusters = cluster_polygons(regions_of(xy).assign(cluster=labels))
    assert_tiles(clusters)
    assert shapely.intersects_xy(clusters.set_index("cluster").geometry[labels].to_numpy(), *xy.T).all()
