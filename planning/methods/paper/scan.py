"""How many stations each cluster needs (Theorem 2), found by adding them and solving the queues exactly."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from geo.arrays import Bools, Floats, Ints
from planning.evaluation.costs import ROUNDING
from planning.evaluation.service import TOLERANCE, Service, serve
from planning.methods.paper.stations import Sites, allocate_cs, cost_of
from planning.scenario.model import Scenario
from planning.study.settings import is_pooled

DETAIL = 40  # a large city's stride is one in this many of a cluster's buses
SMALL_CITY = 10  # times the detail: with fewer candidates and stations, every count is tried
NEGLIGIBLE = 0.01  # of the rejection target: no station is built for a smaller loss
OVERSIZED = 10  # chargers for each one that a station's requests would keep busy
BARELY = 1e-9  # the need of a cluster that is on its access target, while the city is not


class TargetPair(NamedTuple):
    """An action: build until rejection is at most γ_r, but nothing that takes utilisation below γ_d."""

    max_rejection: float
    min_utilisation: float = 0.0


@dataclass(frozen=True, eq=False)
class Rung:
    """Some stations and their service. A cluster's ``need`` is the worst gap that building there narrows."""

    units: Ints
    cost: float
    service: Service
    need: Floats


@dataclass(frozen=True, eq=False)
class Scan:
    """One state of growth: row ``step`` of a scenario's EVs, with the buses that are ``standing``."""

    scenario: Scenario
    sites: Sites
    step: int
    standing: Bools
    detail: int = DETAIL

    @classmethod
    def of_year(cls, scenario: Scenario, sites: Sites, step: int) -> "Scan":
        """Return the scan of one of the scenario's own years."""
        return cls(scenario, sites, step, scenario.first_step <= step)

    def rungs(self, pair: TargetPair, units: Ints | None = None, money: float = np.inf) -> Iterator[Rung]:
        """Yield the ``units`` that stand, then each step toward a pair, the cluster furthest from it first.

        One more small station can raise rejection, so the scan goes upward and does not bisect. A large city
        moves in strides, and halves them where a cluster arrives or meets a limit.
        """
        slack = pair.max_rejection - self.scenario.study.max_rejection + TOLERANCE
        rung = self._rung(np.zeros_like(self.sites.chargers) if units is None else units)
        most_cost = rung.cost + money + ROUNDING / 2
        longest = np.full(self.scenario.cluster_count, np.iinfo(np.int32).max)  # stride; 0 ends a cluster
        together = True
        yield rung
        while (excess := np.where(longest > 0, rung.need - slack, 0)).max() > 0:
            stride = np.minimum(self._strides(rung.units, excess, together), longest)
            more = self._with_more(rung.units, stride)
            if cost_of(self.scenario, self.sites, more) > most_cost:
                if together and stride.sum() > 1:
                    together = bool(stride.max() > 1)
                    longest = np.where(stride > 1, stride // 2, longest)
                else:
                    longest = np.where(stride > 0, stride // 2, longest)
                continue
            above = self._rung(more, rung)
            idle = above.service.clusters.utilisation < pair.min_utilisation - TOLERANCE
            if (too_far := (idle & (stride > 0)) | ((above.need <= slack) & (stride > 1))).any():
                longest = np.where(too_far, stride // 2, longest)
            else:
                yield (rung := above)

    def reach(self, pair: TargetPair, units: Ints | None = None, money: float = np.inf) -> Rung:
        """Return the last of the `rungs`."""
        for rung in self.rungs(pair, units, money):
            last = rung
        return last

    def fewest(self, max_rejection: float) -> Ints:
        """Return Lemma 2, corrected: each cluster's fewest stations for γ_r and the access target."""
        return self._counts(self.reach(TargetPair(max_rejection)).units)

    def most(self, min_utilisation: float) -> Ints:
        """Return Lemma 3, corrected: each cluster's most stations before utilisation falls below γ_d > 0."""
        return self._counts(self.reach(TargetPair(-1, min_utilisation)).units)

    @cached_property
    def _ranked(self) -> list[Ints]:
        """Each cluster's candidates, by falling impact factor."""
        order = np.argsort(-self.scenario.impact_factor(self.step), kind="stable")
        order = order[(self.standing & (self.sites.most_units > 0))[order]]
        return [order[self.scenario.cluster[order] == label] for label in range(self.scenario.cluster_count)]

    def _counts(self, values: Ints | Bools) -> Ints:
        return np.bincount(self.scenario.cluster, values).astype(np.int64)

    def _strides(self, units: Ints, excess: Floats, together: bool) -> Ints:
        size = np.maximum([len(buses) for buses in self._ranked], self._counts(units))
        if together and size.sum() >= SMALL_CITY * self.detail:
            return np.where(excess >= excess.max() / 2, np.maximum(size // self.detail, 1), 0)
        return np.asarray(np.arange(len(excess)) == excess.argmax(), dtype=np.int64)

    def _with_more(self, units: Ints, counts: Ints) -> Ints:
        buses = [
            allocate_cs(ranked, units, self.sites.most_units, count)
            for ranked, count in zip(self._ranked, counts, strict=True)
        ]
        return units + np.bincount(np.concatenate(buses), minlength=len(units))

    def _rung(self, units: Ints, below: Rung | None = None) -> Rung:
        chargers = self.scenario.existing + units * self.sites.chargers
        same_sites = below is not None and len(below.service.routes.buses) == np.count_nonzero(chargers)
        service = serve(
            self.scenario, self.step, chargers, below.service.routes if below and same_sites else None
        )
        can_grow = self.standing & (units < self.sites.most_units)
        need = self._need(service, can_grow, self._counts(can_grow & (chargers == 0)) > 0)
        return Rung(units, cost_of(self.scenario, self.sites, units), service, need)

    def _need(self, service: Service, can_grow: Bools, can_open: Bools) -> Floats:
        study, clusters = self.scenario.study, service.clusters
        need, helper = np.full(len(can_open), -np.inf), self._helpers(service, can_grow, can_open)
        helped = (helper >= 0) & (clusters.requests > 0)
        np.maximum.at(need, helper[helped], clusters.rejection[helped] - study.max_rejection)
        if service.access < (least := service.areas.target[0]) - TOLERANCE:
            gap = np.maximum(least - clusters.access, BARELY)
            need = np.where(can_open & (clusters.access < 1), np.maximum(need, gap), need)
        return need

    def _helpers(self, service: Service, can_grow: Bools, can_open: Bools) -> Ints:
        """Return where to build for each cluster's rejection, or -1 if nothing would help.

        That is the cluster itself, unless its drivers are turned away only at another's stations.
        """
        scenario, own = self.scenario, np.arange(len(can_open))
        can_grow = can_grow & ~self._oversized(service)
        if is_pooled(scenario.study):
            return np.where(self._counts(can_grow) > 0, own, -1)
        goes = service.routes.goes.tocoo()
        drivers, station = goes.coords
        host, home = service.routes.buses[station], scenario.people.region[self.step, drivers]
        mendable = np.zeros((len(own), len(own)))
        lost = (
            scenario.requests[self.step, drivers] * goes.data * (1 - service.stations.served_share[station])
        )
        np.add.at(mendable, (scenario.cluster[home], scenario.cluster[host]), lost * can_grow[host])
        worth = mendable > NEGLIGIBLE * scenario.study.max_rejection * service.clusters.requests[:, None]
        others = np.where(worth.any(axis=1), mendable.argmax(axis=1), -1)
        return np.where(can_open | worth.diagonal(), own, others)

    def _oversized(self, service: Service) -> Bools:
        """Mark the buses with so many chargers that only a low cut-off can be turning drivers away."""
        study, stations = self.scenario.study, service.stations
        load = stations.requests * max(study.stay_high_h, study.stay_low_h)
        marks = np.zeros(len(self.standing), dtype=bool)
        marks[service.routes.buses] = stations.chargers >= OVERSIZED * (load + 3)
        return marks
