"""The studies that the benchmark and the optimiser's tests plan."""

import geopandas as gpd
import numpy as np

from geo import Area, service_regions
from planning import Study
from planning.scenario.build import build_scenario
from planning.study.habits import DC_HOURS

# The first release's drivers and supply, under which costs can be compared with its own.
FIRST_RULES = {
    "peak": "steady",
    "dg_unit_kw": None,
    "stay_high_h": 1.5,
    "stay_low_h": 3.5,
    "hourly_shares": DC_HOURS,
}


def tiny_scenarios(real_places=False):
    """Yield random scenarios of at most 7 sites and 3 years, which exhaustive search can solve."""
    rng = np.random.default_rng(2020)
    while True:
        study = Study(
            seed=int(rng.integers(2**31)),
            years=int(rng.integers(2, 4)),
            radius_km=rng.uniform(0.5, 1.2),
            buses=int(rng.integers(4, 8)),
            bus_growth=0.1,
            evs=int(rng.integers(40, 900)),
            ev_growth=rng.uniform(0.1, 0.9),
            access_m=rng.uniform(300, 1200),
            min_access=rng.choice([0, 0.6, 0.8, 0.9]),
            max_chargers=int(rng.integers(4, 25)),
            site_cost=rng.uniform(0, 30_000),
            charger_kw=rng.choice([3.7, 7.4, 11]),
            discount_rate=rng.uniform(0, 0.15),
        )
        scenario = build_scenario(_with_real_places(study, rng) if real_places else study)
        if scenario.candidate.sum() <= 7:
            yield scenario


def _with_real_places(study, rng):
    """Add sites with costs of their own, a committed station, a ramp, and three districts with floors."""
    area = Area.disk(study.radius_km)
    sites = random_sites(area, 7, rng).assign(
        site_cost=rng.uniform(0, 30_000, 7), headroom_kw=rng.uniform(0, 90, 7), bays=rng.integers(6, 30, 7)
    )
    committed = sites[["geometry"]][:1].assign(
        chargers=rng.integers(1, 5), year=rng.choice(study.calendar_years)
    )
    districts = random_districts(area, 3, rng).assign(min_access=rng.uniform(0.1, 0.8, 3))
    return study.replace(
        sites=sites, committed=committed, districts=districts, min_access=0.5, min_access_start=0.25
    )


def random_sites(area, count, rng):
    return gpd.GeoDataFrame(
        geometry=area.to_frame().sample_points(count, rng=rng).explode().to_numpy(), crs=area.crs
    )


def random_districts(area, count, rng):
    return service_regions(random_sites(area, count, rng), area).assign(
        district=[f"Ward {n}" for n in range(count)]
    )


def seattle(files):
    """Residents ask for AC chargers, and traffic for DC. The names are those of the flags."""
    city, districts = files / "data" / "seattle", files / "data" / "seattle_sites" / "council_districts.gpkg"
    return {
        "preset": "mixed", "boundary": city / "city-limits.geojson", "roads": city / "roads",
        "existing": city / "alt_fuel_stations_WA.csv", "ac_demand": districts,
        "ac_demand_field": "TOTAL_POPULATION", "dc_demand": city / "roads", "dc_demand_field": "AWDT",
    }  # fmt: skip


def pittsburgh(files):
    folder = files / "data" / "pittsburgh"
    return {
        "boundary": folder / "City_Boundary.shp",
        "roads": folder / "Pittsburgh_Roads.shp",
        "demand": folder / "population.gpkg",
        "demand_field": "population",
    }


def large_city(buses):
    """A disk at the default density of 12 buses a km², with ten EVs for each bus."""
    return {"radius_km": round(float(np.sqrt(buses / 12 / np.pi)), 2), "buses": buses, "evs": 10 * buses}
