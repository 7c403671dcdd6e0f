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
from planning.methods.optimized.thinning import thinned
from planning.methods.supply import SupplyPrices
from planning.scenario.model import Scenario
from planning.station.pricing import congestion_price
from planning.station.queue import Queue
from planning.study.settings import Study

UNITS = 2**40  # of load, in the larger of the whole city's requests and the largest station's λ*
LARGEST = {True: 1000, False: 200}  # chargers with no max_chargers, by whether both classes stay alike
TABLE_POINTS = 33


@dataclass(frozen=True, eq=False)
class Problem:
    """``buses`` are the scenario's rows in the search's order; ``unit`` is the requests in a unit of load."""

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
        headroom, least = self.city.headroom_kw, 0.04 + 10 / len(self.buses)
        ample = float(np.quantile(headroom[self.city.most[:-1] > 0], 0.85))
        return np.minimum(least + headroom / max(ample, 1e-9), 1)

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
    def _queue_tables(self) -> Floats:
        """The shares that stay and that are served on the spot, and the utilisation, below and above λ*."""
        study, rules = self.scenario.study, Queue.of(self.scenario.study)
        points = np.linspace(0, 1, TABLE_POINTS)
        loads = np.append(points, (1 + 1e-9) / np.maximum(points, 1e-3))
        staying = congestion_price(study, loads, np.ones_like(loads))[1]
        tables = np.zeros((3, len(self.city.capacity), len(loads)))
        for size, capacity in zip(self.sizes, rules.capacity(self.sizes, study.max_rejection), strict=True):
            queue = rules.solve(size, loads * capacity * staying)
            tables[:, size] = staying, staying * (1 - queue.rejection), queue.utilisation
        return tables.reshape(3, -1, 2, TABLE_POINTS)

    def tables(self, diverted_served: float) -> tuple[Floats, Floats]:
        """Return the share of requests lost and the utilisation, for a guess at how diverted EVs fare."""
        staying, served, busy = self._queue_tables
        return 1 - served - (1 - staying) * self.scenario.study.divert_share * diverted_served, busy


def build_problem(scenario: Scenario, pool: Executor, *, stretch: float = 1.0) -> Problem:
    """Prepare a scenario. ``stretch`` lengthens the lists, for a plan that can afford few stations."""
    study, years, buses = scenario.study, scenario.study.years, _buses_along_a_curve(scenario)
    existing, first_step = scenario.existing[buses], scenario.first_step[buses]
    headroom, requests = scenario.grid.headroom_kw[buses], scenario.requests[:, buses]
    largest = _largest_size(study, float(requests.sum(axis=1).max()))
    most = np.minimum(existing + most_new_chargers(scenario)[buses], np.maximum(existing, largest))
    sizes = np.union1d(np.arange(1, largest + 1), existing[existing > 0])
    capacity = np.zeros(sizes.max() + 1)
    capacity[sizes] = Queue.of(study).capacity(sizes, study.max_rejection)

    radius_m = study.access_m * (1 + 10 * (1 - study.min_access)) * stretch**0.5
    least_m, radius_m = (study.access_m, radius_m) if study.min_access else (0.0, np.inf)
    extent = Extent(study.access_m, least_m, radius_m, 2 * capacity[largest] * stretch, stretch)
    places = (scenario.node[buses], buses, most > 0, first_step == 0, requests[0])
    full = nearest_sites(scenario.roads, *places, extent, pool)
    order = np.lexsort([-headroom, first_step])
    kept, near_start, near, within = thinned(
        *full, order[most[order] > 0], existing > 0, requests[-1], capacity[most]
    )
    most *= kept

    unit = max(float(requests.sum(axis=1).max()), capacity.max()) / UNITS
    reachable, evs, may_be_uncovered = _what_can_be_served(scenario, buses, most > 0)
    units = np.floor(capacity / unit).astype(np.int64)
    shift = max(int(units[largest]).bit_length() - 11, 0)
    first_fit = np.searchsorted(np.maximum.accumulate(units[: largest + 1]), np.arange(2049) << shift)
    prices = SupplyPrices.of(study)
    city = City(
        near_start,
        near,
        within,
        *listed_by(near_start, near),
        load=np.ascontiguousarray(np.ceil(requests * reachable / unit).T, dtype=np.int64),
        evs=np.ascontiguousarray(evs.T),
        earliest=np.append(np.where((most > 0) & (existing == 0), first_step, years), years),
        existing=np.append(existing, 0),
        most=np.append(most, 0),
        headroom_kw=headroom,
        capacity=units,
        first_fit=np.minimum(first_fit, largest),
        shift=shift,
        charger_kw=study.charger_kw,
        site_cost=study.site_cost,
        charger_cost=study.charger_cost,
        dg_cost=prices.dg,
        upgrade_cost=study.upgrade_cost_per_kw or 0.0,
        preferred_dg_kw=prices.preferred_dg_kw if prices.upgrade < np.inf else np.inf,
        max_dg_kw=prices.max_dg_kw,
    )
    return Problem(scenario, city, buses, unit, sizes, may_be_uncovered)


def _buses_along_a_curve(scenario: Scenario) -> Ints:
    buses = np.flatnonzero(scenario.has_region & (scenario.first_step < scenario.study.years))
    corner, side = scenario.grid.xy.min(axis=0), np.ptp(scenario.grid.xy, axis=0).max() + 1
    along = scenario.grid.buses.geometry.iloc[buses].hilbert_distance([*corner, *(corner + side)])
    return buses[np.argsort(along, kind="stable")]


def _what_can_be_served(scenario: Scenario, buses: Ints, is_site: Bools) -> tuple[Bools, Floats, Floats]:
    """Return, by year: who has a road to any site, the EVs that can get access, and how many need not."""
    study, evs = scenario.study, scenario.evs[:, buses].astype(float)
    reachable, spare = np.zeros(evs.shape, dtype=bool), np.zeros(study.years)
    for step in range(study.years):
        sites = np.zeros_like(scenario.existing)
        sites[buses] = is_site & (scenario.first_step[buses] <= step)
        metres = find_routes(scenario, sites).distance_m[buses]
        reachable[step], wanted = np.isfinite(metres), evs[step].sum() * (study.min_access - TOLERANCE / 2)
        evs[step, metres > study.access_m] = 0
        spare[step] = max(evs[step].sum() - wanted, 0)
    return reachable, evs, np.floor(spare) if scenario.evs.dtype.kind == "i" else spare


def _largest_size(study: Study, requests: float) -> int:
    """Return max_chargers, or less if a smaller station could take the whole city's requests."""
    rules = Queue.of(study)
    limit = study.max_chargers or LARGEST[rules.rate_high == rules.rate_low]
    size = min(24, limit)
    while size < limit and rules.capacity([size], study.max_rejection)[0] < requests:
        size = min(size + size // 2, limit)
    return size
