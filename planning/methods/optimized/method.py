"""The `optimized` method: the cheapest plan that meets the targets, or else the least shortfall."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from geo.log import Log
from planning.allocation import Allocation, Proposal
from planning.evaluation.causes import most_new_chargers
from planning.evaluation.costs import discount_factors, spending_caps
from planning.methods.optimized.candidate import Candidate
from planning.methods.optimized.polish import polished
from planning.methods.optimized.problem import Problem, build_problem
from planning.methods.optimized.search import Stage, search
from planning.methods.optimized.steering import Goal
from planning.methods.optimized.worker import Solution
from planning.scenario.model import Scenario

MAX_STRETCH = 4  # of the lists of nearest sites, under a budget that buys few stations
CHEAPEST = Stage("Searching for the cheapest plan")
BUSIER = Stage("Raising the utilisation", share=0.5)
SMALLEST_BUDGET = Stage("Searching for the smallest budget", share=0.3, warmth=0.4)
LEAST_SHORTFALL = Stage("Searching for the least shortfall", share=0.5)


def optimize(scenario: Scenario, log: Log, threads: int = 2) -> Proposal:
    """Choose sites, opening years, sizes and supply together."""
    study, nothing = scenario.study, Candidate(scenario, None, Allocation.nothing_new(scenario))
    if (
        not scenario.requests.any()
        or not most_new_chargers(scenario)[scenario.first_step < study.years].any()
    ):
        return Proposal(nothing.allocation, 0.0 if nothing.serves else None)
    present = discount_factors(study)
    with ThreadPoolExecutor(threads) as pool:

        def best_of(problem: Problem, goal: Goal, stage: Stage, start: Solution | None) -> Candidate:
            results = [
                Candidate(scenario, *result) for result in search(problem, goal, stage, start, pool, log)
            ]
            return min(results, key=lambda one: (goal.rationed and not one.affordable, one.rank(goal.weight)))

        log.progress("Finding each bus's nearest sites")
        problem = build_problem(scenario, pool)
        found = [cheapest := best_of(problem, Goal(present), CHEAPEST, None)]
        if cheapest.serves and cheapest.misses[2]:
            found.append(best_of(problem, Goal(present, floor=True), BUSIER, cheapest.solution))
        if cheapest.serves and not cheapest.affordable and study.discount_rate:
            found.append(best_of(problem, Goal(np.ones(study.years)), SMALLEST_BUDGET, cheapest.solution))
        if not any(one.affordable and one.serves for one in found):
            caps = spending_caps(study)
            if money := float(min(caps[-1], caps[:-1].sum())):
                if (stretch := min(cheapest.total_cost / money / 2, MAX_STRETCH)) > 1:
                    problem = build_problem(scenario, pool, stretch=stretch)
                goal = Goal(present, rationed=True)
                found.append(polished(best_of(problem, goal, LEAST_SHORTFALL, cheapest.solution)))
    found.append(nothing)
    best = min((one for one in found if one.affordable), key=lambda one: one.rank(present))
    return Proposal(best.allocation, min((one.total_cost for one in found if one.serves), default=None))
