"""Real files as published, planned by the command and checked with none of the product's code."""

import json

import pytest

from planning.cli.main import main

QUICK = ["--years=2", "--effort=0.05"]
LARGE = [*QUICK, "--buses=500", "--evs=5000", "--access-m=3000"]
PITTSBURGH = {
    "boundary": "pittsburgh/City_Boundary.shp",
    "roads": "pittsburgh/Pittsburgh_Roads.shp",
    "demand": "pittsburgh/population.gpkg",
}
SEATTLE = {"boundary": "seattle/city-limits.geojson", "existing": "seattle/alt_fuel_stations_WA.csv"}
ARTERIALS = dict.fromkeys(("roads", "demand"), "seattle/roads/2018_Traffic_Flow_Counts.shp")
PORTO_ALEGRE = {
    "boundary": "porto_alegre/porto_alegre_derived.geojson",
    "roads": "porto_alegre/poa_osm.pbf",
    "demand": "porto_alegre/poa_hexgrid.csv",
}
PARIS = {"boundary": "paris/paris_arrondissements.geojson", "existing": "paris/paris_belib_irve.csv"}
CITIES = {  # the files, the flags, and the chargers that stand before the plan
    "built-in": ({}, ["--effort=0.2"], 0),
    "paper preset": ({}, ["--preset=paper", "--effort=0.2", "--min-utilisation=0"], 0),
    "weak dc": ({}, [*QUICK, "--preset=dc", "--kv=2.4", "--evs=9000"], 0),
    "Pittsburgh": (PITTSBURGH, ["--demand-field=population", "--effort=0.1"], 0),
    "Seattle": (SEATTLE | ARTERIALS, [*LARGE, "--demand-field=AWDT"], 1119),
    "Seattle's lines": ({"boundary": "seattle/seattle_city_limits_clean.geojson"}, LARGE, 0),
    "Paris": (PARIS, LARGE, 2014),
    "Porto Alegre": (PORTO_ALEGRE, [*LARGE, "--demand-field=population"], 0),
    "Piedmont": ({"boundary": "piedmont/piedmont.json", "roads": "piedmont/piedmont.graphml"}, QUICK, 0),
    "Detroit": ({"boundary": "boundaries/detroit.json"}, QUICK, 0),
    "Doha": ({"boundary": "boundaries/doha.geojson"}, QUICK, 0),
    "Los Angeles": ({"boundary": "boundaries/los-angeles.json"}, LARGE, 0),
    "New York": ({"boundary": "boundaries/nybb_16a.zip"}, LARGE, 0),
    "Chennai": ({"boundary": "boundaries/chennai_wards.kml"}, LARGE, 0),
    "Chicago": ({"boundary": "boundaries/chicago_noprj/Chicago77.shp"}, [*LARGE, "--crs=EPSG:3435"], 0),
}


@pytest.mark.parametrize(("files", "flags", "existing"), CITIES.values(), ids=CITIES)
def test_a_city_plans_with_no_fault_and_meets_its_targets(
    shared, check_plan, tmp_path, files, flags, existing
):
    inputs = [f"--{name}={shared / 'data' / file}" for name, file in files.items()]
    assert main(["plan", *inputs, *flags, "--strict", "--out", str(tmp_path)]) == 0
    check_plan(tmp_path)
    summary = json.loads((tmp_path / "summary.json").read_bytes())
    first = summary["years"][0]
    assert first["chargers"] - first["cost_chargers"] / summary["assumptions"]["charger_cost"] == existing


def test_chicago_asks_for_its_crs(shared, tmp_path, capsys):
    boundary = shared / "data" / "boundaries" / "chicago_noprj" / "Chicago77.shp"
    assert main(["plan", "--boundary", str(boundary), "--out", str(tmp_path)]) == 2
    assert "--crs" in capsys.readouterr().err
