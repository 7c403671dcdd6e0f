"""From a study to its scenarios, one for each kind of charger."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from geo.arrays import Bools, Floats, Ints, Shapes, stream
from geo.errors import InputError
from geo.log import Log
from geo.regions import cluster_points
from geo.road_graph import RoadGraph
from geo.street_names import row_names
from grid.model import SINGLE_PHASE, Grid
from planning.scenario import growth
from planning.scenario.city import City, grow_grid, read_city, with_place_fetched
from planning.scenario.connecting import ON_THE_BUS_M, connect, with_place_columns
from planning.scenario.model import Scenario
from planning.scenario.people import ev_spread, evs_by_region, people_along_streets, people_at_buses
from planning.scenario.places import Places
from planning.scenario.requests import peak_requests
from planning.scenario.sites import barred_buses, bus_names, region_owners
from planning.study.derived import resolved
from planning.study.settings import Study


def build_scenario(study: Study, log: Log | None = None) -> Scenario:
    """Read the inputs of a study of one kind, and draw what they leave open."""
    log = log or Log()
    study = with_place_fetched(study, log)
    (scenario,) = populate(study, read_city(study, log), log)
    return scenario


def populate(
    study: Study, city: City, log: Log, *, bus_counts: Ints | None = None, ev_counts: Ints | None = None
) -> list[Scenario]:
    """Grow one grid in a city, and return a scenario on it for each kind of charger.

    The yearly counts replace the study's own draws. Any counts give a prefix of one seeded sequence.
    """
    fleets = {
        kind: growth.ev_counts(own, city.area.km2) if ev_counts is None else ev_counts
        for kind, own in study.kinds.items()
    }
    ground = _ground(study, city, *grow_grid(study, city, log, counts=bus_counts), log)
    log.progress("Placing the EVs")
    return [_scenario(own, city, ground, fleets[kind]) for kind, own in study.kinds.items()]


class _Ground(NamedTuple):
    """What the kinds have in common. ``regions`` lists each year's owners, and ``bus`` is each place's."""

    grid: Grid
    roads: RoadGraph
    bus: Ints
    owners: Bools
    regions: list[Ints]
    cluster: Ints
    streets: Shapes
    barred: dict[str, Bools]


def _ground(study: Study, city: City, grid: Grid, roads: RoadGraph, log: Log) -> _Ground:
    grid, bus = with_place_columns(grid), np.zeros(0, dtype=np.int64)
    if city.places is not None:  # without sites, a place that lies on a bus is that bus
        may_join = city.places.points["headroom_kw"].isna().to_numpy() & (study.sites is None)
        join_m = ON_THE_BUS_M * region_owners(grid, roads.node_at(grid.xy))
        grid, roads, bus = connect(study, grid, roads, city.places.points, may_join, join_m)
    owners = region_owners(grid, roads.node_at(grid.xy))
    regions = [np.flatnonzero(owners[: grid.bus_count(year)]) for year in study.calendar_years]
    if not len(first := regions[0]):
        raise InputError(
            f"No bus that stands in {study.start_year} can take chargers. "
            "Check the network's years and start_year."
        )
    labels = cluster_points(
        np.vstack([grid.xy[first], grid.xy]), study.clusters, fit_first=len(first), seed=study.seed
    )
    streets, barred = row_names(roads, city.named_roads), barred_buses(city, grid, owners, first, log)
    grid = replace(grid, buses=grid.buses.assign(name=bus_names(grid, roads, streets, city.districts)))
    return _Ground(grid, roads, bus, owners, regions, labels[len(first) :], streets, barred)


def _scenario(study: Study, city: City, ground: _Ground, ev_counts: Ints) -> Scenario:
    grid, roads, demand = ground.grid, ground.roads, city.demand.get(study.charger_class)
    if resolved(study)["demand_at"] == "streets":
        people = people_along_streets(roads, city.area, demand, grid.xy, ground.regions, city.districts)
        evs: Ints | Floats = np.outer(ev_counts, people.weight)
    else:
        points = ev_spread(demand, city.roads, city.area).sample(
            int(ev_counts[-1]), stream(study.seed, "EVs")
        )
        people = people_at_buses(roads, grid.xy, study.years, city.districts)
        evs = evs_by_region(points, ev_counts, grid.xy, ground.regions)
    existing, listed, committed = _at_places(study, city.places, ground)
    barred = dict(ground.barred)
    if study.sites is not None:
        barred["sites"] = ~listed & (existing == 0)
    if study.charger_class == "dc" and SINGLE_PHASE in grid.buses:
        barred["network"] = grid.buses[SINGLE_PHASE].to_numpy(bool)
    barred = {name: buses & (committed[-1] == 0) for name, buses in barred.items()}
    return Scenario(
        study=study,
        area=city.area,
        roads=roads,
        grid=replace(grid, buses=grid.buses.assign(committed=committed[-1] > 0)),
        cluster=ground.cluster,
        has_region=ground.owners,
        candidate=np.all([ground.owners, *(~marks for marks in barred.values())], axis=0),
        existing=existing,
        demand=demand,
        people=people,
        evs=evs,
        requests=peak_requests(study, evs, ground.cluster[people.region]),
        synthetic_roads=study.roads is None,
        committed=committed,
        districts=city.districts,
        excluded=city.excluded,
        street_names=ground.streets,
        hosting=city.hosting,
        sun=city.sun,
        barred=tuple(barred.items()),
        city=city,
    )


def _at_places(study: Study, places: Places | None, ground: _Ground) -> tuple[Ints, Bools, Ints]:
    """Return one kind's existing chargers, its sites, and its committed chargers as (years, buses)."""
    kind, added = study.charger_class, np.zeros((study.years, len(ground.owners)), dtype=np.int64)
    if places is None:
        return added[0], added[0] > 0, added
    existing, listed = (
        np.bincount(ground.bus, places.points[f"{name}_{kind}"], len(ground.owners))
        for name in ("existing", "listed")
    )
    decided = places.decided_for(kind)
    np.add.at(added, (decided["year"] - study.start_year, ground.bus[decided["place"]]), decided["chargers"])
    return existing.astype(np.int64), listed > 0, added.cumsum(axis=0)
