"""A scenario in the form that the search works on."""

from concurrent.futures import Executor
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from geo.arrays import Bools, Floats, Ints
from planning.evaluation.causes import most_new_chargers
from planning.evaluation.service import TOLERANCE, find_routes
from planning.methods.optimized.arrays import City
from planning.methods.optimized.neighbours import Extent, listed_by, nearest_sites
from planning.methods.supply import SupplyPrices
from planning.scenario.model import Scenario
from planning.station.pricing import congestion_price
from planning.station.queue import Queue
from planning.study.settings import Study

UNITS = 2**40  # of load, in the larger of the whole city's requests and the largest station's λ*
LARGEST = {True: 1000, False: 200}  # chargers with no max_chargers, by whether both classes stay alike
TABLE_POINTS = 33
DIVERTED_SERVED = 0.5  # the search's guess; the evaluator corrects its total


@dataclass(frozen=True, eq=False)
class Problem:
    """``buses`` are the scenario's rows in the search's order, and ``unit`` is the requests in one unit of load."""

    scenario: Scenario
    city: City
    buses: Ints
    unit: float
    sizes: Ints  # the numbers of chargers that a station can have
    may_be_uncovered: Floats  # EVs, in each year

    @property
    def years(self) -> int:
        """How many years there are."""
        return self.scenario.study.years

    @cached_property
    def movable(self) -> Bools:
        """The sites whose opening year is the search's to choose."""
        return np.asarray(self.city.earliest[:-1] < self.years)

    @cached_property
    def appeal(self) -> Floats:
        """How readily each site is tried. Good plans favour headroom, so moves to it are proposed more."""
        headroom = self.city.headroom_kw
        least = 0.04 + 10 / len(headroom)
        return np.minimum(
            least + headroom / max(np.quantile(headroom[self.city.most[:-1] > 0], 0.85), 1e-9), 1
        )

    @cached_property
    def xy(self) -> Floats:
        """Each bus's coordinates."""
        return self.scenario.grid.xy[self.buses]

    def nothing_open(self) -> Ints:
        """Return the opening years with only the existing stations, and "no station", open."""
        return np.append(np.where(self.city.existing[:-1] > 0, 0, self.years), 0).astype(np.int32)

    def chargers(self, size: Ints) -> Ints:
        """Turn the search's sizes into the scenario's (years, buses)."""
        chargers = np.zeros((self.years, len(self.scenario.existing)), dtype=np.int64)
        chargers[:, self.buses] = size[:-1].T
        return chargers

    @cached_property
    def tables(self) -> tuple[Floats, Floats]:
        """The share of requests lost and the utilisation, for each size, at loads below and above λ*."""
        study, rules = self.scenario.study, Queue.of(self.scenario.study)
        points = np.linspace(0, 1, TABLE_POINTS)
        loads = np.append(points, (1 + 1e-9) / np.maximum(points, 1e-3))
        lost, busy = np.zeros((2, len(self.city.capacity), 2, TABLE_POINTS))
        for size, capacity in zip(self.sizes, rules.capacity(self.sizes, study.max_rejection), strict=True):
            staying = congestion_price(study, loads, np.ones_like(loads))[1]
            queue = rules.solve(size, loads * capacity * staying)
            served = staying * (1 - queue.rejection) + (1 - staying) * study.divert_share * DIVERTED_SERVED
            lost[size], busy[size] = (1 - served).reshape(2, -1), queue.utilisation.reshape(2, -1)
        return lost, busy


def build_problem(scenario: Scenario, pool: Executor, *, stretch: float = 1.0) -> Problem:
    """Prepare a scenario. ``stretch`` lengthens the lists, for a plan that can afford few stations."""
    study, years = scenario.study, scenario.study.years
    buses = np.flatnonzero(scenario.has_region & (scenario.first_step < years))
    buses = buses[
        np.argsort(
            scenario.grid.buses.geometry.iloc[buses].hilbert_distance(_square(scenario.grid.xy)),
            kind="stable",
        )
    ]
    existing, first_step = scenario.existing[buses], scenario.first_step[buses]
    largest = _largest_size(study, float(scenario.requests.sum(axis=1).max()))
    most = np.minimum(existing + most_new_chargers(scenario)[buses], np.maximum(existing, largest))
    sizes = np.union1d(np.arange(1, largest + 1), existing[existing > 0])
    capacity = np.zeros(sizes.max() + 1)
    capacity[sizes] = Queue.of(study).capacity(sizes, study.max_rejection)
    unit = max(float(scenario.requests.sum(axis=1).max()), capacity.max()) / UNITS

    radius_m = (
        study.access_m * (1 + 10 * (1 - study.min_access)) * stretch**0.5 if study.min_access else np.inf
    )
    extent = Extent(
        study.access_m if study.min_access else 0, radius_m, 2 * capacity[largest] * stretch, stretch
    )
    near_start, near, within = nearest_sites(
        scenario.roads,
        scenario.node[buses],
        buses,
        most > 0,
        first_step == 0,
        scenario.requests[0, buses],
        extent,
        pool,
    )
    load = np.ceil(scenario.requests[:, buses].T / unit).astype(np.int64)
    evs = scenario.evs[:, buses].T.astype(float)
    may_be_uncovered = np.zeros(years)
    for step in range(years):
        sites = np.zeros_like(scenario.existing)
        sites[buses] = most * (first_step <= step)
        routes, everyone = find_routes(scenario, sites), evs[:, step].sum()
        hopeless = routes.distance_m[buses] > study.access_m
        load[routes.station[buses] < 0, step] = 0
        allowed = everyone * (1 - study.min_access + TOLERANCE / 2) - evs[hopeless, step].sum()
        may_be_uncovered[step] = max(np.floor(allowed) if scenario.evs.dtype.kind == "i" else allowed, 0)
        evs[hopeless, step] = 0

    units = np.floor(capacity / unit).astype(np.int64)
    shift = max(int(units[largest]).bit_length() - 11, 0)
    first_fit = np.searchsorted(np.maximum.accumulate(units[: largest + 1]), np.arange(2049) << shift)
    prices = SupplyPrices.of(study)
    city = City(
        near_start, near, within, *listed_by(near_start, near),
        load=np.ascontiguousarray(load), evs=np.ascontiguousarray(evs),
        earliest=np.append(np.where((most > 0) & (existing == 0), first_step, years), years),
        existing=np.append(existing, 0), most=np.append(most, 0), headroom_kw=scenario.grid.headroom_kw[buses],
        capacity=units, first_fit=np.minimum(first_fit, largest), shift=shift, charger_kw=study.charger_kw,
        site_cost=study.site_cost, charger_cost=study.charger_cost, dg_cost=prices.dg,
        upgrade_cost=prices.upgrade if prices.upgrade < np.inf else 0.0,
        preferred_dg_kw=prices.preferred_dg_kw if prices.upgrade < np.inf else np.inf, max_dg_kw=prices.max_dg_kw,
    )  # fmt: skip
    return Problem(scenario, city, buses, unit, sizes, may_be_uncovered)


def _square(xy: Floats) -> list[float]:
    return [*xy.min(axis=0), *(xy.min(axis=0) + np.ptp(xy, axis=0).max() + 1)]


def _largest_size(study: Study, requests: float) -> int:
    """Return max_chargers, or less if a smaller station could take the whole city's requests."""
    rules = Queue.of(study)
    limit, size = (
        study.max_chargers or LARGEST[rules.rate_high == rules.rate_low],
        min(24, study.max_chargers or 24),
    )
    while size < limit and rules.capacity([size], study.max_rejection)[0] < requests:
        size = min(size + size // 2, limit)
    return size
