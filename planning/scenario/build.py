"""From a study to its scenario."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from geo.arrays import Bools, Floats, Ints, stream
from geo.errors import InputError
from geo.log import Log
from geo.regions import cluster_points
from geo.road_graph import RoadGraph
from geo.street_names import row_names
from grid.model import Grid
from planning.scenario import growth
from planning.scenario.city import City, grow_grid, read_city, with_place_fetched
from planning.scenario.connecting import ON_THE_BUS_M, connect, with_place_columns
from planning.scenario.model import Scenario
from planning.scenario.people import ev_spread, evs_by_region, people_along_streets, people_at_buses
from planning.scenario.requests import peak_requests
from planning.scenario.sites import barred_buses, bus_names, region_owners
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
    ev_counts = growth.ev_counts(study, city.area.km2) if ev_counts is None else ev_counts
    grid, roads = grow_grid(study, city, log, counts=bus_counts)
    grid, roads, at_places = _with_real_places(study, city, with_place_columns(grid), roads)
    owners = region_owners(grid, roads.node_at(grid.xy))
    regions = [np.flatnonzero(owners[: grid.bus_count(year)]) for year in study.calendar_years]
    first = regions[0]
    if not len(first):
        raise InputError(
            f"No bus that stands in {study.start_year} can take chargers. "
            "Check the network's years and start_year."
        )

    log.progress("Placing the EVs")
    if resolved(study)["demand_at"] == "streets":
        people = people_along_streets(roads, city.area, city.demand, grid.xy, regions, city.districts)
        evs: Ints | Floats = np.outer(ev_counts, people.weight)
    else:
        spread = ev_spread(city.demand, city.roads, city.area)
        points = spread.sample(int(ev_counts[-1]), stream(study.seed, "EVs"))
        people = people_at_buses(roads, grid.xy, study.years, city.districts)
        evs = evs_by_region(points, ev_counts, grid.xy, regions)
    labels = cluster_points(
        np.vstack([grid.xy[first], grid.xy]), study.clusters, fit_first=len(first), seed=study.seed
    )
    cluster, streets = labels[len(first) :], row_names(roads, city.named_roads)
    barred = barred_buses(city, grid, owners, first, log)
    if study.sites is not None:
        barred["sites"] = ~at_places.listed & (at_places.existing == 0)
    barred = {name: buses & (at_places.committed[-1] == 0) for name, buses in barred.items()}
    buses = grid.buses.assign(
        name=bus_names(grid, roads, streets, city.districts), committed=at_places.committed[-1] > 0
    )
    return Scenario(
        study=study,
        area=city.area,
        roads=roads,
        grid=replace(grid, buses=buses),
        cluster=cluster,
        has_region=owners,
        candidate=np.all([owners, *(~marks for marks in barred.values())], axis=0),
        existing=at_places.existing,
        demand=city.demand,
        people=people,
        evs=evs,
        requests=peak_requests(study, evs, cluster[people.region]),
        synthetic_roads=study.roads is None,
        committed=at_places.committed,
        districts=city.districts,
        excluded=city.excluded,
        street_names=streets,
        hosting=city.hosting,
        sun=city.sun,
        barred=tuple(barred.items()),
        city=city,
    )


class _AtPlaces(NamedTuple):
    """What the places bring to each bus. ``committed`` is (years, buses)."""

    existing: Ints
    listed: Bools
    committed: Ints


def _with_real_places(
    study: Study, city: City, grid: Grid, roads: RoadGraph
) -> tuple[Grid, RoadGraph, _AtPlaces]:
    """Join the places to the grid. Without sites, one that lies on a bus is that bus."""
    if city.places is None:
        nothing = np.zeros((study.years, len(grid.buses)), dtype=np.int64)
        return grid, roads, _AtPlaces(nothing[0], nothing[0] > 0, nothing)
    points, decided = city.places.points, city.places.commitments
    may_join = points["headroom_kw"].isna().to_numpy() & (study.sites is None)
    join_m = ON_THE_BUS_M * region_owners(grid, roads.node_at(grid.xy))
    grid, roads, bus = connect(study, grid, roads, points, may_join, join_m)
    existing, listed = (np.bincount(bus, points[name], len(grid.buses)) for name in ("existing", "listed"))
    added = np.zeros((study.years, len(grid.buses)), dtype=np.int64)
    np.add.at(added, (decided["year"] - study.start_year, bus[decided["place"]]), decided["chargers"])
    return grid, roads, _AtPlaces(existing.astype(np.int64), listed > 0, added.cumsum(axis=0))
