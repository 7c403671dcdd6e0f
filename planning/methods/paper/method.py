"""The `paper` method."""

import numpy as np

from geo.log import Log
from planning.allocation import Proposal
from planning.evaluation.costs import spending_caps
from planning.methods.grid_rows import GridRows
from planning.methods.paper.hosting import eased, find_sites
from planning.methods.paper.scan import Pair, Scan
from planning.methods.paper.stations import allocation_of
from planning.methods.supply import net_kw
from planning.scenario.model import Scenario


def plan_by_paper(scenario: Scenario, log: Log) -> Proposal:
    """Build toward the study's targets in each year, as far as the money goes."""
    limits, caps = GridRows(scenario), spending_caps(scenario.study)
    sites = find_sites(scenario, limits)
    while True:
        units, spent = [np.zeros_like(sites.chargers)], 0.0
        for step in log.track(range(scenario.study.years), "Placing stations by impact factor"):
            money = min(caps[step], caps[-1] - spent)
            rung = Scan.of_year(scenario, sites, step).reach(
                Pair(scenario.study.max_rejection), units[-1], money
            )
            units, spent = [*units, rung.units], rung.cost
        allocation = allocation_of(scenario, sites, np.array(units[1:]))
        if not (broken := limits.look(net_kw(scenario, allocation))).any():
            return Proposal(allocation)
        sites = eased(scenario, sites, broken[limits.feeder])
