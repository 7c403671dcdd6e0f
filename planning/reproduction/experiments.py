"""The runs behind Figs. 7 to 11. Each returns the rows of a table for one city."""

from dataclasses import replace

import numpy as np

from geo.log import Log
from planning.evaluation.evaluator import Evaluation, evaluate_allocation
from planning.methods.grid_rows import GridRows
from planning.methods.paper.futures import Futures
from planning.methods.paper.hosting import find_sites
from planning.methods.paper.method import plan_by_paper
from planning.methods.paper.scan import Scan, TargetPair
from planning.scenario.model import Scenario

Row = dict[str, float | str]
REJECTIONS = (0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7)
FLOORS = (0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95)
FLEETS = (25, 50, 75, 100, 150, 200, 250, 300)
BUDGETS = tuple(range(0, 250_001, 25_000))


def by_target(scenario: Scenario) -> list[Row]:
    """Fig. 7: the first year's fewest stations for each γ_r, and its most for each γ_d."""
    scan = Scan.of_year(scenario, find_sites(scenario, GridRows(scenario)), 0)
    rows: list[Row] = [{"max_rejection": one, "stations": int(scan.fewest(one).sum())} for one in REJECTIONS]
    return rows + [{"min_utilisation": one, "stations": int(scan.most(one).sum())} for one in FLOORS]


def by_fleet(scenario: Scenario) -> list[Row]:
    """Fig. 8: the fewest stations on the first year's grid, for each number of EVs."""
    buses = scenario.grid.bus_count(scenario.years[0])
    futures = Futures(scenario, buses, max(FLEETS))
    sites, rows = find_sites(futures.largest, GridRows(futures.largest)), []
    for evs in FLEETS:
        state, standing = futures.at(buses, evs)
        units = Scan(state, sites, 0, standing).reach(TargetPair(scenario.study.max_rejection)).units
        rows.append({"evs": evs, "stations": units.sum(), "chargers": units @ sites.chargers})
    return rows


def by_budget(unlimited: Evaluation) -> list[Row]:
    """Fig. 9: what each budget achieves, over all years. A large one gives the ``unlimited`` plan."""
    scenario = unlimited.scenario
    rows: list[Row] = []
    for budget in BUDGETS:
        limited = replace(scenario, study=scenario.study.replace(budget=budget))
        plan = unlimited if unlimited.costs.total <= budget else planned(limited)
        chargers, requests = plan.allocation.chargers.sum(axis=1), scenario.requests.sum(axis=1)
        rejection, utilisation = np.transpose([(year.rejection, year.utilisation) for year in plan.service])
        rows.append({
            "budget": budget,
            "cost": plan.costs.total,
            "stations": plan.allocation.units[-1].sum(),
            "rejection": rejection @ requests / requests.sum(),
            "utilisation": utilisation @ chargers / chargers.sum() if chargers.any() else np.nan,
        })  # fmt: skip
    return rows


def by_year(plan: Evaluation) -> list[Row]:
    """Fig. 10: what each year adds, and how it serves."""
    added = np.diff(plan.allocation.units.sum(axis=1), prepend=0)
    return [
        {
            "year": step + 1,
            "evs": service.evs,
            "stations_added": added[step],
            "chargers": plan.allocation.chargers[step].sum(),
            "dg_kw": plan.allocation.dg_kw[step].sum(),
            "cost": plan.costs.yearly[step],
            "rejection": service.rejection,
            "utilisation": service.utilisation,
        }
        for step, service in enumerate(plan.service)
    ]


def by_bus(plan: Evaluation) -> list[Row]:
    """Fig. 11: what each year adds at each bus."""
    scenario, built, costs = plan.scenario, plan.allocation, plan.costs
    units, chargers, dg_kw = (
        np.diff(one, axis=0, prepend=0) for one in (built.units, built.chargers, built.dg_kw)
    )
    return [
        {
            "year": step + 1,
            "bus_id": scenario.grid.buses["bus_id"].iloc[bus],
            "cluster": scenario.cluster[bus] + 1,
            "stations": units[step, bus],
            "chargers": chargers[step, bus],
            "station_cost": costs.sites[step, bus] + costs.chargers[step, bus],
            "dg_kw": dg_kw[step, bus],
            "dg_cost": costs.dg[step, bus],
        }
        for step, bus in np.argwhere(units)
    ]


def planned(scenario: Scenario) -> Evaluation:
    """Plan by the paper's method, and score the plan."""
    return evaluate_allocation(scenario, plan_by_paper(scenario, Log()).allocation)
