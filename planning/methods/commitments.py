"""What every plan must build, and what the existing stations oblige it to."""

from collections.abc import Sequence

import numpy as np

from geo.errors import InputError
from geo.log import Log
from geo.words import counted, money, some
from planning.allocation import Allocation, least_chargers
from planning.evaluation.costs import overspending, spending_caps
from planning.evaluation.evaluator import Evaluation
from planning.methods.sharing import fed_together, yearly_costs
from planning.methods.supply import supply
from planning.scenario.model import Scenario


def only_commitments(scenario: Scenario) -> Allocation:
    """Return the plan that builds the committed stations alone, as far as they can be fed."""
    chargers = least_chargers(scenario)
    if (chargers == scenario.existing).all():
        return Allocation.nothing_new(scenario)
    return supply(scenario, chargers)


def feasible_commitments(scenarios: Sequence[Scenario]) -> list[Allocation]:
    """Return each kind's committed stations, fed side by side. Refuse those that the limits rule out."""
    allocations, scenario = fed_together(scenarios, only_commitments), scenarios[0]
    lacking = [fed.chargers < least_chargers(own) for own, fed in zip(scenarios, allocations, strict=True)]
    if (unfed := np.any(lacking, axis=(0, 1))).any():
        raise InputError(
            f"The grid cannot feed these committed stations: {some(scenario.grid.buses['name'][unfed])}. "
            "Lower their chargers, raise max_dg_kw, or allow more supply."
        )
    study, yearly = scenario.study, yearly_costs(scenarios, allocations).sum(axis=0)
    for step in np.flatnonzero(overspending(study, yearly))[:1]:
        year, cost = (*scenario.years, None)[step], np.append(yearly, yearly.sum())[step]
        raise InputError(
            f"The committed stations{f' of {year}' if year else ''} cost {cost:,.0f}, "
            f"above the budget of {spending_caps(study)[step]:,.0f}: {_rows(scenario, year)}. "
            f"Raise {'yearly_budgets' if year else 'budget'}, or commit fewer or later stations."
        )
    return allocations


def note_enlargements(evaluation: Evaluation, log: Log) -> None:
    """Say what the existing stations take, since one in a weak place can make a plan dearer than none."""
    scenario, costs = evaluation.scenario, evaluation.costs
    grown = (scenario.existing > 0) & (evaluation.allocation.chargers[-1] > least_chargers(scenario)[-1])
    if grown.any():
        spent = money(costs.by_bus[:, grown].sum(), scenario.study.currency)
        what = f"existing {scenario.kind.upper()} station" if scenario.shared_with else "existing station"
        log.note(
            f"The plan spends {spent} on enlarging {counted(int(grown.sum()), what)}. "
            "Drivers go to the nearest station, so each must serve all who live around it. "
            "Where power is scarce, that can cost more than if it were not there."
        )


def _rows(scenario: Scenario, year: int | None) -> str:
    places = scenario.city.places if scenario.city else None
    if places is None:
        return some(scenario.grid.buses["name"][least_chargers(scenario)[-1] > scenario.existing])
    decided = places.commitments.sort_values("chargers", ascending=False, kind="stable")
    return some(decided["row"] if year is None else decided["row"][decided["year"] == year])
