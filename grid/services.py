"""Real places joined to a grid: each is a bus with no regular load, on a service line along the roads."""

from itertools import count

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geo.arrays import Floats, Ints, Shapes
from geo.distances import routes_to_nearest
from geo.errors import InputError
from geo.polylines import to_millimetre
from geo.road_graph import RoadGraph
from grid.model import SINGLE_PHASE, Grid
from grid.synthetic.design import GridDesign
from grid.synthetic.reinforcing import reinforced

CABLE_A, CABLE_OHM_PER_M = 360.0, (0.125 + 0.08j) / 1000  # 240 mm² of aluminium, laid as often as it takes
SPARE = 1.25  # of a service line's rating over the current at its nominal voltage


def with_places(
    grid: Grid, roads: RoadGraph, places: gpd.GeoDataFrame, most_kw: Floats, design: GridDesign
) -> tuple[Grid, RoadGraph]:
    """Return the grid with a bus for each place, and the roads with a node there.

    ``places`` has ``year_added``, ``capacity_kw`` (NaN for its host's headroom) and any other columns for the
    buses. ``most_kw`` is the most that each may come to draw. A synthetic grid is reinforced to carry that.
    On a real one, ``host_bus`` names the bus whose headroom a place shares, and ``service_m`` the way to it.
    A place for which `SINGLE_PHASE` is false joins a bus that has three.
    """
    xy = to_millimetre(shapely.get_coordinates(places.geometry.to_numpy()))
    roads = roads.with_nodes(xy)
    host, routes = _hosts(grid, roads, xy, places)
    inherited = [name for name in ("kv", "imbalance_pu", SINGLE_PHASE) if name in grid.buses]
    buses = places.set_geometry(shapely.points(xy), crs=grid.buses.crs).assign(
        bus_id=_new_ids(grid, len(xy)), is_source=False, source_pu=np.nan, load_kw=0.0, load_kvar=0.0,
        can_host=True, **{name: grid.buses[name].to_numpy()[host] for name in inherited},
    )  # fmt: skip
    host_ids, length_m = grid.buses["bus_id"].to_numpy()[host], shapely.length(routes)
    if not grid.synthetic:
        spare = np.fmin(buses["capacity_kw"], grid.headroom_kw[host])
        buses = buses.assign(capacity_kw=spare, host_bus=host_ids, service_m=length_m)
    cables = np.ceil(SPARE * most_kw / (np.sqrt(3) * buses["kv"].to_numpy()) / CABLE_A).clip(1)
    ohm = CABLE_OHM_PER_M * length_m / cables
    columns = {
        "from_bus": host_ids, "to_bus": buses["bus_id"].to_numpy(), "kind": "line", "length_m": length_m,
        "year_added": buses["year_added"].to_numpy(), "r_ohm": ohm.real, "x_ohm": ohm.imag, "g_siemens": 0.0,
        "b_siemens": 0.0, "max_a": CABLE_A * cables, "ratio": 1.0,
    }  # fmt: skip
    lines = gpd.GeoDataFrame(columns, geometry=routes, crs=grid.buses.crs)
    buses, lines = (pd.concat(pair, ignore_index=True) for pair in ((grid.buses, buses), (grid.lines, lines)))
    joined = Grid(buses, lines, grid.synthetic)
    if grid.synthetic:
        joined = reinforced(joined, most_kw, design)
    by_year = joined.buses.sort_values("year_added", kind="stable", ignore_index=True)
    return Grid(by_year, joined.lines, grid.synthetic), roads


def _hosts(grid: Grid, roads: RoadGraph, xy: Floats, places: pd.DataFrame) -> tuple[Ints, Shapes]:
    """Return the nearest bus by road that can host each place in its year, and the way from it."""
    own = grid.buses["host_bus"].isna() if "host_bus" in grid.buses else True
    can_host, bus_node = (grid.buses["can_host"] & own).to_numpy(bool), roads.node_at(grid.xy)
    host, routes = np.zeros(len(xy), dtype=np.int64), np.empty(len(xy), dtype=object)
    is_single = np.asarray(grid.buses.get(SINGLE_PHASE, False), dtype=bool)
    needs = pd.DataFrame({"year": places["year_added"], "any": places.get(SINGLE_PHASE, True)})
    for (year, takes_any), rows in needs.groupby(["year", "any"]).indices.items():
        hosts = np.flatnonzero((can_host & (takes_any | ~is_single))[: grid.bus_count(year)])
        if not len(hosts):
            raise InputError(
                f"No bus that stands in {year} can feed a station. Check the network's years and phases."
            )
        hosts = hosts[np.argsort(-grid.headroom_kw[hosts], kind="stable")]  # of those that coincide, the best
        nearest, routes[rows] = routes_to_nearest(roads, bus_node[hosts], roads.node_at(xy[rows]))
        host[rows] = hosts[nearest]
    return host, routes


def _new_ids(grid: Grid, wanted: int) -> list[str]:
    taken = set(grid.buses["bus_id"])
    free = (name for number in count(1) if (name := f"S{number}") not in taken)
    return [next(free) for _ in range(wanted)]
