import bz2
import json

import pytest

from geo.errors import InputError
from geo.reading.places import read_places
from geo.reading.roads import read_roads


@pytest.fixture
def elements(placed, osm_elements):
    streets = ["LINESTRING (0 500, 300 900, 600 500)", "LINESTRING (0 1500, 2000 1500)"]
    return osm_elements(placed(*streets, highway=["residential"] * 2, name=["Süd", "Nord"]))


def lengths(source, town, log=None):
    roads = read_roads(source, town, log=log)
    return dict(zip(roads["name"], roads.length.round(), strict=True))


def with_geometry(elements):
    """As Overpass answers to 'out geom'."""
    at = {node["id"]: {"lat": node["lat"], "lon": node["lon"]} for node in elements if node["type"] == "node"}
    return [way | {"geometry": [at[n] for n in way["nodes"]]} for way in elements if way["type"] == "way"]


def as_josm(elements):
    drawn = [one | {"id": -one["id"], "nodes": [-n for n in one.get("nodes", [])]} for one in elements]
    return [
        *drawn,
        drawn[-1] | {"id": 99, "action": "delete", "tags": {"highway": "primary", "name": "Gone"}},
    ]


@pytest.mark.parametrize("change", [list, lambda all_: all_[::-1], lambda all_: all_ * 2, as_josm])
def test_elements_in_any_order(elements, osm_file, town, change):
    assert lengths(osm_file(change(elements)), town) == {"Süd": 1000, "Nord": 2000}


def test_every_form_that_overpass_saves(elements, osm_file, saved, town):
    ways = "".join(
        f'<way id="{way["id"]}">'
        + "".join(f'<nd ref="7" lat="{point["lat"]}" lon="{point["lon"]}"/>' for point in way["geometry"])
        + f'<tag k="highway" v="road"/><tag k="name" v="{way["tags"]["name"]}"/></way>'
        for way in with_geometry(elements)
    )
    for source in (
        saved("a.json", json.dumps({"elements": elements[::-1]})),
        saved("b.json", json.dumps({"elements": with_geometry(elements)}), "utf-16"),
        saved("c.xml", f'<?xml version="1.0" encoding="ISO-8859-1"?><osm><note/>{ways}</osm>', "latin-1"),
        saved("d.osm.bz2", bz2.compress(osm_file(elements).read_bytes())),
    ):
        assert lengths(source, town) == {"Süd": 1000, "Nord": 2000}


def test_a_car_park_given_by_its_centre_or_as_a_relation(placed, osm_elements, saved, town):
    (ring,) = with_geometry(osm_elements(placed("POLYGON ((0 0, 80 0, 80 80, 0 80, 0 0))")))
    member = {"type": "way", "ref": 1, "role": "outer", "geometry": ring["geometry"]}
    elements = [
        {
            "type": "way",
            "id": 2,
            "center": {"lat": 48.76, "lon": 9.01},
            "tags": {"amenity": "parking", "name": "A"},
        },
        {
            "type": "relation",
            "id": 1,
            "members": [member],
            "tags": {"type": "multipolygon", "amenity": "parking", "name": "B"},
        },
    ]
    places = read_places(saved("a.json", json.dumps({"elements": elements})), town, role="sites")
    assert places["name"].tolist() == ["A", "B"]


def test_an_incomplete_download_is_told(elements, osm_file, saved, town, log):
    assert lengths(osm_file(elements[3:]), town, log) == {"Nord": 2000}
    assert "1 ways lack nodes" in log.warnings[0]
    with pytest.raises(InputError, match="gave up part way"):
        lengths(
            saved("a.json", json.dumps({"elements": elements, "remark": "runtime error: timed out"})), town
        )
    with pytest.raises(InputError, match="damaged"):
        lengths(saved("a.osm", osm_file(elements).read_bytes()[:-40]), town)
