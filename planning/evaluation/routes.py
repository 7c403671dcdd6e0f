"""Where drivers go, given the open stations. It takes one search of the roads, and is exact for each home."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from geo.arrays import Bools, Floats, Ints, compiled
from geo.distances import nearest_by_road, nearest_other_by_road
from geo.homes import Homes, reached_share, share_going_back
from planning.scenario.model import Scenario


@dataclass(frozen=True, eq=False)
class Routes:
    """A station is a position in ``buses``; -1 is none."""

    buses: Ints  # each station's bus
    station: Ints  # for each bus, the nearest station by road
    node_m: Floats  # for each node of the roads, the way to its nearest; infinite if there is none
    next_station: Ints  # for each station, the nearest other one
    goes: sparse.csr_array  # (zones, stations): the share of a zone to which a station is nearest
    reached: Floats  # the share of each zone within the access distance


def find_routes(scenario: Scenario, chargers: Ints | Bools) -> Routes:
    """Find the routes to the buses that have ``chargers``."""
    buses, people = np.flatnonzero(chargers), scenario.people
    station, node_m = nearest_by_road(scenario.roads, scenario.node[buses])
    zones = len(people.district)
    reached, shares, zone, goal = _by_zone(
        people.homes, people.zone, people.share, zones, station, node_m, scenario.study.access_m
    )
    goes = sparse.csr_array((shares, (zone, goal)), shape=(zones, len(buses)))
    onward = nearest_other_by_road(scenario.roads, station, node_m)
    return Routes(buses, station[scenario.node], node_m, onward, goes, reached)


def yearly_routes(scenario: Scenario, chargers: Ints, known: Sequence[Routes] = ()) -> list[Routes]:
    """Find each year's routes. Another year's, or ``known`` ones, serve if the stations are the same."""
    found, keys = {routes.buses.tobytes(): routes for routes in known}, []
    for year in chargers:
        keys.append(np.flatnonzero(year).tobytes())
        if keys[-1] not in found:
            found[keys[-1]] = find_routes(scenario, year)
    return [found[key] for key in keys]


@compiled
def _by_zone(
    homes: Homes, zone: Ints, share: Floats, zones: int, station: Ints, node_m: Floats, limit_m: float
) -> tuple[Floats, Floats, Ints, Ints]:
    """Return each zone's share in reach, and entries that add up to its share at each station."""
    reached, shares, count = np.zeros(zones), np.empty(2 * len(zone)), 0
    origin, goal = np.empty(len(shares), np.int32), np.empty(len(shares), np.int32)
    for home in range(len(zone)):
        reached[zone[home]] += share[home] * reached_share(homes, home, node_m, limit_m)
        back, ahead = station[homes.ends[home, 0]], station[homes.ends[home, 1]]
        going_back = 1.0 if back == ahead else share_going_back(homes, home, node_m)
        for nearest, part in ((back, going_back), (ahead, 1 - going_back)):
            if nearest < 0 or part == 0:
                continue
            if not count or origin[count - 1] != zone[home] or goal[count - 1] != nearest:
                origin[count], goal[count], shares[count] = zone[home], nearest, 0.0
                count += 1
            shares[count - 1] += share[home] * part
    return reached, shares[:count], origin[:count], goal[:count]
