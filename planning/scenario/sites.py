"""Which buses serve a region, where building is allowed, and what each bus is called."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from geo.arrays import Bools, Floats, Ints, Shapes
from geo.errors import InputError
from geo.log import Log
from geo.road_graph import RoadGraph
from geo.street_names import addresses
from grid.model import Grid
from planning.scenario.city import City
from planning.scenario.people import district_of


def region_owners(grid: Grid, node: Ints) -> Bools:
    """Mark the buses that can host. Of those on one node, a real place, or the earliest and strongest."""
    buses = grid.buses
    order = np.lexsort([-grid.headroom_kw, buses["year_added"].to_numpy(), ~buses["is_site"].to_numpy(bool)])
    order = order[buses["can_host"].to_numpy(bool)[order]]
    owners = np.zeros(len(node), dtype=bool)
    owners[order[np.unique(node[order], return_index=True)[1]]] = True
    return owners


def bus_names(grid: Grid, roads: RoadGraph, streets: Shapes, districts: gpd.GeoDataFrame | None) -> Shapes:
    """Name each bus: as its place, or by its street and cross street, or by its district and position."""
    names = grid.buses["name"].to_numpy(object).copy()
    unnamed = pd.isna(names)
    names[unnamed] = addresses(roads, streets, grid.xy[unnamed])
    unnamed = pd.isna(names)
    degrees = shapely.get_coordinates(grid.buses.geometry[unnamed].to_crs(4326))
    names[unnamed] = [
        f"{abs(north):.4f} {'NS'[north < 0]} {abs(east):.4f} {'EW'[east < 0]}"
        for east, north in degrees.tolist()
    ]
    if districts is not None:
        prefix = np.append(districts["district"].to_numpy(object) + ", ", "")
        names[unnamed] = prefix[district_of(grid.xy[unnamed], districts)] + names[unnamed]
    return np.asarray(names)


def barred_buses(city: City, grid: Grid, owners: Bools, first: Ints, log: Log) -> dict[str, Bools]:
    """Mark the buses at which each setting forbids building. ``first`` lists the first year's owners."""
    barred = {}
    if not grid.synthetic:
        barred["boundary"] = ~shapely.intersects_xy(city.area.shape, *grid.xy.T)
    if (zones := city.excluded) is not None:
        shapely.prepare(zones)
        barred["exclude"] = inside = shapely.intersects_xy(zones, *grid.xy.T)
        log.note(f"Excluded areas: {(inside & owners).sum():,} of {owners.sum():,} buses lie in them.")
    if city.candidates is not None:
        sites = city.candidates.geometry.to_numpy()
        site, bus = shapely.STRtree(shapely.points(grid.xy[owners])).query(sites, predicate="intersects")
        listed = np.zeros_like(owners)
        listed[np.flatnonzero(owners)[bus]] = True
        unserved = shapely.get_coordinates(shapely.point_on_surface(np.delete(sites, site)))
        listed[nearest_buses(unserved, grid, first, "Candidate sites", log)] = True
        barred["candidates"] = ~listed
        log.note(f"Candidate sites: {len(sites):,} sites allow building at {listed.sum():,} buses.")
    return barred


def nearest_buses(xy: Floats, grid: Grid, among: Ints, what: str, log: Log) -> Ints:
    """Return the bus that each point is tied to, and note how far that moves ``what``."""
    if not len(among):
        raise InputError(
            "No bus of the first year can take chargers. Check the network's voltage levels and years."
        )
    metres, nearest = KDTree(grid.xy[among]).query(xy)
    if len(xy) and metres.max() >= 1:
        log.note(
            f"{what} are placed at their nearest bus: half move by under {np.median(metres):,.0f} m, "
            f"the furthest by {metres.max():,.0f} m."
        )
    return np.asarray(among[nearest], dtype=np.int64)
