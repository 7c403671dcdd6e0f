"""Public files as published, against figures that were worked out without these readers."""

import pandas as pd
import pytest

from geo.area import Area
from geo.errors import InputError
from geo.reading.boundary import read_area
from geo.reading.chargers import read_chargers
from geo.reading.demand import read_demand
from geo.reading.districts import read_districts
from geo.reading.places import read_places
from geo.reading.roads import read_roads


@pytest.fixture
def data(shared):
    return shared / "data"


@pytest.mark.parametrize(
    ("name", "km2"),
    [
        ("pittsburgh/City_Boundary.shp", 144.3),
        ("boundaries/doha.geojson", 210.1),
        ("boundaries/los-angeles.json", 1301.6),
        ("boundaries/chennai_wards.kml", 434.3),
    ],
)
def test_boundaries(data, name, km2):
    assert read_area(data / name).km2 == pytest.approx(km2, abs=0.05)


def test_chicago_asks_for_its_crs(data):
    with pytest.raises(InputError, match="--crs"):
        read_area(data / "boundaries/chicago_noprj/Chicago77.shp")


@pytest.mark.parametrize(
    ("boundary", "stations", "charger_class", "expected"),
    [
        ("seattle/city-limits.geojson", "seattle/alt_fuel_stations_WA.csv", "ac", (456, 1119)),
        ("seattle/city-limits.geojson", "seattle/alt_fuel_stations_WA.csv", "dc", (32, 104)),
        (
            "paris/paris_arrondissements.geojson",
            "paris/paris_belib_irve.csv",
            "ac",
            (426, 2014 - 94),
        ),  # 94 for mopeds
    ],
)
def test_registers(data, boundary, stations, charger_class, expected):
    found = read_chargers(data / stations, read_area(data / boundary), charger_class=charger_class)
    assert (len(found), found["chargers"].sum()) == expected


def test_pittsburgh_keeps_its_population(data, log):
    area = read_area(data / "pittsburgh/City_Boundary.shp")
    demand = read_demand(data / "pittsburgh/population.gpkg", area, field="population", log=log)
    assert demand["weight"].sum() == pytest.approx(305_704, rel=0.01)
    assert not log.warnings


def test_porto_alegres_extract_covers_part_of_the_city(data, log):
    area = read_area(data / "porto_alegre/porto_alegre_derived.geojson")
    read_roads(data / "porto_alegre/poa_osm.pbf", area, log=log)
    assert "covers only part" in log.warnings[0]


@pytest.mark.parametrize(
    ("name", "count", "one"),
    [
        ("pittsburgh/population.gpkg", 90, "Chateau"),
        ("seattle_sites/council_districts.gpkg", 7, "Council District 1"),
        ("dundee/wards.json", 8, "Lochee"),
        ("paris/paris_arrondissements.geojson", 20, "Louvre"),
        ("boundaries/chennai_wards.kml", 201, "119"),
    ],
)
def test_districts(data, name, count, one):
    districts = read_districts(data / name, read_area(data / name))
    assert len(districts) == count
    assert one in districts["district"].tolist()


def test_seattles_car_parks(data):
    area = read_area(data / "seattle/city-limits.geojson")
    places = read_places(data / "seattle_sites/car_parks.geojson", area, role="sites")
    bays = places["max_chargers"]
    assert (places["name"].count(), (bays == 0).sum(), bays.isna().sum()) == (682, 42, 5)


def test_dundees_chargers_are_classed_by_their_own_columns(data):
    table = pd.read_csv(data / "dundee/chargers.csv")
    table = table[table["F24_Hours"].fillna("PUBLIC").str.startswith("PUBLIC")]
    area = Area.disk(30, longitude=-2.97, latitude=56.47)
    found = [
        len(read_chargers(data / "dundee/chargers.csv", area, charger_class=kind)) for kind in ("ac", "dc")
    ]
    assert found == [(table["Type"] != "Rapid").sum(), (table["Type"] == "Rapid").sum()]


def test_the_comoros_keep_their_population(data):
    area = Area.disk(100, longitude=43.88, latitude=-11.9)
    demand = read_demand(data / "rasters/comoros_worldpop.tif", area, field=None)
    assert demand["weight"].sum() == pytest.approx(869_595, abs=1)
