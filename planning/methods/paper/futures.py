"""The MDP's states of growth, and the Poisson transitions between them (paper IV-A)."""

from dataclasses import dataclass, replace
from functools import cache
from itertools import product
from typing import Any

import numpy as np
from scipy.stats import poisson

from geo.arrays import Bools, Floats, Ints, stream
from geo.log import Log
from planning.scenario.build import populate
from planning.scenario.city import read_city
from planning.scenario.growth import mean_bus_additions, mean_ev_additions
from planning.scenario.model import Scenario
from planning.scenario.people import People, ev_spread, evs_by_region, people_along_streets
from planning.study.derived import resolved

BUS_LEVELS, EV_LEVELS = 3, 5  # the most in a year
RESOLUTION = 0.01  # a count gets one level for each such share of it that its standard deviation makes up


@dataclass(frozen=True, eq=False)
class Counts:
    """A count that gains a Poisson number each year, held at a few ``levels`` a year."""

    levels: list[Ints]
    mean_added: Floats  # from each year to the next

    @classmethod
    def growing(cls, first: int, mean_added: Floats, most_levels: int) -> "Counts":
        """Place each year's levels at evenly spaced quantiles of the count."""
        levels = []
        for mean in np.append(0, np.cumsum(mean_added)):
            count = int(np.clip(np.ceil(np.sqrt(mean) / max(first + mean, 1) / RESOLUTION), 1, most_levels))
            added = poisson.ppf((np.arange(count) + 0.5) / count, mean)
            levels.append(first + np.unique(added).astype(np.int64))
        return cls(levels, mean_added)

    @property
    def highest(self) -> Ints:
        """Each year's top level."""
        return np.array([levels[-1] for levels in self.levels])

    def transition(self, step: int) -> Floats:
        """Return the chance that each of a year's levels ends up nearest to each of the next year's."""
        now, later = self.levels[step : step + 2]
        below = poisson.cdf((later[:-1] + later[1:]) // 2 - now[:, None], self.mean_added[step])
        return np.asarray(np.diff(below, prepend=0, append=1))


@dataclass(frozen=True, eq=False)
class Growth:
    """A year's states are all pairs of its bus and EV levels, with the EVs varying fastest."""

    buses: Counts
    evs: Counts

    @classmethod
    def of(cls, scenario: Scenario) -> "Growth":
        """Start from the scenario's first year. An imported grid's later buses are known, not drawn."""
        study, km2 = scenario.study, scenario.area.km2
        standing = np.array([scenario.grid.bus_count(year) for year in scenario.years])
        buses = Counts(list(standing[:, None]), np.diff(standing).astype(float))
        if scenario.grid.synthetic:
            buses = Counts.growing(standing[0], mean_bus_additions(study, km2)[1:], BUS_LEVELS)
        evs = Counts.growing(round(scenario.evs[0].sum()), mean_ev_additions(study, km2)[1:], EV_LEVELS)
        return cls(buses, evs)

    def states(self, step: int) -> list[tuple[int, int]]:
        """Return the buses and EVs of each of a year's states."""
        return list(product(self.buses.levels[step].tolist(), self.evs.levels[step].tolist()))

    def nearest(self, step: int, buses: float, evs: float) -> int:
        """Return the state that stands for some counts."""
        bus_levels, ev_levels = self.buses.levels[step], self.evs.levels[step]
        return int(np.abs(bus_levels - buses).argmin() * len(ev_levels) + np.abs(ev_levels - evs).argmin())

    def transition(self, step: int) -> Floats:
        """Return f_t: buses and EVs grow independently."""
        return np.kron(self.buses.transition(step), self.evs.transition(step))


class Futures:
    """The grid and EVs of any state: a prefix of the seeded sequence that the scenario was drawn from."""

    def __init__(self, scenario: Scenario, buses: Ints | int, evs: Ints | int) -> None:
        """Grow to the most ``buses`` and ``evs`` that any state has, in each year or in all."""
        study, quiet = scenario.study, Log()
        city = scenario.city or read_city(study, quiet)
        buses, evs = (np.maximum.accumulate(np.broadcast_to(most, study.years)) for most in (buses, evs))
        places = scenario.grid.buses["is_site"].iloc[: scenario.grid.bus_count(study.start_year)].sum()
        (self.largest,) = populate(study, city, quiet, bus_counts=buses - places, ev_counts=evs)
        spread = ev_spread(self.largest.demand, city.roads, city.area)
        self.ev_points = spread.sample(int(evs[-1]), stream(study.seed, "EVs"))
        self._people = cache(self._people_among)

    def at(self, buses: int, evs: int) -> tuple[Scenario, Bools]:
        """Return a scenario whose every row of EVs is the state's, and which of its buses stand."""
        whole = self.largest
        standing = np.arange(len(whole.existing)) < buses
        if resolved(whole.study)["demand_at"] == "streets":
            whole = replace(whole, people=self._people(buses))
            counts: Any = evs * whole.people.weight
        else:
            regions = np.flatnonzero(whole.has_region & standing)
            counts = evs_by_region(self.ev_points, np.array([evs]), whole.grid.xy, [regions])[0]
        return whole.with_evs(np.tile(counts, (whole.study.years, 1))), standing

    def _people_among(self, buses: int) -> People:
        whole = self.largest
        regions = [np.flatnonzero(whole.has_region[:buses])] * whole.study.years
        return people_along_streets(
            whole.roads, whole.area, whole.demand, whole.grid.xy, regions, whole.districts
        )
