import numpy as np
import pytest
import shapely

from geo.errors import InputError
from geo.reading.places import read_places

NUMBERS = ["max_chargers", "chargers", "chargers_existing", "site_cost", "headroom_kw", "year"]


@pytest.fixture
def given(placed, town, log):
    """Call with one site's columns: returns the numbers that were read from them."""

    def read(columns):
        layer = placed("POINT (5 5)", **{name: [cell] for name, cell in columns.items()})
        return read_places(layer, town, role="sites", log=log)[NUMBERS].iloc[0].dropna().to_dict()

    return read


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({"Bays": 12, "max_chargers": 4}, {"max_chargers": 4}),
        ({"disabled_bays": 2, "LOT_STALLS": 40}, {"max_chargers": 40}),
        ({"Standard spaces": 30, "NoOfSpacesTotal": 35}, {"max_chargers": 35}),
        ({"Anzahl Stellplätze": "1 200"}, {"max_chargers": 1200}),
        ({"capacity": 0}, {"max_chargers": 0}),
        ({"capacity": "150 kW"}, {"headroom_kw": 150}),
        ({"Grid capacity (kVA)": 69, "capacity": 8}, {"headroom_kw": 69, "max_chargers": 8}),
        ({"Generation headroom (MW)": 9, "Demand headroom (MVA)": 0.25}, {"headroom_kw": 250}),
        ({"spareCapacityMW": -2}, {"headroom_kw": 0}),
        ({"headroom_kw": "1.5 MW"}, {"headroom_kw": 1500}),
        ({"Site cost": "£12,500.00"}, {"site_cost": 12500}),
        ({"Civil works cost": 9000, "cost per hour": 200}, {"site_cost": 9000}),
        ({"cost": 2.5}, {}),
        ({"cost": 80000, "ports": 6}, {"chargers": 6}),
        ({"Nombre": "Plaza Mayor", "plazas": 7}, {"max_chargers": 7}),
        ({"Available from": "Q3 2029"}, {"year": 2029}),
        (
            {"max_charge": 3, "headroom_k": 40, "year_opene": 2031},
            {"max_chargers": 3, "headroom_kw": 40, "year": 2031},
        ),
        ({"opens": "08:00", "last_updated": "2024-01-01", "places": "Town hall"}, {}),
    ],
)
def test_columns_are_known_by_their_kind(given, columns, expected):
    assert given(columns) == expected


def test_a_plans_own_stations_have_no_site_cost(given, log):
    columns = {"bus_id": "B7", "year_opened": 2028, "chargers": 6, "chargers_existing": 2, "cost": 90000}
    assert given(columns | {"max_requests": 3.5}) == {"chargers": 6, "chargers_existing": 2, "year": 2028}
    assert not log.warnings
    assert "year from 'year_opened'" in log.notes[0]


@pytest.mark.parametrize(
    ("columns", "doubt"),
    [
        ({"cost": 2.5}, "parking fee"),
        ({"cost": 9000, "chargers": 2}, "may include"),
        ({"headroom": 5}, "no unit"),
    ],
)
def test_a_doubtful_column_is_told(given, log, columns, doubt):
    given(columns)
    assert doubt in log.warnings[0]


@pytest.mark.parametrize(
    "columns",
    [{"bays": -1}, {"max_chargers": "few"}, {"site_cost": -5}, {"headroom_kw": "lots"}, {"year": 29}],
)
def test_impossible_values_name_their_row(given, columns):
    with pytest.raises(InputError, match=f"row 1: .* in '{next(iter(columns))}'"):
        given(columns)


def test_rows_keep_their_numbers_and_an_address_will_do_as_a_name(saved, town, log):
    text = (
        "Car parks;;;;;\nOwner name;Name;Address;Spaces;Lat;Lon\nA;Market  Street;;20;48,76;9,01\n"
        "B;Far away;;5;40,0;9,01\nC;;3 Mill Lane;about 9;48,76;9,02\nD;;;4;48,765;9,02\n"
    )
    places = read_places(saved("a.csv", text), town, role="sites", warn_outside=True, log=log)
    assert places["row"].tolist() == ["row 3 (Market Street)", "row 5 (3 Mill Lane)", "row 6"]
    assert places["name"].tolist() == ["Market Street", "3 Mill Lane", None]
    np.testing.assert_equal(places["max_chargers"].to_numpy(), [20, np.nan, 4])
    assert "row 4 (Far away)" in log.warnings[0]
    assert "'about 9' in row 5" in log.warnings[1]


def test_a_polygon_becomes_a_point_of_its_own_inside_the_area(placed, town):
    ring = shapely.Point(500, 500).buffer(90) - shapely.Point(500, 500).buffer(70)
    layer = placed(ring, shapely.box(-900, 0, 20, 50), "POINT (0 700)").to_crs(4326)
    places = read_places(layer, town, role="sites")
    assert set(places.geom_type) == {"Point"}
    assert (places.distance(layer.to_crs(town.crs)) < 1e-6).all()
    assert (places.distance(town.shape) < 1e-6).all()


@pytest.mark.parametrize("shape", ["POINT (9000 0)", "LINESTRING (0 0, 50 50)"])
def test_no_place_inside_is_an_error(placed, town, shape):
    with pytest.raises(InputError, match=r"no point or polygon inside the boundary.*Give places inside"):
        read_places(placed(shape), town, role="sites")


TAGS = [
    {"amenity": "parking", "name": "Market", "capacity": "40", "capacity:disabled": "2", "start_date": "C20"},
    {"amenity": "parking", "access": "yes", "addr:street": "Mill Lane", "capacity:women": "3"},
    {"amenity": "parking", "access": "private"},
    {"amenity": "parking", "access": "customers"},
    {"amenity": "parking", "parking": "garage_boxes"},
    {"amenity": "bicycle_parking", "capacity": "12"},
]


@pytest.mark.parametrize("form", ["extract", "columns"])
def test_openstreetmap_gives_its_public_car_parks(placed, town, osm_file, form):
    shapes = [shapely.Point(100 * n + 100, 100) for n in range(len(TAGS))]
    shapes[1] = shapes[1].buffer(20, quad_segs=1)
    layer = placed(*shapes, **{tag: [tags.get(tag) for tags in TAGS] for tag in sorted(set().union(*TAGS))})
    places = read_places(osm_file(layer) if form == "extract" else layer, town, role="sites")
    assert places["name"].tolist() == ["Market", "Mill Lane"]
    np.testing.assert_equal(places["max_chargers"].to_numpy(), [40, np.nan])


def test_an_extract_without_car_parks(placed, town, osm_file):
    with pytest.raises(InputError, match="no public car park"):
        read_places(osm_file(placed("POINT (5 5)", amenity=["bench"])), town, role="sites")
