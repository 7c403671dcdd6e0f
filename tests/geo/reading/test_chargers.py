import json

import pytest
import shapely

from geo.errors import InputError
from geo.reading.chargers import read_chargers

AFDC = """\
ID,Fuel Type Code,Status Code,Access Code,EV Level1 EVSE Num,EV Level2 EVSE Num,EV DC Fast Count,Lat,Lon
1,ELEC,E,public,,4,1,48.76,9.01
1,ELEC,E,public,,4,1,48.76,9.01
2,ELEC,E,public,,,6,48.76,9.02
3,ELEC,E,private,,9,9,48.76,9.01
4,ELEC,P,public,,9,9,48.76,9.01
5,ELEC,T,public,,9,9,48.76,9.01
6,CNG,E,public,,,,48.76,9.01
7,ELEC,E,public,5,,,48.76,9.01
8,ELEC,E,public,,9,9,40.0,-80.0
"""
GERMAN = """\
Register;;;;;;
;;;;;;
Allgemein;;;;;1. Ladepunkt;2. Ladepunkt
Status;Art der Ladeeinrichtung;Anzahl Ladepunkte;Breitengrad;Längengrad;Steckertypen1;Steckertypen2
In Betrieb;Normalladeeinrichtung;2;48,76;9,01;AC Typ 2;AC Typ 2
In Betrieb;Schnellladeeinrichtung;2;48,76;9,01;"DC Combo; DC CHAdeMO";AC Typ 2
In Betrieb;Schnellladeeinrichtung;4;48,76;9,02;;
In Wartung;Normalladeeinrichtung;1;48,76;9,015;AC Typ 2;
"""
IRVE = """\
id_station_itinerance,id_pdc_itinerance,nbre_pdc,puissance_nominale,prise_type_2,prise_type_combo_ccs,coordonneesXY
A,A1,3,22,true,false,"[9.01,48.76]"
A,A1,3,22,true,false,"[9.01,48.76]"
A,A2,3,7400,TRUE,0,"[9.01,48.76]"
A,A3,3,24,false,true,"[9.01,48.76]"
Non concerné,Non concerné,2,150,false,true,"[9.02,48.76]"
Non concerné,Non concerné,2,150,false,true,"[9.02,48.76]"
B,B1,6,11,true,false,"[9.015,48.76]"
"""


def open_charge_map():
    plugs = [{"CurrentTypeID": 20, "Quantity": 3}, {"PowerKW": 50}, {"LevelID": 3, "Quantity": "4"}]
    station = {
        "AddressInfo": {"Latitude": 48.76, "Longitude": 9.01},
        "Connections": plugs,
        "StatusTypeID": 50,
    }
    others = [{}, {"NumberOfPoints": 2}, {"StatusTypeID": 150}, {"UsageTypeID": 2}]
    return json.dumps([station | other | {"ID": number} for number, other in enumerate(others)])


@pytest.mark.parametrize(
    ("name", "text", "ac", "dc"),
    [
        ("afdc.csv", AFDC, [4], [1, 6]),
        ("german.csv", GERMAN, [3], [1, 4]),
        ("irve.csv", IRVE, [2, 6], [1, 2]),
        ("ocm.json", open_charge_map(), [3, 2], [5, 2]),
    ],
    ids=["AFDC", "German", "IRVE", "Open Charge Map"],
)
def test_registers_give_public_open_chargers_of_the_class(saved, town, log, name, text, ac, dc):
    path = saved(name, text, "cp1252")
    assert read_chargers(path, town, charger_class="ac", log=log)["chargers"].tolist() == ac
    assert read_chargers(path, town, charger_class="dc", log=log)["chargers"].tolist() == dc
    assert not log.warnings


def test_every_dropped_row_has_its_reason(saved, town, log):
    read_chargers(saved("a.csv", AFDC), town, charger_class="ac", log=log)
    assert log.notes == [
        "Existing chargers (a.csv): 1 of 9 rows used; dropped 1 outside the boundary, 1 not electric, "
        "1 not public, 2 not open, 1 repeated, 2 with no AC chargers. "
        "Read as the US AFDC export: 1 station with 4 AC chargers."
    ]


@pytest.mark.parametrize(
    ("text", "field", "counts"), [(AFDC, "EV Level1 EVSE Num", [5]), (IRVE, "nbre_pdc", [3, 2, 6])]
)
def test_a_register_can_be_counted_by_another_column(saved, town, text, field, counts):
    stations = read_chargers(saved("a.csv", text), town, charger_class="ac", count_field=field)
    assert stations["chargers"].tolist() == counts


def test_any_layer_with_a_count(placed, town, log):
    layer = placed(
        "POINT (5 5)", shapely.box(0, 0, 50, 50), "POINT (9 9)", Ports=[3, None, 0], plugs=[1, 2, 3]
    )
    stations = read_chargers(layer, town, charger_class="ac", default_count=7, log=log)
    assert stations["chargers"].tolist() == [3, 7]
    assert set(stations.geom_type) == {"Point"}
    assert "unknown in 1 of 2 rows, so each counts as 7" in log.warnings[0]
    assert read_chargers(layer, town, charger_class="ac", count_field="plugs")["chargers"].tolist() == [
        1,
        2,
        3,
    ]


def test_capacity_is_a_count_only_in_openstreetmap_data(placed, town):
    layer = placed("POINT (5 5)", capacity=[50])
    assert read_chargers(layer, town, charger_class="ac")["chargers"][0] == 2
    assert (
        read_chargers(layer.assign(amenity="charging_station"), town, charger_class="ac")["chargers"][0] == 50
    )


@pytest.mark.parametrize("count", [-1, 2.5, "two", 1e9])
def test_impossible_counts_are_refused(placed, town, count):
    with pytest.raises(InputError, match=r"row 1: .* in 'chargers' is not a number"):
        read_chargers(placed("POINT (5 5)", chargers=[count]), town, charger_class="ac")


@pytest.mark.parametrize(
    ("name", "text"),
    [
        *[
            ("a.csv", text.replace("48.76", "38.76").replace("48,76", "38,76"))
            for text in (AFDC, GERMAN, IRVE)
        ],
        ("a.json", open_charge_map().replace("48.76", "38.76")),
        ("a.json", "[]"),
        ("a.json", '{"type": "FeatureCollection", "features": []}'),
        ("a.csv", "lon,lat\n"),
    ],
    ids=range(7),
)
def test_no_station_is_a_warning(saved, town, log, name, text):
    stations = read_chargers(saved(name, text), town, charger_class="ac", log=log)
    assert (len(stations), list(stations), stations.crs) == (0, ["chargers", "name", "geometry"], town.crs)
    assert "no station" in log.warnings[0]


def test_stations_keep_their_names(placed, town):
    layer = placed("POINT (5 5)", "POINT (50 5)", Operator_Name=["A", "B"], Station_Name=["Town hall", None])
    assert read_chargers(layer, town, charger_class="ac")["name"].tolist() == ["Town hall", None]
