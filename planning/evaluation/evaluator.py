"""Scoring an allocation: service, cost and power flow in every year."""

from dataclasses import dataclass

import numpy as np

from geo.homes import homes_along_streets
from geo.log import Log
from grid.limits import Limits
from grid.powerflow import Flow, PowerFlow
from planning.allocation import Allocation
from planning.evaluation.costs import Costs, costs_of, discount_factors
from planning.evaluation.service import Service, serve
from planning.scenario.model import Scenario
from planning.study.derived import resolved


@dataclass(frozen=True, eq=False)
class Evaluation:
    """An allocation's scores. The lists have one entry for each year."""

    scenario: Scenario
    allocation: Allocation
    costs: Costs
    service: list[Service]
    flows: list[Flow]
    limits: list[Limits]

    @property
    def present_cost(self) -> float:
        """The cost, discounted to the first year."""
        return float(self.costs.yearly @ discount_factors(self.scenario.study))

    @property
    def shortfall(self) -> float:
        """The peak-hour requests beyond the rejection and access targets, summed over the years."""
        return sum(year.shortfall(self.scenario.study) for year in self.service)


def evaluate_allocation(scenario: Scenario, allocation: Allocation, log: Log | None = None) -> Evaluation:
    """Score an allocation. The power flow has each bus at its largest draw from the grid, for all kinds."""
    net_kw = allocation.supply.grid_kw + scenario.beside.grid_kw
    service, flows, limits = [], [], []
    for step, year in enumerate((log or Log()).track(scenario.years, "Evaluating the plan")):
        service.append(serve(scenario, step, allocation.chargers[step]))
        model = PowerFlow(scenario.grid, year)
        base = model.solve()
        limits.append(Limits.given(base, scenario.study.min_voltage_pu, scenario.grid))
        flows.append(model.solve(net_kw[step]) if np.any(net_kw[step]) else base)
    return Evaluation(scenario, allocation, costs_of(scenario, allocation), service, flows, limits)


def street_access(evaluation: Evaluation) -> list[float]:
    """Return each year's access for people along the streets, also if the plan counts its EVs at buses."""
    scenario, years = evaluation.scenario, evaluation.service
    if resolved(scenario.study)["demand_at"] == "streets":
        return [year.access for year in years]
    homes, weight = homes_along_streets(scenario.roads, scenario.area, scenario.demand)
    shares = (weight @ homes.share_within(year.routes.node_m, scenario.study.access_m) for year in years)
    return [min(float(share), 1.0) if year.evs else 1.0 for share, year in zip(shares, years, strict=True)]
