"""From a study to its scenario."""

import numpy as np

from geo.arrays import Floats, Ints, stream
from geo.errors import InputError
from geo.log import Log
from geo.regions import cluster_points
from planning.scenario import growth
from planning.scenario.city import City, grow_grid, read_city, with_place_fetched
from planning.scenario.model import Scenario
from planning.scenario.people import ev_spread, evs_by_region, people_along_streets, people_at_buses
from planning.scenario.requests import peak_requests
from planning.scenario.sites import barred_buses, existing_chargers, region_owners
from planning.study.settings import Study, resolved


def build_scenario(study: Study, log: Log | None = None) -> Scenario:
    """Read a study's inputs, and draw what they leave open."""
    log = log or Log()
    study = with_place_fetched(study, log)
    return populate(study, read_city(study, log), log)


def populate(
    study: Study, city: City, log: Log, *, bus_counts: Ints | None = None, ev_counts: Ints | None = None
) -> Scenario:
    """Grow a grid and a fleet in a city.

    The yearly counts replace the study's own draws. Any counts give a prefix of one seeded sequence.
    """
    area, demand = city.area, city.demand
    ev_counts = growth.ev_counts(study, area.km2) if ev_counts is None else ev_counts
    grid, roads = grow_grid(study, city, log, counts=bus_counts)

    log.progress("Placing the EVs")
    owners = region_owners(grid, roads.node_at(grid.xy))
    regions = [np.flatnonzero(owners[: grid.bus_count(year)]) for year in study.calendar_years]
    first = regions[0]
    if not len(first):
        raise InputError(
            f"No bus that stands in {study.start_year} can take chargers. "
            "Check the network's years and start_year."
        )
    if resolved(study)["demand_at"] == "streets":
        people = people_along_streets(roads, area, demand, grid.xy, regions, city.districts)
        evs: Ints | Floats = np.outer(ev_counts, people.weight)
    else:
        points = ev_spread(demand, city.roads, area).sample(int(ev_counts[-1]), stream(study.seed, "EVs"))
        people = people_at_buses(roads, grid.xy, study.years, city.districts)
        evs = evs_by_region(points, ev_counts, grid.xy, regions)
    labels = cluster_points(
        np.vstack([grid.xy[first], grid.xy]), study.clusters, fit_first=len(first), seed=study.seed
    )
    cluster = labels[len(first) :]
    barred = barred_buses(city, grid, owners, first, log)
    return Scenario(
        study=study,
        area=area,
        roads=roads,
        grid=grid,
        cluster=cluster,
        has_region=owners,
        candidate=np.all([owners, *(~marks for marks in barred.values())], axis=0),
        existing=existing_chargers(city, grid, first, log),
        demand=demand,
        people=people,
        evs=evs,
        requests=peak_requests(study, evs, cluster[people.region]),
        synthetic_roads=study.roads is None,
        districts=city.districts,
        barred=tuple(barred.items()),
        city=city,
    )
