"""Where the EVs are: along the streets as expected values, or drawn at random and counted at buses."""

from collections.abc import Sequence
from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from geo.area import Area
from geo.arrays import Floats, Ints
from geo.homes import Homes, homes_along_streets
from geo.road_graph import RoadGraph
from geo.spread import Spread

NEIGHBOURHOOD_M = 1000  # the side of the squares whose weight varies between futures


@dataclass(frozen=True, eq=False)
class People:
    """Homes, gathered into zones. A scenario counts its EVs and requests by zone.

    A zone's homes share their district, their neighbourhood, and their service region in every year.

    Attributes
    ----------
    zone, share
        Each home's zone, and its share of that zone's EVs.
    region
        The bus in whose region each zone lies, as (years, zones).
    district, neighbourhood
        Each zone's. The district is -1 outside all of them.
    weight
        Each zone's share of the fleet. At buses, where the EVs are drawn, it is not known.
    """

    homes: Homes
    zone: Ints
    share: Floats
    region: Ints
    district: Ints
    neighbourhood: Ints
    weight: Floats


def people_at_buses(
    roads: RoadGraph, bus_xy: Floats, years: int, districts: gpd.GeoDataFrame | None
) -> People:
    """Return one zone for each bus, with all its EVs on the bus itself."""
    buses = np.arange(len(bus_xy))
    homes, region = Homes.at_nodes(roads, roads.node_at(bus_xy)), np.tile(buses, (years, 1))
    return People(
        homes,
        buses,
        np.ones(len(buses)),
        region,
        district_of(bus_xy, districts),
        buses,
        np.full(len(buses), np.nan),
    )


def people_along_streets(
    roads: RoadGraph,
    area: Area,
    demand: gpd.GeoDataFrame | None,
    bus_xy: Floats,
    region_buses: Sequence[Ints],
    districts: gpd.GeoDataFrame | None,
) -> People:
    """Return the people of a demand layer. ``region_buses`` lists each year's."""
    homes, weight = homes_along_streets(roads, area, demand)
    region, district = _regions(homes.xy, bus_xy, region_buses), district_of(homes.xy, districts)
    neighbourhood = _classes(*np.floor(homes.xy / NEIGHBOURHOOD_M).astype(np.int64).T)
    zone = _classes(neighbourhood, district, *region)
    first, zone_weight = np.unique(zone, return_index=True)[1], np.bincount(zone, weight).astype(float)
    share = weight / zone_weight[zone]
    return People(homes, zone, share, region[:, first], district[first], neighbourhood[first], zone_weight)


def district_of(xy: Floats, districts: gpd.GeoDataFrame | None) -> Ints:
    """Return the row of the district that holds each point, or -1."""
    found = np.full(len(xy), -1)
    if districts is not None:
        tree = shapely.STRtree(shapely.points(xy))
        district, point = tree.query(districts.geometry.to_numpy(), predicate="intersects")
        found[point[::-1]] = district[::-1]  # on a border, the first
    return found


def ev_spread(demand: gpd.GeoDataFrame | None, roads: RoadGraph, area: Area) -> Spread:
    """Return what EVs are drawn from: the demand layer's weights, or else evenly along the roads."""
    if demand is None:
        return Spread.along(roads, area)
    return Spread.over(demand.geometry.to_numpy(), demand["weight"].to_numpy(float))


def evs_by_region(points: Floats, counts: Ints, bus_xy: Floats, region_buses: Sequence[Ints]) -> Ints:
    """Count, for each year, the first ``counts`` of the ``points`` by their nearest of that year's buses."""
    evs = np.zeros((len(counts), len(bus_xy)), dtype=np.int64)
    for step, (count, buses) in enumerate(zip(counts, region_buses, strict=True)):
        evs[step, buses] = np.bincount(KDTree(bus_xy[buses]).query(points[:count])[1], minlength=len(buses))
    return evs


def _regions(xy: Floats, bus_xy: Floats, region_buses: Sequence[Ints]) -> Ints:
    """Return each point's nearest bus in each year. Going backward, only those of later buses change."""
    region, nearest = np.empty((len(region_buses), len(xy)), dtype=np.int64), np.full(len(xy), -1)
    for step, buses in reversed(list(enumerate(region_buses))):
        orphans = ~np.isin(nearest, buses)
        nearest[orphans] = buses[KDTree(bus_xy[buses]).query(xy[orphans])[1]]
        region[step] = nearest
    return region


def _classes(*columns: Ints) -> Ints:
    """Number the distinct combinations of some columns' values."""
    label = np.zeros(len(columns[0]), dtype=np.int64)
    for column in columns:
        label = pd.factorize(label * (np.ptp(column) + 1) + column - column.min())[0]
    return label
