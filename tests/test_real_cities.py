"""Real files as published, planned by the command and checked with none of the product's code."""

import json

import geopandas as gpd
import pytest
import shapely

from grid import read_network
from planning import read_plan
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
    "Paris": (PARIS, LARGE, 1920),
    "Porto Alegre": (PORTO_ALEGRE, [*LARGE, "--demand-field=population"], 0),
    "Piedmont": ({"boundary": "piedmont/piedmont.json", "roads": "piedmont/piedmont.graphml"}, QUICK, 0),
    "Detroit": ({"boundary": "boundaries/detroit.json"}, QUICK, 0),
    "Doha": ({"boundary": "boundaries/doha.geojson"}, QUICK, 0),
    "Los Angeles": ({"boundary": "boundaries/los-angeles.json"}, LARGE, 0),
    "New York": ({"boundary": "boundaries/nybb_16a.zip"}, LARGE, 0),
    "Chennai": ({"boundary": "boundaries/chennai_wards.kml"}, LARGE, 0),
    "Chicago": ({"boundary": "boundaries/chicago_noprj/Chicago77.shp"}, [*LARGE, "--crs=EPSG:3435"], 0),
}


SMALL = ("built-in", "weak dc", "Piedmont")


@pytest.mark.parametrize(
    ("files", "flags", "existing"),
    [
        pytest.param(*case, id=name, marks=[] if name in SMALL else pytest.mark.long)
        for name, case in CITIES.items()
    ],
)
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


def planned(shared, check_plan, folder, files, *flags):
    inputs = [f"--{name}={shared / 'data' / file}" for name, file in files.items()]
    assert main(["plan", *inputs, *QUICK, *flags, "--out", str(folder)]) == 0
    check_plan(folder)
    return read_plan(folder)


@pytest.mark.long
def test_seattle_plans_on_its_car_parks_and_says_which_districts_need_more(shared, check_plan, tmp_path):
    files = SEATTLE | {
        "roads": ARTERIALS["roads"],
        "sites": "seattle_sites/car_parks.geojson",
        **dict.fromkeys(("districts", "demand"), "seattle_sites/council_districts.gpkg"),
    }
    flags = ("--demand-field=TOTAL_POPULATION", "--min-district-access=0.4", "--evs=5000", "--buses=300")
    result = planned(shared, check_plan, tmp_path, files, *flags)
    districts = result.layers["districts"]
    short = set(districts["district"][districts["best_access"] < 0.4])
    missed = [miss for miss in result.summary["unmet"] if miss["target"] == "district_access"]
    assert {miss["where"][0] for miss in missed} == short != set()
    assert {miss["cause"] for miss in missed} == {"sites"}


@pytest.mark.long
def test_every_neighbourhood_of_pittsburgh_gets_its_floor(shared, check_plan, tmp_path):
    files = PITTSBURGH | {"districts": PITTSBURGH["demand"]}
    flags = ("--demand-field=population", "--district-field=hood", "--min-district-access=0.5")
    result = planned(shared, check_plan, tmp_path, files, *flags)
    assert result.layers["districts"]["district"].nunique() == 90
    assert result.targets_met


def test_sites_on_one_bus_of_oberrhein_share_its_headroom(shared, check_plan, tmp_path):
    pandapower = pytest.importorskip("pandapower")
    network = shared / "data" / "grids" / "mv_oberrhein.json"
    buses = read_network(network, start_year=2030).buses.query("can_host")
    weakest = buses.loc[(buses["capacity_kw"] - buses["load_kw"]).idxmin()]
    around = [shapely.Point(weakest.geometry.x + 15 * step, weakest.geometry.y + 12) for step in range(3)]
    chargers = int(0.6 * (weakest["capacity_kw"] - weakest["load_kw"]) / 150) + 1
    gpd.GeoDataFrame({"chargers": [chargers] * 3}, geometry=around, crs=buses.crs).to_file(
        sites := tmp_path / "s.gpkg"
    )
    files = {"network": network, "sites": sites, "committed": sites}
    flags = ("--preset=dc", "--evs=100", "--min-access=0", "--max-chargers=none")
    result = planned(shared, check_plan, tmp_path / "out", files, *flags)
    last, (host,) = result.summary["years"][-1], set(result.buses["host_bus"].dropna())
    spare = buses.set_index("bus_id").eval("capacity_kw - load_kw")[host]
    assert 0 < last["chargers"] * 150 - last["dg_kw"] <= spare + 1e-6
    assert result.buses["connection_cost"].sum() == pytest.approx(150 * result.lines["length_m"][-3:].sum())
    pandapower.runpp(net := result.to_pandapower(last["year"]), numba=False)
    assert net.res_bus["vm_pu"].min() >= 0.95 - 1e-6
    assert max(net.res_line["loading_percent"].max(), net.res_trafo["loading_percent"].max()) <= 100.001


@pytest.mark.long
def test_dundee_keeps_within_its_substations_headroom(shared, check_plan, tmp_path):
    files = {
        "boundary": "dundee/wards.json",
        "demand": "dundee/output_areas.json",
        "hosting": "dundee/ssen_headroom.csv",
    }
    result = planned(shared, check_plan, tmp_path, files, "--demand-field=Popcount")
    supply = result.layers["supply"].merge(result.buses[["bus_id", "hosting_id"]])
    full = result.layers["hosting"].query("spare_kw == 0")["hosting_id"]
    assert result.targets_met
    assert set(supply["limit"][supply["hosting_id"].isin(full)]) == {"hosting"}
