"""The main job: study, scenario, allocation, evaluation, plan."""

from collections.abc import Sequence

from geo.compiling import telling_of_compiling
from geo.log import Log
from planning.api.plan import Plan
from planning.equipment.catalogue import sharing_warning
from planning.evaluation.evaluator import Evaluation
from planning.look.kinds import kinds_in
from planning.methods.commitments import note_enlargements
from planning.methods.turns import plan_kinds
from planning.output.inputs import pinned
from planning.record.accounts import accounts, joint_accounts
from planning.record.kinds import merged_layers
from planning.record.layers import access_cautions, plan_layers
from planning.record.summary import summarise
from planning.scenario.build import populate
from planning.scenario.city import read_city, with_place_fetched
from planning.study.settings import Study


def plan(study: Study | None = None, *, log: Log | None = None) -> Plan:
    """Plan a study; with none, the built-in city. ``log`` receives progress, notes and warnings."""
    log = log or Log()
    study = with_place_fetched(pinned(study or Study()), log)
    with telling_of_compiling(log):
        evaluations, required_budget = plan_kinds(populate(study, read_city(study, log), log), log)
    for evaluation in evaluations:
        note_enlargements(evaluation, log)
    return plan_from(study, evaluations, study.method, required_budget, log)


def plan_from(
    study: Study, evaluations: Sequence[Evaluation], method: str, required_budget: float | None, log: Log
) -> Plan:
    """Turn an evaluation for each kind of charger into a plan. ``method`` says who made the allocations."""
    layers, books = {}, {}
    for evaluation in evaluations:
        kind, own = evaluation.scenario.kind, evaluation.scenario.study
        layers[kind] = plan_layers(evaluation, log)
        books[kind] = accounts(own, layers[kind], evaluation.costs.yearly)
        for caution in filter(None, [*access_cautions(own, layers[kind]), sharing_warning(own)]):
            log.warn(kinds_in(study)[kind].says(caution))
    summary = summarise(study, evaluations, method, required_budget, log)
    for kind, totals in summary.get("by_kind", {}).items():
        totals["accounts"] = books[kind]
    summary["accounts"] = joint_accounts(study, list(books.values()))
    return Plan(study, summary, merged_layers(layers))
