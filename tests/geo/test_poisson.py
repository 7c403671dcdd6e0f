import numpy as np
import pytest
import shapely

from geo.area import Area
from geo.errors import InputError
from geo.poisson import poisson_lines, poisson_road_graph


def assert_mean(samples, expected):
    assert abs(np.mean(samples) - expected) < 4 * np.std(samples) / np.sqrt(len(samples))


def test_a_disk_is_hit_by_a_poisson_number_of_lines():
    disk = Area.disk(1.5)
    counts = np.array([len(poisson_lines(disk, km_per_km2=8, seed=seed)) for seed in range(150)])
    assert_mean(counts, 2 * 8 * 1.5)  # 2πλR, where πλ = 8
    assert_mean((counts - 24) ** 2, 24)


def test_density_is_the_same_in_every_part(placed):
    ring = shapely.box(0, 0, 3000, 3000).difference(shapely.box(500, 500, 2500, 2500))
    parts = placed(ring, shapely.box(1000, 1000, 2000, 2000), shapely.box(40_000, 0, 41_000, 2000))
    area = Area.from_polygons(parts)
    draws = [poisson_lines(area, km_per_km2=6, seed=seed) for seed in range(150)]
    for part in parts.geometry:
        assert_mean([1000 * lines.intersection(part).length.sum() / part.area for lines in draws], 6)
    assert draws[0].within(area.shape.buffer(1e-6)).all()


def test_junction_density_matches_its_closed_form():
    disk = Area.disk(1.5)
    graphs = [poisson_road_graph(disk, km_per_km2=8, seed=seed) for seed in range(80)]
    assert_mean([(np.bincount(g.ends.ravel()) == 4).sum() / disk.km2 for g in graphs], 8**2 / np.pi)


def test_the_seed_fixes_the_lines(town):
    assert poisson_lines(town, seed=3).equals(poisson_lines(town, seed=3))
    assert not poisson_lines(town, seed=3).equals(poisson_lines(town, seed=4))


@pytest.mark.parametrize("density", [0, 1e6, np.nan])
def test_impossible_densities_are_refused(town, density):
    with pytest.raises(InputError, match="road_km_per_km2"):
        poisson_lines(town, km_per_km2=density)


@pytest.mark.parametrize("seed", range(5))
def test_a_narrow_area_has_one_network_on_each_island(seed):
    strips = [shapely.box(500_000, y, 506_000, y + 400) for y in (2_800_000, 2_801_000)]
    graph = poisson_road_graph(Area(shapely.union_all(strips), Area.disk(1).crs), seed=seed)
    on_second = graph.xy[:, 1] > 2_800_700
    assert len(set(zip(graph.piece, on_second, strict=True))) == graph.piece.max() + 1 == 2
