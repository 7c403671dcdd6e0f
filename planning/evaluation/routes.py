"""Where drivers go, given the open stations. It takes one search of the roads, and is exact for each home."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from geo.arrays import Bools, Floats, Ints
from geo.distances import nearest_by_road, nearest_other_by_road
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
    back, ahead = station[people.homes.ends].T
    torn = np.flatnonzero(back != ahead)  # the homes on a row that leads to two stations
    share = people.share * np.where(back != ahead, people.homes.share_going_back(node_m), 1)
    shares = np.append(share, (people.share - share)[torn])
    places = np.append(people.zone, people.zone[torn]), np.append(back, ahead[torn]) + 1
    goes = sparse.csr_array((shares, places), shape=(len(people.district), len(buses) + 1))[:, 1:]
    reached = people.by_zone(people.homes.share_within(node_m, scenario.study.access_m))
    onward = nearest_other_by_road(scenario.roads, station, node_m)
    return Routes(buses, station[scenario.node], node_m, onward, goes, reached)
