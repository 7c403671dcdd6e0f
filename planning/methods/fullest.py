"""The most that any plan could achieve, whatever it costs: a station wherever one is allowed."""

from collections.abc import Collection
from dataclasses import replace
from functools import cached_property

import numpy as np

from geo.arrays import Bools, Floats, Ints
from geo.words import share
from planning.allocation import has_ample_generators, most_new_chargers
from planning.evaluation.routes import Routes, find_routes, yearly_routes
from planning.evaluation.service import Access, access_of
from planning.evaluation.targets import Miss
from planning.methods.supply import supply
from planning.scenario.model import Scenario
from planning.station.queue import Queue
from planning.study.derived import supply_options

LIFTED = {"max_dg_kw": None, "cutoff_share": 1.0, "max_chargers": None}  # the value that is no limit
LARGEST = 200  # chargers that a station with no limit is tried with


def limits_of(scenario: Scenario) -> list[str]:
    """Return the settings, other than money, that limit what a plan can achieve."""
    barring = [name for name, buses in scenario.barred if buses.any()]
    barring += ["supply"] * ("generator" not in supply_options(scenario.study))
    return barring + [name for name, lifted in LIFTED.items() if getattr(scenario.study, name) != lifted]


def loosened(scenario: Scenario, settings: Collection[str]) -> Scenario:
    """Return the scenario without some of its limits."""
    study = scenario.study.replace(**{name: value for name, value in LIFTED.items() if name in settings})
    if "supply" in settings:
        study = study.replace(supply=("generator", *study.supply))
    if not set(settings) & set(dict(scenario.barred)):
        return replace(scenario, study=study)
    allowed = [scenario.has_region, *(~buses for name, buses in scenario.barred if name not in settings)]
    return replace(scenario, study=study, candidate=np.all(allowed, axis=0))


class Fullest:
    """Every allowed site is open, with the chargers that its drivers need, as far as it can have them."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._steps = scenario, range(scenario.study.years)
        standing = scenario.first_step <= np.array(self._steps)[:, None]
        self._most: Ints = scenario.existing + standing * most_new_chargers(scenario).clip(max=LARGEST)
        if not has_ample_generators(scenario.study):  # then the feeders may not carry them all
            self._most = supply(scenario, self._needed()).chargers

    @cached_property
    def _routes(self) -> list[Routes]:
        return yearly_routes(self._scenario, self._most)

    @cached_property
    def access(self) -> list[Access]:
        """Each year's access."""
        return [access_of(self._scenario, step, self._routes[step]) for step in self._steps]

    def meets(self, miss: Miss) -> bool:
        """Return whether the target that a plan missed is met."""
        if miss.target == "rejection":
            return not self._overloaded(miss.step) and self._stranded(miss.step) <= miss.wanted
        return not self.access[miss.step].lacking()[self._area(miss)]

    def reach(self, miss: Miss) -> float:
        """Return the share of the drivers behind a miss who get to a station."""
        if miss.target == "rejection":
            return 1 - self._stranded(miss.step)
        return float(self.access[miss.step].share[self._area(miss)])

    def describe(self, miss: Miss) -> str:
        """Say how far from that target even this plan stays."""
        if miss.target != "rejection":
            best = share(self.access[miss.step].share[self._area(miss)], least=miss.wanted)
            return f"A station on every place that can have one would reach only {best}."
        if self._stranded(miss.step) > miss.wanted:
            return "Some drivers have no way to any place that can have a station."
        return "Even with a station on every place that can have one, some are too small."

    def _area(self, miss: Miss) -> int:
        districts = self._scenario.districts
        if miss.target == "access" or districts is None:
            return 0
        return 1 + list(districts["district"]).index(miss.where[0])

    def _asked(self, step: int, routes: Routes) -> Floats:
        return np.asarray(self._scenario.requests[step] @ routes.goes)

    def _stranded(self, step: int) -> float:
        return float(1 - self._asked(step, self._routes[step]).sum() / self._scenario.requests[step].sum())

    def _overloaded(self, step: int) -> bool:
        routes = self._routes[step]
        return bool(self._fewest(self._asked(step, routes), self._most[step, routes.buses])[1].any())

    def _needed(self) -> Ints:
        chargers = np.tile(self._scenario.existing, (len(self._steps), 1))
        for step, most in enumerate(self._most):
            routes = find_routes(self._scenario, most)
            chargers[step, routes.buses] = self._fewest(self._asked(step, routes), most[routes.buses])[0]
        return np.asarray(np.maximum.accumulate(chargers.clip(self._scenario.existing)))

    def _fewest(self, asked: Floats, most: Ints) -> tuple[Ints, Bools]:
        """Return the fewest chargers for some requests, up to the most, and whether those are too few."""
        study, size = self._scenario.study, np.ones(len(asked), dtype=np.int64)
        while True:
            short = asked > Queue.of(study).capacity(size, study.max_rejection)
            if not (growing := short & (size < most)).any():
                return size, short
            size = np.where(growing, np.minimum(size + 1 + size // 25, most), size)
