"""The area, roads and grid of a study: read where they are given, generated where not."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import geopandas as gpd
import shapely

from geo.area import Area
from geo.arrays import Floats, Ints
from geo.errors import InputError
from geo.junctions import build_road_graph
from geo.log import Log
from geo.poisson import poisson_road_graph
from geo.reading.boundary import read_area, read_sites, read_zones
from geo.reading.demand import read_demand
from geo.reading.districts import read_districts
from geo.reading.hosting import read_hosting
from geo.reading.roads import read_roads
from geo.road_graph import RoadGraph
from grid.model import Grid
from grid.synthetic.generate import generate_grid
from planning.scenario.connecting import grid_design
from planning.scenario.growth import bus_counts
from planning.scenario.places import Places, read_real_places
from planning.scenario.sun import sun_of
from planning.study.derived import read_options
from planning.study.settings import Study, warn_of_doubts

HULL_MARGIN_M = 200  # around an imported grid that comes with no boundary


@dataclass(frozen=True, eq=False)
class City:
    """An area with its roads and all else that a study reads: nothing after it opens a file."""

    area: Area
    roads: RoadGraph
    network: Grid | None
    demand: Mapping[str, gpd.GeoDataFrame] = field(default_factory=dict)  # of each kind that has a layer
    excluded: shapely.Geometry | None = None
    candidates: gpd.GeoDataFrame | None = None
    places: Places | None = None
    districts: gpd.GeoDataFrame | None = None
    named_roads: gpd.GeoDataFrame | None = None
    hosting: gpd.GeoDataFrame | None = None
    sun: Floats | None = None


def with_place_fetched(study: Study, log: Log) -> Study:
    """Return the study with the boundary and roads of its ``place``, so that it repeats with no network."""
    if study.place is None:
        return study
    from geo.reading.place import fetch_car_parks, fetch_place

    log.progress(f"Fetching {study.place}")
    boundary, roads = fetch_place(study.place, log=log)
    log.note(f"The boundary and roads of {study.place} are © OpenStreetMap contributors (ODbL).")
    roads = roads if study.roads is None else study.roads
    sites = fetch_car_parks(boundary.to_crs(4326).union_all(), log=log) if study.car_parks else study.sites
    return study.replace(
        place=None, car_parks=False, boundary=boundary.assign(name=study.place), roads=roads, sites=sites
    )


def read_city(study: Study, log: Log) -> City:
    """Read or make a study's area and roads, and read its other inputs."""
    warn_of_doubts(study, log)
    log.progress("Reading the area")
    options = read_options(study)
    area = None if study.boundary is None else read_area(study.boundary, options=options, log=log)
    network = None if study.network is None else _network(study, study.network, area, log)
    if area is None and network is not None:
        hull = shapely.multipoints(network.xy).convex_hull.buffer(HULL_MARGIN_M)
        area = Area(hull, network.buses.crs)
    if area is None:
        names, studies = ("roads", "demand", "existing", "sites"), study.kinds.values()
        if given := [name for name in names if any(getattr(own, name) is not None for own in studies)]:
            log.warn(
                f"No boundary was given, so {' and '.join(given)} must lie in the built-in city, in Doha."
            )
        log.note("No boundary, place or network was given, so this is the built-in example city.")
        area = Area.disk(study.radius_km)
    named = None
    if study.roads is None:
        log.progress("Drawing random roads")
        roads = poisson_road_graph(area, km_per_km2=study.road_km_per_km2, seed=study.seed)
    else:
        log.progress("Reading the roads")
        lines = read_roads(study.roads, area, options=options, log=log)
        if study.sites is not None and not lines["can_host"].any():
            log.warn(
                "Every road is a motorway, so the drivers are taken to set out from along the motorways."
            )
            lines = lines.assign(can_host=True)
        roads, named = build_road_graph(lines, area, log=log), lines.dropna(subset="name").to_crs(area.crs)
    excluded = candidates = districts = hosting = None
    demand = {
        kind: read_demand(
            own.demand, area, field=own.demand_field, table=own.demand_table, options=options, log=log
        )
        for kind, own in study.kinds.items()
        if own.demand is not None
    }
    if study.exclude is not None:
        excluded = read_zones(study.exclude, area, role="excluded areas", options=options, log=log)
    if study.candidates is not None:
        candidates = read_sites(study.candidates, area, role="candidate sites", options=options, log=log)
    if study.districts is not None:
        districts = read_districts(
            study.districts, area, field=study.district_field, options=options, log=log
        )
    if study.hosting is not None:
        hosting = read_hosting(study.hosting, area, field=study.hosting_field, options=options, log=log)
    places = read_real_places(study, area, excluded, log)
    return City(
        area,
        roads,
        network,
        demand,
        excluded,
        candidates,
        places,
        districts,
        named,
        hosting,
        sun_of(study, area, log),
    )


def grow_grid(study: Study, city: City, log: Log, *, counts: Ints | None = None) -> tuple[Grid, RoadGraph]:
    """Return the grid over the years, and the roads with a node at each bus.

    ``counts`` gives each year's buses of a synthetic grid, in place of the study's own draw.
    """
    if city.network is not None:
        return city.network, city.roads.with_nodes(city.network.xy)
    log.progress("Growing the grid")
    # With real sites, another grid has the same places, so it leaves the people and the plan as they are.
    seed = study.seed if study.grid_seed is None else study.grid_seed
    place_seed = seed if study.sites is None else study.seed
    counts = bus_counts(study.replace(seed=place_seed), city.area.km2) if counts is None else counts
    by_year = dict(zip(study.calendar_years, map(int, counts), strict=True))
    return generate_grid(
        city.area, city.roads, by_year, design=grid_design(study), seed=seed, place_seed=place_seed, log=log
    )


def _network(study: Study, path: str, area: Area | None, log: Log) -> Grid:
    from grid.importing.network import read_network

    log.progress("Reading the network")
    grid = read_network(
        path, start_year=study.start_year, area=area,
        variable_generation_share=study.variable_generation_share,
        origin=study.network_origin, unit=study.network_unit,
        source_pu=study.source_pu, min_voltage_pu=study.min_voltage_pu,
        three_phase_only="ac" not in study.kinds, options=read_options(study), log=log,
    )  # fmt: skip
    if area is not None and not shapely.intersects_xy(area.shape, *grid.xy.T).any():
        raise InputError(
            f"No bus of the network {path} lies inside the boundary. "
            "Check its CRS, or place its local coordinates with network_origin and network_unit."
        )
    if "buses" in study.model_fields_set and study.buses is not None:
        log.note("The network's own buses are used; the setting buses is for synthetic grids.")
    return grid
