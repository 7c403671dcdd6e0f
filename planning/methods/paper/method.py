"""The `paper` method: the MDP's policy, run on the scenario."""

from dataclasses import dataclass

import numpy as np

from geo.arrays import Floats
from geo.log import Log
from planning.allocation import Allocation, Proposal
from planning.evaluation.costs import costs_of, overspending, spending_caps
from planning.methods.grid_rows import GridRows
from planning.methods.paper.hosting import affordable, eased, find_sites, full_size
from planning.methods.paper.ladders import losses
from planning.methods.paper.policy import Policy, solve_policy
from planning.methods.paper.scan import Scan, TargetPair
from planning.methods.paper.stations import Sites, allocation_of
from planning.scenario.model import Scenario

FEW_SITES = 0.1  # a share of the allowed buses


def plan_by_paper(scenario: Scenario, log: Log) -> Proposal:
    """Plan by Algorithms 2 and 3.

    With no budget, the optimal action is the study's own γ_r in every state. So that plan is made first, and
    its cost is the required budget. The MDP is solved when a budget does not cover it.
    """
    study, caps = scenario.study, spending_caps(scenario.study)
    log.progress("Sizing each bus's station")
    builder = Builder(scenario, log)
    best = wanted = builder.run(np.full(len(caps), np.inf))
    if overspending(study, wanted.yearly_cost).any():
        best, plain = builder.run(caps, solve_policy(scenario, log)), builder.run(caps)
        # The policy is best on average over the MDP's states, which need not be best in this one future.
        if plain.shortfall < best.shortfall:
            log.note(
                "The paper's method: spending each year's money as it is needed serves this scenario better "
                "than the MDP's policy, so the plan does that."
            )
            best = plain
    required = next((float(run.yearly_cost.sum()) for run in (best, wanted) if not run.shortfall), None)
    return Proposal(best.allocation, required)


@dataclass(frozen=True, eq=False)
class Run:
    """An allocation, with each year's cost and the sum of the shortfall that the MDP minimises."""

    allocation: Allocation
    yearly_cost: Floats
    shortfall: float


class Builder:
    """Builds on a scenario, year after year. What stands stays, and counts toward the next year's targets."""

    def __init__(self, scenario: Scenario, log: Log) -> None:
        self._scenario, self._log, self._limits = scenario, log, GridRows(scenario)
        self._sites = find_sites(scenario, self._limits)
        self._tell_of_weak_buses()

    def run(self, caps: Floats, policy: Policy | None = None) -> Run:
        """Follow a policy within the yearly and total ``caps``. With none, each year aims at the study's γ_r.

        The AC power flow confirms the result. If a feeder is in breach, it is relieved and the run repeats.
        """
        sites = self._sites
        while True:
            run = self._years(affordable(self._scenario, sites, caps), caps, policy)
            if not (broken := self._limits.look(run.allocation.supply.grid_kw)).any():
                return run
            sites = eased(self._scenario, sites, broken)

    def _years(self, sites: Sites, caps: Floats, policy: Policy | None) -> Run:
        scenario, pair = self._scenario, TargetPair(self._scenario.study.max_rejection)
        units, spent, shortfall = np.zeros(scenario.shape, dtype=np.int64), 0.0, 0.0
        for step, year in enumerate(self._log.track(scenario.years, "Placing stations by impact factor")):
            left = max(caps[-1] - spent, 0)
            if policy is not None:
                buses, evs = scenario.grid.bus_count(year), scenario.evs[step].sum()
                pair = policy.action(year, buses=buses, evs=evs, stations=units[step].sum(), budget_left=left)
            rung = Scan.of_year(scenario, sites, step).reach(pair, units[step], min(caps[step], left))
            units[step:], spent = rung.units, rung.cost
            shortfall += losses(scenario.study, rung.service)[0]
        allocation = allocation_of(scenario, sites, units)
        return Run(allocation, costs_of(scenario, allocation).yearly, shortfall)

    def _tell_of_weak_buses(self) -> None:
        scenario, sites, log = self._scenario, self._sites, self._log
        charger, wanted = f"one {scenario.study.charger_kw:g} kW charger", full_size(scenario)
        if cut := np.count_nonzero(sites.chargers * ~sites.self_fed < wanted):
            log.note(
                f"The paper's method: the feeders cannot carry a full station at {cut:,} of "
                f"{np.count_nonzero(wanted):,} candidate buses, which get a smaller one or none."
            )
        if clusters := len(np.unique(scenario.cluster[sites.self_fed & (sites.most_units > 0)])):
            log.warn(
                f"In {clusters} cluster(s) the grid can feed {charger} at no bus, so every station there "
                "brings its own DG. The paper's method is not made for that; try method optimized."
            )
        usable, allowed = np.count_nonzero(sites.most_units), np.count_nonzero(scenario.candidate)
        if usable < FEW_SITES * allowed:
            log.warn(
                f"The paper's method can use {usable:,} of {allowed:,} buses, since it builds only where "
                f"the grid can feed {charger}. Try method optimized."
            )
