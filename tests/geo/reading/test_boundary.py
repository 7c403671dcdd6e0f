import pytest
import shapely

from geo.errors import InputError
from geo.reading.boundary import read_area, read_sites, read_zones

RING = "LINESTRING (0 0, 2000 0, 2000 2000, 0 2000, 0 0)"


@pytest.mark.parametrize(
    ("shapes", "km2"),
    [
        ([shapely.box(0, 0, 2000, 1000), shapely.box(1000, 0, 3000, 1000), "POINT (5 5)", None], 3),
        (["POLYGON ((0 0, 2000 2000, 2000 0, 0 2000, 0 0))"], 2),
        ([RING], 4),
        (["LINESTRING (0 0, 2000 0, 2000 2000)", "LINESTRING (0 0, 0 2000, 2000 2000)"], 4),
        ([RING, "LINESTRING (1000 -5, 1000 2005)"], 4),
        ([RING, shapely.box(500, 500, 1500, 1500).exterior, shapely.box(3000, 0, 3500, 500).exterior], 3.25),
        ([RING.replace("0 0)", "0 1)"), "LINESTRING (3000 0, 4000 0, 4000 1000, 3000 1000, 3000 1)"], 5),
    ],
    ids=["overlap", "bow tie", "ring", "pieces", "districts", "hole and island", "slight gaps"],
)
def test_outlines(placed, log, shapes, km2):
    assert read_area(placed(*shapes).to_crs(4326), log=log).km2 == pytest.approx(km2, rel=1e-4)
    assert not [warning for warning in log.warnings if "do not close" in warning]


def test_limits_without_their_shores_are_closed_with_a_warning(placed, log):
    assert read_area(placed("LINESTRING (0 0, 1000 0)", "LINESTRING (0 3000, 1000 3000)"), log=log).km2 == 3
    assert "75.0% of the outline" in log.warnings[0]


def test_stray_parts_get_a_warning(placed, log):
    read_area(
        placed(
            shapely.box(0, 0, 900, 900),
            shapely.box(0, 300_000, 10, 300_010),
            shapely.box(50_000, 0, 50_010, 10),
        ),
        log=log,
    )
    assert "parts 300 km apart" in log.warnings[0]


@pytest.mark.parametrize(
    ("shapes", "cause"),
    [
        ([], "is empty"),
        (["POINT (0 0)"], "only points"),
        (["LINESTRING (0 0, 900 0)"], "enclose nothing"),
        (["LINESTRING (0 500, 900 500)", "LINESTRING (500 0, 500 900)"], "form no outline"),
        ([shapely.box(0, 0, 0.1, 0.1)], "Check its CRS"),
    ],
)
def test_what_is_no_boundary_is_refused(placed, shapes, cause):
    with pytest.raises(InputError, match=cause):
        read_area(placed(*shapes))


def test_zones_are_dissolved_in_the_areas_crs(placed, town, log):
    zones = placed(
        shapely.box(0, 0, 200, 100), shapely.box(100, 0, 300, 100), shapely.box(5000, 0, 5100, 100)
    )
    assert read_zones(zones.to_crs(3857), town, role="parks").area == pytest.approx(30_000)
    assert read_zones(placed(RING), town, role="parks").area == pytest.approx(4e6)
    assert read_zones(zones[2:], town, role="parks", log=log).is_empty
    assert "none lies inside" in log.warnings[0]
    with pytest.raises(InputError, match="do not close"):
        read_zones(placed("LINESTRING (0 0, 500 0, 500 500)"), town, role="parks")


def test_sites_are_clipped_and_keep_their_columns(placed, town):
    shapes = [
        "POINT (5 5)",
        shapely.box(-100, 0, 100, 100),
        shapely.box(-100, 0, 0, 100),
        RING,
        "POINT (-5 5)",
    ]
    layer = placed(*shapes, name=list("abcde"))
    sites = read_sites(layer, town, role="sites")
    assert dict(zip(sites["name"], sites.area, strict=True)) == {"a": 0, "b": 10_000}
    with pytest.raises(InputError, match="no point or polygon inside"):
        read_sites(layer[2:], town, role="sites")
