import pytest

from geo.words import share
from planning.look import wording


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (0, "0"),
        (999_999.4, "999,999"),
        (999_999.6, "1.00 M"),
        (9_996_000, "10.0 M"),
        (999_700_000, "1.00 bn"),
    ],
)
def test_amounts_round_into_the_next_unit(value, text):
    assert wording.short(value) == text


def test_a_near_miss_does_not_read_as_the_target():
    assert share(0.89996, least=0.9) == "89.996%"
    assert share(0.1004, most=0.1) == "10.04%"
    assert share(0.9001, least=0.9) == "90.0%"


@pytest.mark.parametrize("grid", ["synthetic", "imported"])
@pytest.mark.parametrize("roads", ["synthetic", "imported"])
def test_notices_name_only_what_is_synthetic(grid, roads):
    said = " ".join(wording.notices({"grid": grid, "roads": roads}))
    assert ("grid" in said, "roads" in said) == (grid == "synthetic", roads == "synthetic")


@pytest.mark.parametrize(
    ("roads", "credited"),
    [
        ("a.osm.pbf", True),
        ("a.graphml", True),
        ("gis_osm_roads_free_1.shp", True),
        ("/osm/cosmos.shp", False),
    ],
)
def test_openstreetmap_is_credited_for_its_files(city, roads, credited):
    assert bool(wording.credit(city.study.replace(roads=roads), city.summary["notes"])) == credited


def test_regions_wider_than_the_access_distance_get_a_caution(city, small):
    assert wording.cautions(city) == wording.notices(city.summary)
    one_bus = small(buses=1, bus_growth=0)  # its region is the whole disk of 7.07 km²
    assert "typically 2.7 km wide" in wording.cautions(one_bus)[-1]
    assert "typically 2.7 km wide" in one_bus.map().get_root().render()
