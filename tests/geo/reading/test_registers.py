"""Registers and home-made tables of chargers, each with the stations that a reader would count by eye."""

import csv
import io
import json

import pandas as pd
import pytest

from geo.reading.chargers import read_chargers


@pytest.fixture
def counts(town, log):
    """Call with a source: returns each station's AC chargers, and each station's DC chargers."""
    return lambda source, **options: tuple(
        read_chargers(source, town, charger_class=kind, log=log, **options)["chargers"].tolist()
        for kind in ("ac", "dc")
    )


@pytest.fixture
def table(placed):
    """Call with one dict for each row: returns a layer of points."""
    return lambda *rows: placed(
        *(f"POINT ({50 * n + 50} 50)" for n in range(len(rows))), **pd.DataFrame(rows).to_dict("list")
    )


TYPE_2 = ("Type 2 Mennekes", "7.4", "Single Phase AC", "In service")
CCS, CHADEMO = (
    ("CCS Type 2 Combo", "50", "DC", "In service"),
    ("JEVS G105 (CHAdeMO) DC", "50", "DC", "In service"),
)
UK_DEVICES = [  # id, longitude, status, restriction, connectors
    ("a", 9.001, "In service", "", [TYPE_2, TYPE_2]),
    ("a", 9.001, "In service", "", [TYPE_2, TYPE_2]),
    ("b", 9.001, "In service", "Maximum stay 4 hours", [TYPE_2, (*TYPE_2[:3], "Out of service")]),
    ("c", 9.002, "In service", "", [CCS, CHADEMO, ("Type 2 Tethered", "43", "Three Phase AC", "In service")]),
    ("d", 9.003, "In service", "", [CCS, CCS]),
    ("e", 9.004, "Out of service", "", [CCS]),
    ("f", 9.005, "Planned", "", [TYPE_2]),
    ("g", 9.006, "In service", "Taxi use only", [CCS]),
]


def uk_csv(separator=",", case=str, title=""):
    fields = ("Type", "RatedOutputKW", "ChargeMethod", "Status")
    header = ["chargeDeviceID", "longitude", "chargeDeviceStatus", "accessRestrictionDetails", "latitude"]
    header += [f"connector{n}{field}" for n in (1, 2, 3) for field in fields]
    rows = [
        [*device[:4], 48.76, *sum(device[4], ()), *[""] * 4 * (3 - len(device[4]))] for device in UK_DEVICES
    ]
    csv.writer(text := io.StringIO(), delimiter=separator).writerows([header, *rows])
    return title + case(text.getvalue())


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (uk_csv(), "utf-8"),
        (uk_csv(";", str.upper), "cp1252"),
        (uk_csv("\t", str.lower, "Registry\n\n"), "utf-16"),
    ],
    ids=["as published", "upper case", "under a title"],
)
def test_the_uk_registry(saved, counts, log, text, encoding):
    assert counts(saved("ncr.csv", text, encoding)) == ([3, 1], [1, 2])
    assert not log.warnings


def test_the_uk_registry_as_json(saved, counts):
    fields = ("ConnectorType", "RatedOutputkW", "ChargeMethod", "ChargePointStatus")
    devices = [
        {
            "ChargeDeviceId": name, "ChargeDeviceStatus": status, "AccessRestrictionDetails": restriction,
            "ChargeDeviceLocation": {"Latitude": "48.76", "Longitude": str(x)},
            "Connector": [dict(zip(fields, plug, strict=True)) for plug in plugs],
        }
        for name, x, status, restriction, plugs in UK_DEVICES
    ]  # fmt: skip
    assert counts(saved("ncr.json", json.dumps({"Scheme": {}, "ChargeDevice": devices}))) == ([3, 1], [1, 2])


def evse(status, *currents):
    return {"status": status, "connectors": [{"power_type": current} for current in currents]}


def location(number, *evses, **others):
    place = {"latitude": "48.76", "longitude": f"9.00{number}"}
    return {"id": f"L{number}", "type": "ON_STREET", "coordinates": place, "evses": list(evses)} | others


