"""The main job: study, scenario, allocation, evaluation, plan."""

from geo.log import Log
from planning.allocation import Proposal
from planning.evaluation.evaluator import evaluate_allocation
from planning.output.inputs import pinned
from planning.result import Plan, plan_from
from planning.scenario.build import build_scenario
from planning.scenario.model import Scenario
from planning.study.settings import Study


def plan(study: Study | None = None, *, log: Log | None = None) -> Plan:
    """Plan a study; with none, the built-in city. ``log`` receives progress, notes and warnings."""
    log = log or Log()
    scenario = build_scenario(pinned(study or Study()), log)
    proposal = propose(scenario, log)
    evaluation = evaluate_allocation(scenario, proposal.allocation, log)
    return plan_from(evaluation, scenario.study.method, proposal.required_budget, log)


def propose(scenario: Scenario, log: Log, *, threads: int = 2) -> Proposal:
    """Run the study's method. The number of threads changes only the time that it takes."""
    if (confidence := scenario.study.confidence) is not None:
        from planning.methods.confidence import with_confidence

        return with_confidence(scenario, confidence, lambda design: _by_method(design, log, threads), log)
    return _by_method(scenario, log, threads)


def _by_method(scenario: Scenario, log: Log, threads: int) -> Proposal:
    if scenario.study.method == "paper":
        from planning.methods.paper.method import plan_by_paper

        return plan_by_paper(scenario, log)
    from planning.methods.optimized.method import optimize

    return optimize(scenario, log, threads)
