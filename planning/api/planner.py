"""The main job: study, scenario, allocation, evaluation, plan."""

from geo.log import Log
from planning.api.plan import Plan
from planning.equipment.catalogue import sharing_warning
from planning.evaluation.evaluator import Evaluation, evaluate_allocation
from planning.methods.choice import propose
from planning.methods.commitments import note_enlargements
from planning.output.inputs import pinned
from planning.record.accounts import accounts
from planning.record.layers import access_cautions, plan_layers
from planning.record.summary import summarise
from planning.scenario.build import build_scenario
from planning.study.settings import Study


def plan(study: Study | None = None, *, log: Log | None = None) -> Plan:
    """Plan a study; with none, the built-in city. ``log`` receives progress, notes and warnings."""
    log = log or Log()
    scenario = build_scenario(pinned(study or Study()), log)
    proposal = propose(scenario, log)
    evaluation = evaluate_allocation(scenario, proposal.allocation, log)
    note_enlargements(evaluation, log)
    return plan_from(evaluation, scenario.study.method, proposal.required_budget, log)


def plan_from(evaluation: Evaluation, method: str, required_budget: float | None, log: Log) -> Plan:
    """Turn an evaluation into a plan. ``method`` says who made the allocation."""
    study, layers = evaluation.scenario.study, plan_layers(evaluation, log)
    for caution in filter(None, [*access_cautions(study, layers), sharing_warning(study)]):
        log.warn(caution)
    summary = summarise(evaluation, method, required_budget, log)
    return Plan(study, summary | {"accounts": accounts(study, layers, evaluation.costs.yearly)}, layers)
