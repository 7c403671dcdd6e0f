"""The `optimized` method: the cheapest plan that meets the targets, or else the least shortfall."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from geo.arrays import Ints
from geo.log import Log
from planning.allocation import Proposal, least_chargers, most_new_chargers
from planning.evaluation.costs import discount_factors, spending_caps
from planning.evaluation.evaluator import evaluate_allocation
from planning.evaluation.targets import misses_of
from planning.methods.commitments import only_commitments
from planning.methods.optimized.candidate import Candidate, best_of
from planning.methods.optimized.polish import polished
from planning.methods.optimized.problem import Problem, build_problem
from planning.methods.optimized.search import Stage, search
from planning.methods.optimized.steering import Goal
from planning.methods.supply import supply
from planning.scenario.model import Scenario

MAX_STRETCH = 4  # of the lists of nearest sites, under a budget that buys few stations
CHEAPEST = Stage("Searching for the cheapest plan")
BUSIER = Stage("Raising the utilisation", share=0.5)
SMALLEST_BUDGET = Stage("Searching for the smallest budget", share=0.3, warmth=0.4)
LEAST_SHORTFALL = Stage("Searching for the least shortfall", share=0.5)


def optimize(scenario: Scenario, log: Log, threads: int = 2, known: Ints | None = None) -> Proposal:
    """Choose sites, opening years, sizes and supply together.

    The chargers of the cheapest plan may be ``known``, which spares the searches for it.
    """
    study, nothing = scenario.study, only_commitments(scenario)
    if (
        not scenario.requests.any()
        or not most_new_chargers(scenario)[scenario.first_step < study.years].any()
    ):
        scores = evaluate_allocation(scenario, nothing)
        served = all(miss.target == "utilisation" for miss in misses_of(scores))
        return Proposal(nothing, scores.costs.total if served else None)
    present = discount_factors(study)
    with ThreadPoolExecutor(threads) as pool:

        def best(problem: Problem, goal: Goal, stage: Stage, start: Candidate | None) -> Candidate:
            plans = search(problem, goal, stage, start.allocation.chargers if start else None, pool, log)
            return best_of(plans, goal)

        log.progress("Finding each street's nearest sites")
        problem = build_problem(scenario, pool)
        if known is None:
            cheapest = best(problem, Goal(present), CHEAPEST, None)
        else:
            fitting = np.minimum(known, scenario.existing + most_new_chargers(scenario))
            cheapest = Candidate(problem, supply(scenario, np.maximum(fitting, least_chargers(scenario))))
        found = [cheapest, Candidate(problem, nothing)]
        if cheapest.serves and cheapest.misses[2]:
            found.append(best(problem, Goal(present, floor=True), BUSIER, cheapest))
        if cheapest.serves and not cheapest.affordable and study.discount_rate and known is None:
            found.append(best(problem, Goal(np.ones(study.years)), SMALLEST_BUDGET, cheapest))
        if not any(one.affordable and one.serves for one in found):
            caps = spending_caps(study)
            if money := float(min(caps[-1], caps[:-1].sum())):
                if (stretch := min(cheapest.total_cost / money / 2, MAX_STRETCH)) > 1:
                    problem = build_problem(scenario, pool, stretch=stretch)
                found.append(polished(best(problem, Goal(present, rationed=True), LEAST_SHORTFALL, cheapest)))
    chosen = best_of(found, Goal(present, rationed=True))
    return Proposal(
        chosen.allocation, min((one.total_cost for one in found if one.meets_targets), default=None)
    )
