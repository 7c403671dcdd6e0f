import numpy as np
import shapely

from planning.pages.map.geometry import joined, nearby_groups, paths, simplified


def test_joining_keeps_every_road_and_leaves_few_lines(city):
    roads = city.roads.geometry.to_numpy()
    lines = simplified(joined(roads), 0.01)
    assert len(lines) < len(roads) / 4
    assert np.isclose(shapely.length(lines).sum(), shapely.length(roads).sum())
    assert shapely.hausdorff_distance(shapely.multilinestrings(lines), shapely.multilinestrings(roads)) < 0.02


def test_paths_keep_holes_parts_and_the_order_of_rows():
    holed = shapely.Polygon(shapely.box(0, 0, 9, 9).exterior, [shapely.box(1, 1, 3, 3).exterior])
    two = shapely.MultiPolygon([shapely.box(10, 0, 11, 1), shapely.box(12, 0, 14, 1)])
    shapes = np.array(
        [holed, shapely.Polygon(), shapely.Point(0, 0).buffer(1), two, None, shapely.box(0, 0, 1, 5)]
    )
    xy, lengths, counts = paths(shapes)
    assert counts.tolist() == [2, 0, 1, 2, 0, 1]
    rings = [shapely.Polygon(ring) for ring in np.split(xy, np.cumsum(lengths)[:-1])]
    assert np.allclose(shapely.area(rings), [81, 4, shapes[2].area, 1, 2, 5])
    assert rings[0].exterior.is_ccw != rings[1].exterior.is_ccw


def test_only_far_parts_are_shown_apart():
    city, near, far = shapely.box(0, 0, 10, 10), shapely.box(13, 0, 14, 1), shapely.box(100, 0, 102, 2)
    groups = nearby_groups(np.array([shapely.MultiPolygon([far, near, city])]))
    assert [group.area for group in groups] == [101, 4]
