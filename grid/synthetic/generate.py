"""A synthetic grid, from roads and a count of buses for each year."""

from collections.abc import Mapping
from itertools import pairwise

import geopandas as gpd
import numpy as np
import shapely

from geo.area import Area
from geo.arrays import Floats, Ints, Shapes, stream
from geo.errors import InputError
from geo.log import Log
from geo.road_graph import RoadGraph
from grid.model import MAX_BUSES, Grid
from grid.synthetic import conductors
from grid.synthetic.capacities import added_capacities_kw
from grid.synthetic.degrees import ieee123_degree_law
from grid.synthetic.design import GridDesign
from grid.synthetic.feeders import Forest, first_feeders
from grid.synthetic.growth import grown
from grid.synthetic.places import bus_places
from grid.synthetic.routes import BusRoads, possible_links, road_routes

USUAL_DESIGN = GridDesign()


def generate_grid(
    area: Area,
    roads: RoadGraph,
    bus_counts: Mapping[int, int],
    *,
    design: GridDesign = USUAL_DESIGN,
    seed: int = 0,
    place_seed: int | None = None,
    log: Log | None = None,
) -> tuple[Grid, RoadGraph]:
    """Generate radial feeders along the roads, and grow them over the years.

    With the same seed and first count, each bus's place, capacity and parent are the same however many
    buses follow it and in whichever years. Only conductors differ: they are sized for the last year.

    Parameters
    ----------
    bus_counts
        The number of buses that stand in each calendar year.
    place_seed
        Draws where the buses stand, in place of ``seed``.

    Returns
    -------
    The grid, and the roads with a node at each bus.
    """
    log = log or Log()
    year = _years_added(bus_counts)
    first, total = bus_counts[min(bus_counts)], len(year)

    log.progress("Placing buses")
    xy = bus_places(area, roads, first, total, seed=seed if place_seed is None else place_seed, log=log)
    target = ieee123_degree_law().sample(total, stream(seed, "degrees"))
    # The first year is laid out on roads that know no later bus, whose cuts would alter lengths by rounding.
    roads = roads.with_nodes(xy[:first])
    on = BusRoads.of(roads, xy[:first])
    forest = first_feeders(xy[:first], possible_links(roads, on), target[:first], design, seed=seed, log=log)
    routes = road_routes(roads, on, forest.parent, 0)
    if total > first:
        log.progress("Growing the grid")
        roads = roads.with_nodes(xy[first:])
        on = BusRoads.of(roads, xy)
        added_kw = added_capacities_kw(total - first, design.feeder_buses, stream(seed, "added capacities"))
        forest = grown(forest, on, target, added_kw, design)
        routes = np.append(routes, road_routes(roads, on, forest.parent, first))
    buses = _buses(xy, year, forest, design).set_crs(roads.crs)
    return Grid(buses, _lines(buses, forest, routes, design), synthetic=True), roads


def _years_added(bus_counts: Mapping[int, int]) -> Ints:
    years = sorted(bus_counts)
    counts = [bus_counts[year] for year in years]
    if not counts or counts[0] < 1:
        raise InputError("The first year has no buses. Set buses to 1 or more.")
    if any(later < earlier for earlier, later in pairwise(counts)):
        raise InputError(f"The numbers of buses fall over the years ({counts}). Give each year's total.")
    if counts[-1] > MAX_BUSES:
        raise InputError(
            f"The grid would have {counts[-1]:,} buses, above the limit of {MAX_BUSES:,}. "
            "Give fewer buses, or plan the area in parts."
        )
    return np.repeat(years, np.diff(counts, prepend=0))


def _buses(xy: Floats, year: Ints, forest: Forest, design: GridDesign) -> gpd.GeoDataFrame:
    capacity_kw, is_source = forest.capacity_kw, forest.parent < 0
    load_kw = (
        design.load_share * capacity_kw if design.load_kw is None else np.minimum(design.load_kw, capacity_kw)
    )
    columns = {
        "bus_id": [f"B{number}" for number in range(1, len(xy) + 1)],
        "year_added": year,
        "is_source": is_source,
        "source_pu": np.where(is_source, design.source_pu, np.nan),
        "kv": float(design.kv),
        "capacity_kw": capacity_kw,
        "load_kw": load_kw,
        "load_kvar": load_kw * np.tan(np.arccos(design.power_factor)),
        "can_host": True,
    }
    return gpd.GeoDataFrame(columns, geometry=shapely.points(xy))


def _lines(buses: gpd.GeoDataFrame, forest: Forest, routes: Shapes, design: GridDesign) -> gpd.GeoDataFrame:
    fed = np.flatnonzero(forest.parent >= 0)
    length_m = np.zeros(len(buses))
    length_m[fed] = shapely.length(routes)
    own_a = conductors.amperes(forest.capacity_kw, design)
    size = conductors.choose_conductors(forest.order, forest.parent, forest.source, length_m, own_a, design)
    columns = {
        "from_bus": buses["bus_id"].array[forest.parent[fed]],
        "to_bus": buses["bus_id"].array[fed],
        "year_added": buses["year_added"].to_numpy()[fed],
        "kind": "line",
        "length_m": length_m[fed],
        **conductors.line_columns(size[fed], length_m[fed]),
        "g_siemens": 0.0,
        "b_siemens": 0.0,
        "ratio": 1.0,
    }
    return gpd.GeoDataFrame(columns, geometry=routes, crs=buses.crs)