LOCATIONS = [
    location(
        1,
        evse("AVAILABLE", "AC_3_PHASE", "AC_1_PHASE"),
        evse("BLOCKED", "AC_1_PHASE"),
        evse("CHARGING", "DC", "DC"),
    ),
    location(2, evse("OUTOFORDER", "DC"), evse("PLANNED", "DC"), evse("UNKNOWN", "AC_3_PHASE", "DC")),
    location(3, evse("AVAILABLE", "DC"), publish=False),
    location(4),
]


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (LOCATIONS + LOCATIONS[:1], ([2], [1, 1])),
        ({"data": LOCATIONS, "status_code": 1000}, ([2], [1, 1])),
        ({"data": LOCATIONS[0]}, ([2], [1])),
        (LOCATIONS[0], ([2], [1])),
    ],
    ids=["list", "reply", "reply with one", "one"],
)
@pytest.mark.parametrize(("case", "encoding"), [(str, "utf-8"), (str.lower, "utf-16")])
def test_ocpi_locations(saved, counts, log, content, expected, case, encoding):
    assert counts(saved("a.json", case(json.dumps(content)), encoding)) == expected
    assert not log.warnings


@pytest.mark.parametrize(
    ("tags", "ac", "dc"),
    [
        ({"capacity": "4", "socket:type2": "yes"}, 4, 0),
        ({"socket:type2": "2", "socket:schuko": "2", "access": "customers", "bicycle": "yes"}, 2, 0),
        ({"capacity": "2", "socket:type2_combo": "2", "socket:chademo": "2"}, 0, 2),
        ({"socket:type2_combo": "2", "socket:chademo": "1"}, 0, 2),
        ({"capacity": "2", "socket:type2_combo": "1", "socket:chademo": "1", "socket:type2": "1"}, 1, 1),
        ({"socket:nacs": "8", "socket:nacs:output": "250 kW"}, 0, 8),
        ({"capacity": "3", "charging_station:output": "150 kW"}, 0, 3),
        ({"capacity": "3"}, 3, 0),
        ({"capacity": "3", "socket:type2": "3", "access": "private", "motorcar": "yes"}, 0, 0),
        ({"capacity": "6", "socket:schuko": "6", "bicycle": "designated"}, 0, 0),
        ({"capacity": "6", "motorcar": "no", "hgv": "yes"}, 0, 0),
        ({"capacity": "2", "operational_status": "broken"}, 0, 0),
    ],
)
def test_openstreetmaps_stations(table, counts, tags, ac, dc):
    layer = table({"amenity": "charging_station"} | tags, {"amenity": "parking", "capacity": "90"})
    assert tuple(map(sum, counts(layer))) == (ac, dc)


def test_openstreetmaps_stations_in_every_export(table, counts, osm_file, osm_elements, saved):
    tags = {"amenity": "charging_station", "socket:type2": "3", "socket:type2_combo": "1"}
    packed = ",".join(f'"{tag}"=>"{value}"' for tag, value in tags.items())
    overpass = saved("a.json", json.dumps({"elements": osm_elements(table(tags))}))
    for source in (osm_file(table(tags)), overpass, table({"other_tags": packed}), table({"tags": tags})):
        assert counts(source) == ([3], [1])


def test_irve_points_for_two_wheelers_do_not_count(table, counts):
    point = {"id_station_itinerance": "S", "nbre_pdc": 3, "puissance_nominale": 7}
    flags = ["false", "TRUE", "1"]
    layer = table(
        *(point | {"id_pdc_itinerance": f"P{n}", "station_deux_roues": flag} for n, flag in enumerate(flags))
    )
    assert counts(layer) == ([1], [])


