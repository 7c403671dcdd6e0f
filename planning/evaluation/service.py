"""One year at the peak hour: where drivers go, and how they are served."""

from dataclasses import dataclass

import numpy as np

from geo.arrays import Bools, Floats, Ints
from planning.evaluation.routes import Routes, find_routes
from planning.scenario.model import Scenario
from planning.station.pricing import congestion_price
from planning.station.queue import Performance, Queue, ratio
from planning.study.derived import access_targets
from planning.study.settings import Study, is_pooled

TOLERANCE = 1e-12  # a share this close to its target is on it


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
    """The figures of each cluster, or of the whole city as one."""

    evs: Floats
    requests: Floats
    stations: Ints
    chargers: Ints
    rejection: Floats
    utilisation: Floats
    access: Floats


@dataclass(frozen=True, eq=False)
class Access:
    """The whole city first, and then each district. A ``target`` of 0 is none."""

    evs: Floats
    requests: Floats
    share: Floats
    target: Floats

    def lacking(self, target: Floats | None = None) -> Floats:
        """Return by how much each share falls short of its target, or of another."""
        gaps = (self.target if target is None else target) - self.share
        return np.where(gaps > TOLERANCE, gaps, 0.0)


@dataclass(frozen=True, eq=False)
class Service:
    """One year's service. ``rejection``, ``utilisation`` and ``access`` are the whole city's."""

    routes: Routes
    stations: Stations
    clusters: Totals
    areas: Access
    evs: float
    requests: float
    rejection: float
    utilisation: float
    access: float

    def shortfall(self, study: Study, access_target: Floats | None = None) -> float:
        """Return the requests that are lost or out of reach beyond what the targets allow."""
        lacking, excess = self.areas.lacking(access_target), self.rejection - study.max_rejection
        city = (excess * (excess > TOLERANCE) + lacking[0]) * self.requests
        return float(city + lacking[1:] @ self.areas.requests[1:])


def serve(scenario: Scenario, step: int, chargers: Ints, routes: Routes | None = None) -> Service:
    """Serve one year's requests with the ``chargers`` at each bus. Pass ``routes`` to reuse them."""
    study, evs, requests = scenario.study, scenario.evs[step], scenario.requests[step]
    routes = routes or find_routes(scenario, chargers)
    sizes, clusters = chargers[routes.buses], scenario.cluster_count
    of_zone, of_station = scenario.cluster[scenario.people.region[step]], scenario.cluster[routes.buses]
    if is_pooled(study):
        share = sizes / np.bincount(of_station, sizes, clusters)[of_station]
        asked: Floats = _sums(of_zone, requests, clusters)[of_station] * share
        stations = run_stations(study, sizes, asked, routes.next_station)
        served = requests * np.bincount(of_station, share * stations.served_share, clusters)[of_zone]
    else:
        stations = run_stations(study, sizes, requests @ routes.goes, routes.next_station)
        served = requests * (routes.goes @ stations.served_share)

    def totals(of_zone: Ints, of_station: Ints, count: int) -> Totals:
        fleet, asking, chargers = (
            _sums(group, values, count)
            for group, values in ((of_zone, evs), (of_zone, requests), (of_station, sizes))
        )
        return Totals(
            evs=fleet,
            requests=asking,
            stations=np.bincount(of_station, minlength=count),
            chargers=chargers.astype(np.int64),
            rejection=ratio(_sums(of_zone, requests - served, count).clip(0), asking),
            utilisation=ratio(_sums(of_station, sizes * stations.queue.utilisation, count), chargers),
            access=ratio(_sums(of_zone, evs * routes.reached, count), fleet, empty=1.0).clip(max=1),
        )

    city = totals(0 * of_zone, 0 * of_station, 1)
    figures = (city.evs, city.requests, city.rejection, city.utilisation, city.access)
    return Service(
        routes, stations, totals(of_zone, of_station, clusters), access_of(scenario, step, routes),
        *(float(one[0]) for one in figures),
    )  # fmt: skip


def access_of(scenario: Scenario, step: int, routes: Routes) -> Access:
    """Measure one year's access in the city and in each district."""
    district, floors = scenario.people.district + 1, scenario.floors[step]

    def by_area(values: Floats | Ints) -> Floats:
        return np.append(_sums(0 * district, values, 1), _sums(district, values, len(floors) + 1)[1:])

    evs, target = by_area(scenario.evs[step]), np.append(access_targets(scenario.study)[step], floors)
    share = ratio(by_area(scenario.evs[step] * routes.reached), evs, empty=1.0).clip(max=1)
    return Access(evs, by_area(scenario.requests[step]), share, target)


def _sums(group: Ints, values: Floats | Ints, count: int) -> Floats:
    return np.bincount(group, values, count).astype(float)
