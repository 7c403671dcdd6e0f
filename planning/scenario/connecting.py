"""Making buses of real places, so that everything stays indexed by bus."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from geo.arrays import Bools, Floats, Ints
from geo.road_graph import RoadGraph
from grid.model import SINGLE_PHASE, Grid
from grid.services import with_places
from grid.synthetic.design import GridDesign
from planning.study.derived import supply_options
from planning.study.settings import Study

ON_THE_BUS_M = 0.5  # less is the rounding of another CRS or format
UNLIMITED_CHARGERS = 100  # that a place with no limit is connected for
# What the buses record of the places, and the values of a bus that is none.
PLACE_COLUMNS = {
    "name": None,
    "is_site": False,
    "site_cost": np.nan,
    "connection_cost": 0.0,
    "max_chargers": np.nan,
}


def grid_design(study: Study) -> GridDesign:
    """Return the settings that a synthetic grid takes."""
    return GridDesign(
        kv=study.kv, source_pu=study.source_pu, min_voltage_pu=study.min_voltage_pu,
        power_factor=study.power_factor, feeder_buses=study.feeder_buses,
        load_share=study.load_share, load_kw=study.load_kw,
    )  # fmt: skip


def with_place_columns(grid: Grid) -> Grid:
    """Return the grid with `PLACE_COLUMNS` filled in for every bus."""
    buses = grid.buses.reindex(columns=list(dict.fromkeys([*grid.buses, *PLACE_COLUMNS])))
    buses["name"] = buses["name"].astype(object).where(buses["name"].notna(), None)
    buses["is_site"] = buses["is_site"].eq(True)
    numbers = {name: buses[name].astype(float) for name in ("site_cost", "connection_cost", "max_chargers")}
    return Grid(buses.assign(**numbers).fillna({"connection_cost": 0.0}), grid.lines, grid.synthetic)


def connect(
    study: Study, grid: Grid, roads: RoadGraph, points: gpd.GeoDataFrame, may_join: Bools, join_m: Floats
) -> tuple[Grid, RoadGraph, Ints]:
    """Return the grid and the roads with the points of some `Places`, and each point's bus.

    A point that ``may_join`` a bus is that bus if it stands by then, within that bus's ``join_m``.
    """
    ids = np.full(len(points), None, dtype=object)
    xy = shapely.get_coordinates(points.geometry.to_numpy())
    for year, rows in points[may_join].groupby("year").groups.items():
        if len(buses := np.flatnonzero(join_m[: grid.bus_count(year)] > 0)):
            metres, nearest = KDTree(grid.xy[buses]).query(xy[rows])
            close = metres <= join_m[buses[nearest]]
            ids[rows[close]] = grid.buses["bus_id"].to_numpy()[buses[nearest[close]]]
    if (new := pd.isna(ids)).any():
        known = set(grid.buses["bus_id"])
        places = points[new].assign(place=np.flatnonzero(new))
        grid, roads = with_places(
            grid, roads, _as_buses(study, grid, places), _most_kw(study, grid, places), grid_design(study)
        )
        added = grid.buses[~grid.buses["bus_id"].isin(known)]
        ids[added["place"].to_numpy(np.int64)] = added["bus_id"]
        grid = Grid(grid.buses.drop(columns="place"), grid.lines, grid.synthetic)
    grid, bus = with_place_columns(grid), pd.Index(grid.buses["bus_id"]).get_indexer(ids)
    if "service_m" in grid.buses:
        unbuilt = bus[new & (points["existing"] == 0)]
        grid.buses.loc[unbuilt, "connection_cost"] = (
            grid.buses["service_m"][unbuilt] * study.connection_cost_per_m
        )
    for name in ("name", "site_cost", "max_chargers"):
        given = points[name].notna().to_numpy()
        grid.buses.loc[bus[given], name] = points[name].to_numpy()[given]
    return grid, roads, bus


def _as_buses(study: Study, grid: Grid, places: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    usual = np.max([places[kind] * own.site_headroom_kw for kind, own in study.kinds.items()], axis=0)
    headroom = places["headroom_kw"].fillna(pd.Series(usual if grid.synthetic else np.nan, places.index))
    buses = places[["place", "geometry"]].assign(
        year_added=places["year"], capacity_kw=headroom, is_site=True
    )
    return buses.assign(**{SINGLE_PHASE: ~places["dc"]}) if SINGLE_PHASE in grid.buses else buses


def _most_kw(study: Study, grid: Grid, places: gpd.GeoDataFrame) -> Floats:
    """Return the most that each place can come to draw from the grid."""
    peak_kw = sum(
        places[kind]
        * np.fmin(places["max_chargers"], own.max_chargers or UNLIMITED_CHARGERS)
        * own.charger_kw
        for kind, own in study.kinds.items()
    )
    may_upgrade = any("upgrade" in supply_options(own) for own in study.kinds.values())
    headroom = np.inf if may_upgrade else _as_buses(study, grid, places)["capacity_kw"]
    return np.asarray(np.fmin(peak_kw, headroom), dtype=float)
