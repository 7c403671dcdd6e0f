"""The studies that the benchmark and the optimiser's tests plan."""

import numpy as np

from planning import Study
from planning.scenario.build import build_scenario


def tiny_scenarios():
    """Yield random scenarios of at most 7 buses and 3 years, which exhaustive search can solve."""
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
        scenario = build_scenario(study)
        if len(scenario.node) <= 7:
            yield scenario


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
