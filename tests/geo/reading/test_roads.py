import re

import networkx as nx
import pytest

from geo.errors import InputError
from geo.reading.roads import read_roads

WAYS = [
    ({"highway": "residential"}, True),
    ({"highway": "trunk", "access": "no", "motorcar": "yes"}, True),
    ({"highway": "motorway"}, False),
    ({"highway": "motorway_link"}, False),
    ({"highway": "trunk", "motorroad": "yes"}, False),
    ({"highway": "footway"}, None),
    ({"highway": "service"}, None),
    ({"highway": "residential", "access": "private"}, None),
    ({"highway": "primary", "motor_vehicle": "no"}, None),
    ({"waterway": "river"}, None),
]


def parallel(count):
    return [f"LINESTRING (0 {100 * row + 50}, 2000 {100 * row + 50})" for row in range(count)]


def test_an_osm_extract_gives_drivable_roads(saved, town, log):
    nodes = [
        f'<node id="{n + 1}" lat="{48.755 + n // 2 / 1000}" lon="{9.001 + n % 2 / 50}"/>' for n in range(20)
    ]
    ways = [
        f'<way id="{n + 1}"><nd ref="{2 * n + 1}"/><nd ref="{2 * n + 2}"/>'
        + "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items())
        + "</way>"
        for n, (tags, _) in enumerate(WAYS)
    ]
    roads = read_roads(saved("a.osm", f'<osm version="0.6">{"".join(nodes + ways)}</osm>'), town, log=log)
    assert roads["can_host"].tolist() == [hosts for _, hosts in WAYS if hosts is not None]
    assert "5 of 9 rows used; dropped 2 not roads for cars, 2 closed to cars" in log.notes[1]
    assert "OpenStreetMap contributors" in log.notes[0]


@pytest.mark.parametrize("crs", ["epsg:4326", "{'init': 'epsg:4326'}", "+init=epsg:4326", "EPSG:32632"])
def test_graphml_of_any_osmnx_version(placed, town, tmp_path, crs):
    bend = (
        placed("LINESTRING (100 100, 400 500, 700 100)").to_crs(32632 if "32632" in crs else 4326).geometry[0]
    )
    graph = nx.MultiDiGraph(crs=crs)
    graph.add_nodes_from((node, dict(zip("xy", map(str, bend.coords[node]), strict=True))) for node in (0, 2))
    graph.add_edge(0, 2, highway="['footway', 'residential']", geometry=bend.wkt)
    graph.add_edge(0, 2, highway="['motorway_link', 'primary']")
    graph.add_edge(2, 0, highway="steps")
    nx.write_graphml(graph, tmp_path / "a.graphml")
    roads = read_roads(tmp_path / "a.graphml", town)
    assert roads.length.tolist() == pytest.approx([1000, 600])
    assert roads["can_host"].tolist() == [True, False]


@pytest.mark.parametrize(
    ("column", "values", "can_host"),
    [
        ("fclass", ["primary", "motorway", "cycleway"], [True, False]),
        ("MTFCC", ["S1400", "S1100", "S1710"], [True, False]),
        ("ROAD_CLASS", ["Non-Interstate", "Interstate/Freeway", None], [True, False, True]),
        ("NATURE", ["Route à 1 chaussée", "Type autoroutier", "Bretelle"], [True, False, False]),
        ("name", ["Interstate Avenue", "Ramp Road", "Path"], [True, True, True]),
        ("highway", ["no", "yes", "no"], [True, True, True]),
        ("can_host", [True, False, True], [True, False, True]),
    ],
)
def test_classes_in_line_layers(placed, town, column, values, can_host):
    assert read_roads(placed(*parallel(3), **{column: values}), town)["can_host"].tolist() == can_host


def test_roads_just_outside_stay_and_partial_cover_is_told(placed, town, log):
    roads = placed(*parallel(20), "LINESTRING (0 -500, 9 -500)", "LINESTRING (0 -1500, 9 -1500)")
    assert len(read_roads(roads, town, log=log)) == 21
    assert not log.warnings
    read_roads(placed("LINESTRING (0 0, 2000 0)"), town, log=log)
    assert float(re.search(r"part of the boundary: (\d+)%", log.warnings[0])[1]) == pytest.approx(50, abs=2)


@pytest.mark.parametrize(
    ("shape", "cause"),
    [("LINESTRING (9000 0, 9500 0)", "1 outside the boundary"), ("POINT (5 5)", "no lines")],
)
def test_no_roads_inside_is_an_error(placed, town, shape, cause):
    with pytest.raises(InputError, match=cause):
        read_roads(placed(shape), town)


@pytest.mark.parametrize(
    ("columns", "name"),
    [
        ({"NAME": "Mill", "FULLNAME": "N Mill  St"}, "N Mill St"),
        ({"from_street_name": "Oak St", "STNAME_ORD": "MILL ST"}, "MILL ST"),
        ({"name": "['Oak St', 'Mill St']"}, "Mill St"),
        ({"name": ["Oak St", "Mill St"]}, "Mill St"),
        ({"names": {"primary": "Mill St"}}, "Mill St"),
        ({"names": '{ "primary": "Mill St", "common": null }'}, "Mill St"),
        ({"nom_voie_g": "Rue du Moulin"}, "Rue du Moulin"),
        ({"name1": "Mill Lane"}, "Mill Lane"),
        ({"street": 1204, "owner_name": "City", "district_name": "West"}, None),
    ],
)
def test_names_of_streets(placed, town, columns, name):
    layer = placed(*parallel(2), **{column: [cell, None] for column, cell in columns.items()})
    assert read_roads(layer, town)["name"].tolist() == [name, None]


def test_motorways_alone_are_roads(placed, town):
    assert read_roads(placed(*parallel(1), highway=["motorway"]), town)["can_host"].tolist() == [False]
