"""Which buses serve a region, where building is allowed, and what already stands."""

import numpy as np
import shapely
from scipy.spatial import KDTree

from geo.arrays import Bools, Floats, Ints
from geo.errors import InputError
from geo.log import Log
from grid.model import Grid
from planning.scenario.city import City


def region_owners(grid: Grid, node: Ints) -> Bools:
    """Mark the buses that can host. Of those on one road node, the earliest, then strongest, is kept."""
    order = np.lexsort([-grid.headroom_kw, grid.buses["year_added"].to_numpy()])
    order = order[grid.buses["can_host"].to_numpy(bool)[order]]
    owners = np.zeros(len(node), dtype=bool)
    owners[order[np.unique(node[order], return_index=True)[1]]] = True
    return owners


def barred_buses(city: City, grid: Grid, owners: Bools, first: Ints, log: Log) -> dict[str, Bools]:
    """Mark the buses at which each setting forbids building. ``first`` lists the first year's owners."""
    barred = {}
    if not grid.synthetic:
        barred["boundary"] = ~shapely.intersects_xy(city.area.shape, *grid.xy.T)
    if (zones := city.excluded) is not None:
        shapely.prepare(zones)
        barred["exclude"] = inside = shapely.intersects_xy(zones, *grid.xy.T)
        log.note(f"Excluded areas: {(inside & owners).sum():,} of {owners.sum():,} buses lie in them.")
    if city.sites is not None:
        sites = city.sites.geometry.to_numpy()
        site, bus = shapely.STRtree(shapely.points(grid.xy[owners])).query(sites, predicate="intersects")
        listed = np.zeros_like(owners)
        listed[np.flatnonzero(owners)[bus]] = True
        unserved = shapely.get_coordinates(shapely.point_on_surface(np.delete(sites, site)))
        listed[nearest_buses(unserved, grid, first, "Candidate sites", log)] = True
        barred["candidates"] = ~listed
        log.note(f"Candidate sites: {len(sites):,} sites allow building at {listed.sum():,} buses.")
    return barred


def existing_chargers(city: City, grid: Grid, first: Ints, log: Log) -> Ints:
    """Count the chargers that stand before the plan, each at the nearest of the buses ``first``."""
    if (stations := city.existing) is None:
        return np.zeros(len(grid.buses), dtype=np.int64)
    xy = shapely.get_coordinates(stations.geometry.to_numpy())
    buses = nearest_buses(xy, grid, first, "Existing stations", log)
    return np.bincount(buses, stations["chargers"].to_numpy(float), len(grid.buses)).astype(np.int64)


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
