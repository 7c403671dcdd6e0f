"""A scenario in the form that the search works on."""

from concurrent.futures import Executor
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from geo.arrays import Bools, Floats, Ints
from planning.allocation import catalogue_of, least_chargers, most_new_chargers
from planning.equipment.catalogue import Catalogue, peak_kw
from planning.evaluation.costs import opening_costs
from planning.evaluation.routes import find_routes
from planning.evaluation.service import Access, access_of
from planning.methods.optimized.arrays import City, Relief
from planning.methods.optimized.layout import build_groups, choose_sites, likely_stations
from planning.methods.rationing import relief_unit_kw
from planning.scenario.model import Scenario
from planning.station.pricing import congestion_price
from planning.station.queue import Queue
from planning.station.sizes import rounded_down, usable_sizes
from planning.study.derived import supply_options

UNITS = 2**40  # of load, in the larger of the whole city's requests and the largest station's λ*
TABLE_POINTS = 33
NO_GAIN = 0.9999  # of the best λ*: under a low cut-off, larger stations serve no more
NEARLY = 0.995  # the last few streets would take a station each


@dataclass(frozen=True, eq=False)
class Problem:
    """``buses`` are the sites' rows in the scenario; ``unit`` is the requests in a unit of load."""

    scenario: Scenario
    city: City
    buses: Ints
    unit: float
    solved_as: Ints  # for each number of chargers, the size whose queue stands for it; 0 if none has it
    stations: float  # about how many a plan will have
    areas: Ints  # the places in an `Access` of the city and of the districts that have a floor
    best_access: list[Access]

    @property
    def years(self) -> int:
        """How many years there are."""
        return self.scenario.study.years

    @cached_property
    def aims(self) -> Floats:
        """Each year's access targets. One that no plan can meet gives way to nearly the best there is."""
        return np.array(
            [np.where(best.lacking(), best.share * NEARLY, best.target) for best in self.best_access]
        )

    @cached_property
    def area_evs(self) -> Floats:
        """The EVs, as (areas, years)."""
        return np.array([best.evs[self.areas] for best in self.best_access]).T

    @cached_property
    def movable(self) -> Bools:
        """The sites whose opening year is the search's to choose."""
        return np.asarray(self.city.earliest[:-1] < self.years)

    @cached_property
    def appeal(self) -> Floats:
        """How readily each site is tried. Good plans favour headroom, so moves to it are proposed more."""
        headroom, least = self.city.relief.headroom_kw, 0.04 + 10 / len(self.buses)
        ample = float(np.quantile(headroom, 0.85))
        return np.minimum(least + headroom / max(ample, 1e-9), 1)

    @cached_property
    def xy(self) -> Floats:
        """Each bus's coordinates."""
        return self.scenario.grid.xy[self.buses]

    def nothing_open(self) -> Ints:
        """Return the opening years with only the existing and committed stations, and "no station", open."""
        return np.append((self.city.least[:-1] == 0).sum(axis=1), 0).astype(np.int32)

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
        sizes = np.setdiff1d(self.solved_as, 0)
        for size, capacity in zip(sizes, rules.capacity(sizes, study.max_rejection), strict=True):
            queue = rules.solve(size, loads * capacity * staying)
            tables[:, size] = staying, staying * (1 - queue.rejection), queue.utilisation
        return np.take(tables, self.solved_as, axis=1).reshape(3, -1, 2, TABLE_POINTS)

    def tables(self, diverted_served: float) -> tuple[Floats, Floats]:
        """Return the share of requests lost and the utilisation, for a guess at how diverted EVs fare."""
        staying, served, busy = self._queue_tables
        return 1 - served - (1 - staying) * self.scenario.study.divert_share * diverted_served, busy


def build_problem(scenario: Scenario, pool: Executor, *, stretch: float = 1.0) -> Problem:
    """Prepare a scenario. ``stretch`` lengthens the lists, for a plan that can afford few stations."""
    study, years, least = scenario.study, scenario.study.years, least_chargers(scenario)
    usable = usable_sizes(study, float(scenario.requests.sum(axis=1).max()))
    served = Queue.of(study).capacity(usable, study.max_rejection)
    largest = int(usable[np.argmax(served >= NO_GAIN * served.max())])
    most = np.minimum(scenario.existing + most_new_chargers(scenario), largest).clip(least[-1])
    most *= scenario.first_step < years
    sizes = np.union1d(np.arange(1, most[most > scenario.existing].max() + 1), most[most > 0])
    solved_as = np.zeros(max(sizes.max(), largest) + 1, dtype=np.int64)
    solved_as[sizes] = rounded_down(sizes, usable)
    capacity = Queue.of(study).capacity(solved_as, study.max_rejection)
    unit = max(float(scenario.requests.sum(axis=1).max()), capacity.max()) / UNITS

    buses, near = choose_sites(scenario, most, capacity, stretch, pool)
    stations = likely_stations(scenario, near, int((most > scenario.existing)[buses].sum()))
    areas = np.append(0, 1 + np.flatnonzero(scenario.floors.any(axis=0)))
    is_fixed = least[-1, buses] > 0
    opens = np.where(is_fixed, np.argmax(least[:, buses] > 0, axis=0), scenario.first_step[buses])
    groups = build_groups(scenario, buses, opens, near, areas, stations, unit, pool)

    units = np.floor(capacity / unit).astype(np.int64)
    shift = max(int(units.max()).bit_length() - 11, 0)
    first_fit = np.searchsorted(np.maximum.accumulate(units), np.arange(2049) << shift)
    most_new, catalogue = int((most - scenario.existing)[buses].max()), catalogue_of(scenario)
    headroom = scenario.headroom_kw[buses]
    cost = catalogue.costs(headroom, most_new) + study.charger_cost * np.arange(most_new + 1)
    cost[:, 1:] += opening_costs(scenario)[buses, None]
    city = City(
        groups,
        near.start,
        near.site,
        earliest=np.append(np.where(is_fixed, years, opens), years),
        existing=np.append(scenario.existing[buses], 0),
        least=np.vstack([least.T[buses], np.zeros(years, dtype=np.int64)]),
        most=np.append(most[buses], 0),
        cost=np.maximum.accumulate(np.where(np.isfinite(cost), cost, 0), axis=1),
        capacity=units,
        first_fit=np.minimum(first_fit, len(units) - 1),
        shift=shift,
        relief=_relief(catalogue, headroom, most_new),
    )
    return Problem(
        scenario, city, buses, unit, solved_as, stations, areas, _best_access(scenario, buses, opens)
    )


def _relief(catalogue: Catalogue, headroom_kw: Floats, most_new: int) -> Relief:
    study, price = catalogue.study, catalogue.relief_price
    upgrade_price = study.upgrade_cost_per_kw if "upgrade" in supply_options(study) else None
    most_kw = catalogue.most_relief_kw(np.arange(most_new + 1)).astype(float)
    preferred_kw = np.inf if upgrade_price is None else float(most_kw[-1]) * (price < upgrade_price)
    unit_kw = relief_unit_kw(catalogue)
    return Relief(headroom_kw, most_kw, peak_kw(study), unit_kw, price, upgrade_price or 0.0, preferred_kw)


def _best_access(scenario: Scenario, buses: Ints, opens: Ints) -> list[Access]:
    """Return each year's access with every site open."""
    first = np.full(len(scenario.existing), scenario.study.years)
    first[buses] = opens
    return [
        access_of(scenario, step, find_routes(scenario, first <= step))
        for step in range(scenario.study.years)
    ]