@pytest.mark.parametrize(
    ("column", "cells", "ac", "dc"),
    [
        ("Type", ["Slow", "Fast", "Rapid"], [1, 2], [3]),
        ("charger_type", ["Level 2", "Fast", "DCFC"], [1], [2, 3]),
        ("Connectors", ["Type 2", "Type 2, CCS", "CHAdeMO"], [1], [2, 3]),
        ("kind", ["ac", "dc", "AC"], [1, 3], [2]),
        ("Charging level", [2, 3, 1], [1, 3], [2]),
        ("Speed", ["Fast (22kW)", "Fast (50kW)", "Ultra-rapid"], [1], [2, 3]),
        ("Leistung", ["7,4", "2 x 22 kW", "150"], [1, 2], [3]),
        ("max_power", [11000, 43000, 50000], [1, 2], [3]),
        ("Art der Ladesäule", ["Normal", "Schnelllader", "Normal"], [1, 3], [2]),
    ],
)
def test_any_table_tells_its_class(table, counts, log, column, cells, ac, dc):
    layer = table(*({"chargers": n, column: cell} for n, cell in enumerate(cells, 1)))
    assert counts(layer) == (ac, dc)
    assert f"class from '{column}'" in log.notes[0]
    assert not log.warnings


def test_a_plug_says_more_than_a_stations_power(table, counts):
    layer = table({"ports": 4, "plug": "Type 2", "kW": 88}, {"ports": 1, "plug": "CCS", "kW": 24})
    assert counts(layer) == ([4], [1])


@pytest.mark.parametrize(
    "rows",
    [
        [{"ac_ports": 4, "dc_ports": None}, {"ac_ports": 1, "dc_ports": 2}],
        [{"Level2Count": 4, "DCFastCount": 0}, {"Level2Count": 1, "DCFastCount": 2}],
        [{"chargers": 4, "rapid chargers": 0}, {"chargers": 3, "rapid chargers": 2}],
    ],
)
def test_a_count_for_each_class(table, counts, rows):
    assert counts(table(*rows)) == ([4, 1], [2])


@pytest.mark.parametrize(
    ("column", "cells", "kept"),
    [
        ("Status", ["Operational", "Not operational", "Planned", None], [1, 4]),
        ("in_service", [True, False, True, True], [1, 3, 4]),
        ("Access", ["24 hours", "Private", "RFID card", "Staff only"], [1, 3]),
        ("public", ["Y", "N", "Y", None], [1, 3, 4]),
        ("Hours", ["PUBLIC 8-18", "COUNCIL VEHICLES ONLY", "COLLEGE", "Public"], [1, 4]),
        ("Owner", ["Public", "Private", "Private", "Public"], [1, 2, 3, 4]),
        ("Place", ["Public library", "Town hall", "Public baths", "Market"], [1, 2, 3, 4]),
    ],
)
def test_any_table_tells_status_and_access(table, counts, column, cells, kept):
    assert counts(table(*({"chargers": n, column: cell} for n, cell in enumerate(cells, 1))))[0] == kept


def test_an_unknown_class_is_told(table, counts, log):
    assert counts(table({"chargers": 3, "level": 3, "operating_hours": "24/7"})) == ([3], [3])
    assert (
        "nothing tells whether the chargers in 1 of 1 rows are AC or DC, so they count as DC"
        in log.warnings[0]
    )
    assert counts(table({"chargers": 3, "kW": None}, {"chargers": 1, "kW": 50})) == ([3], [1])
    assert "in 1 of 2 rows are AC or DC, so they count as AC" in log.warnings[1]
    counts(table({"ports": 3}, {"ports": 1}))
    assert "in 2 of 2 rows are AC or DC, so they count as AC" in log.warnings[2]


@pytest.mark.filterwarnings("ignore:Column names longer", "ignore:Normalized/laundered")
@pytest.mark.parametrize(
    ("columns", "field", "expected"),
    [
        ({"num_chargers": 5}, None, 5),
        ({"number of ports": 5}, None, 5),
        ({"charging_points": 5}, None, 5),
        ({"charging_power": 22}, None, 2),
        ({"sockets_in_use_today": 5}, "sockets_in_use_today", 5),
    ],
)
def test_columns_that_a_shapefile_cut_short(table, counts, tmp_path, columns, field, expected):
    table(columns).to_file(tmp_path / "a.shp")
    assert counts(tmp_path / "a.shp", count_field=field)[0] == [expected]
