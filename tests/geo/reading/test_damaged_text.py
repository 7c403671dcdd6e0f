"""Whatever is done to a file's text, reading it ends in a result or in a refusal of our own."""

import contextlib
import json

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from shapely import box

from geo.errors import InputError
from geo.reading.chargers import read_chargers
from geo.reading.demand import read_demand
from geo.reading.districts import read_districts
from geo.reading.places import read_places

SITES = """\
Sites;;;;;;;;;
name;lat;lon;bays;chargers;type;power;site cost;headroom (MW);year
"Mill; north";48,76;9,01;12;2;Rapid;50 kW;1.200,50;0,25;2030
Market;48,761;9,02;;4;Slow;7;;n/a;01.03.2031
"""
SHAPES = """\
district,min_access,people,wkt
West,50%,900,"POLYGON ((9 48.75, 9.01 48.75, 9.01 48.77, 9 48.75))"
East,0.6,"1,200.5","POLYGON ((9.01 48.75, 9.02 48.75, 9.02 48.77, 9.01 48.75))"
"""
UK = """\
chargeDeviceID,latitude,longitude,connector1RatedOutputKW,connector1ChargeMethod,connector1Status
a,48.76,9.01,7,Single Phase AC,In service
b,48.76,9.02,50,DC,In service
"""
CENSUS = (
    "GEO_ID,state,county,people\nGeography,,,Total\n0500000US06001,06,001,900\n0500000US06003,06,003,70\n"
)
OCPI = json.dumps(
    [
        {
            "coordinates": {"latitude": 48.76, "longitude": 9.01},
            "evses": [{"connectors": [{"power_type": "AC_3_PHASE"}]}],
        }
    ]
)
OSM = (
    '<osm><node id="1" lat="48.76" lon="9.01"><tag k="amenity" v="charging_station"/>'
    '<tag k="capacity" v="2"/><tag k="socket:type2" v="2"/></node></osm>'
)
JUNK = [
    *"\"',;\t|\n\r\0 -.%()[]{}0é²٣", "", "\n\n", "1e999", "nan", "inf", "9" * 30, "null", "sep=;\n", "\ufeff",
    "geometry", "lat", "SRID=1;", "EMPTY",
]  # fmt: skip
EDITS = st.lists(
    st.tuples(st.integers(0, 400), st.integers(0, 12), st.sampled_from(JUNK)), min_size=1, max_size=4
)


@pytest.fixture
def readers(town, placed):
    counties = placed(box(0, 0, 900, 900), box(900, 0, 1800, 900), GEOID=["06001", "06003"])
    return {
        "places": lambda path: read_places(path, town, role="sites"),
        "chargers": lambda path: read_chargers(path, town, charger_class="ac"),
        "districts": lambda path: read_districts(path, town),
        "demand": lambda path: read_demand(path, town, field="people"),
        "join": lambda path: read_demand(counties, town, field="people", table=path),
    }


@pytest.mark.parametrize(
    ("reader", "name", "text"),
    [
        ("places", "a.csv", SITES),
        ("chargers", "a.csv", SITES),
        ("chargers", "a.csv", UK),
        ("chargers", "a.json", OCPI),
        ("chargers", "a.osm", OSM),
        ("districts", "a.csv", SHAPES),
        ("demand", "a.csv", SHAPES),
        ("join", "a.csv", CENSUS),
    ],
    ids=["sites", "chargers", "UK", "OCPI", "OSM", "districts", "demand", "census"],
)
def test_damaged_text(readers, saved, reader, name, text):
    assert len(readers[reader](saved(name, text)))

    @settings(suppress_health_check=[HealthCheck.too_slow])
    @given(EDITS, st.sampled_from(["utf-8", "utf-16", "cp1252"]))
    def read_or_refuse(edits, encoding):
        damaged = text
        for place, length, junk in edits:
            start = place % (len(damaged) + 1)
            damaged = damaged[:start] + junk + damaged[start + length :]
        with contextlib.suppress(InputError):
            assert readers[reader](saved(name, damaged.encode(encoding, "replace"))).is_valid.all()

    read_or_refuse()
