"""One year at the peak hour: where drivers go, and how they are served."""

from dataclasses import dataclass

import numpy as np

from geo.arrays import Bools, Floats, Ints
from geo.distances import nearest_by_road, nearest_other_by_road
from planning.scenario.model import Scenario
from planning.station.pricing import congestion_price
from planning.station.queue import Performance, Queue, ratio
from planning.study.settings import Study, is_pooled

TOLERANCE = 1e-12  # a share this close to its target is on it


@dataclass(frozen=True, eq=False)
class Routes:
    """Where drivers go, given the open stations. A station is a position in ``buses``; -1 is none."""

    buses: Ints  # each station's bus
    station: Ints  # for each bus, the nearest station by road
    distance_m: Floats  # for each bus, the way to it; infinite if there is none
    next_station: Ints  # for each station, the nearest other one


def find_routes(scenario: Scenario, chargers: Ints) -> Routes:
    """Find the routes to the buses that have ``chargers``."""
    buses = np.flatnonzero(chargers)
    sites = scenario.node[buses]
    station, metres = nearest_by_road(scenario.roads, sites)
    return Routes(
        buses, station[scenario.node], metres[scenario.node], nearest_other_by_road(scenario.roads, sites)
    )


@dataclass(frozen=True, eq=False)
class Stations:
    """The open stations. Rates are per hour: ``requests`` before diversion and ``arrivals`` after it."""

    chargers: Ints
    requests: Floats
    capacity: Floats  # λ*
    price: Floats
    arrivals: Floats
    queue: Performance
    served_share: Floats  # of the station's own requests, here or at the next station

    @property
    def overloaded(self) -> Bools:
        """Which stations miss the rejection target."""
        return self.requests > self.capacity


def run_stations(study: Study, chargers: Ints, requests: Floats, next_station: Ints) -> Stations:
    """Set prices from the requests, divert drivers once, and solve each queue."""
    rules = Queue.of(study)
    capacity = rules.capacity(chargers, study.max_rejection)
    price, staying = congestion_price(study, requests, capacity)
    diverting = np.where(next_station >= 0, (1 - staying) * study.divert_share, 0)
    arrivals = requests * staying + np.bincount(
        np.maximum(next_station, 0), requests * diverting, len(chargers)
    )
    queue = rules.solve(chargers, arrivals)
    served = staying * (1 - queue.rejection) + diverting * (1 - queue.rejection[next_station])
    return Stations(chargers, requests, capacity, price, arrivals, queue, served)


@dataclass(frozen=True, eq=False)
class Totals:
    """The figures of each of some groups of buses: the clusters, or the whole city as one."""

    evs: Floats
    requests: Floats
    stations: Ints
    chargers: Ints
    rejection: Floats
    utilisation: Floats
    access: Floats


@dataclass(frozen=True, eq=False)
class Service:
    """One year's service. ``rejection``, ``utilisation`` and ``access`` are the whole city's."""

    routes: Routes
    stations: Stations
    clusters: Totals
    evs: float
    requests: float
    rejection: float
    utilisation: float
    access: float

    def shortfall(self, study: Study) -> float:
        """Return the requests that are lost or out of reach beyond what the targets allow."""
        gaps = np.array([self.rejection - study.max_rejection, study.min_access - self.access])
        return float(gaps[gaps > TOLERANCE].sum() * self.requests)


def serve(scenario: Scenario, step: int, chargers: Ints, routes: Routes | None = None) -> Service:
    """Serve one year's requests with the ``chargers`` at each bus. Pass ``routes`` to reuse them."""
    study, evs, requests = scenario.study, scenario.evs[step], scenario.requests[step]
    routes = routes or find_routes(scenario, chargers)
    sizes, clusters = chargers[routes.buses], scenario.cluster_count
    if is_pooled(study):
        cluster = scenario.cluster[routes.buses]
        share = sizes / np.bincount(cluster, sizes, clusters)[cluster]
        asked: Floats = _sums(scenario.cluster, requests, clusters)[cluster] * share
        stations = run_stations(study, sizes, asked, routes.next_station)
        served = requests * np.bincount(cluster, share * stations.served_share, clusters)[scenario.cluster]
    else:
        asked = _sums(routes.station + 1, requests, len(sizes) + 1)[1:]
        stations = run_stations(study, sizes, asked, routes.next_station)
        served = requests * np.append(stations.served_share, 0)[routes.station]
    within_reach = evs * (routes.distance_m <= study.access_m)

    def totals(group: Ints, count: int) -> Totals:
        def of_buses(values: Floats | Ints) -> Floats:
            return _sums(group, values, count)

        def of_stations(values: Floats | Ints) -> Floats:
            return _sums(group[routes.buses], values, count)

        return Totals(
            evs=of_buses(evs),
            requests=of_buses(requests),
            stations=np.bincount(group[routes.buses], minlength=count),
            chargers=of_stations(sizes).astype(np.int64),
            rejection=ratio(of_buses(requests - served), of_buses(requests)),
            utilisation=ratio(of_stations(sizes * stations.queue.utilisation), of_stations(sizes)),
            access=ratio(of_buses(within_reach), of_buses(evs), empty=1.0),
        )

    city = totals(np.zeros_like(scenario.cluster), 1)
    figures = (city.evs, city.requests, city.rejection, city.utilisation, city.access)
    return Service(routes, stations, totals(scenario.cluster, clusters), *(float(one[0]) for one in figures))


def _sums(group: Ints, values: Floats | Ints, count: int) -> Floats:
    return np.bincount(group, values, count).astype(float)
