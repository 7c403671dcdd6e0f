"""What every plan must build, and what the existing stations oblige it to."""

import numpy as np

from geo.errors import InputError
from geo.log import Log
from geo.words import counted, money, some
from planning.allocation import Allocation, least_chargers
from planning.evaluation.costs import costs_of, overspending, spending_caps
from planning.evaluation.evaluator import Evaluation
from planning.methods.supply import supply
from planning.scenario.model import Scenario


def only_commitments(scenario: Scenario) -> Allocation:
    """Return the plan that builds the committed stations alone. Refuse those that the limits rule out."""
    study, chargers = scenario.study, least_chargers(scenario)
    if (chargers == scenario.existing).all():
        return Allocation.nothing_new(scenario)
    allocation = supply(scenario, chargers)
    if (unfed := (allocation.chargers < chargers).any(axis=0)).any():
        raise InputError(
            f"The grid cannot feed these committed stations: {some(scenario.grid.buses['name'][unfed])}. "
            "Lower their chargers, raise max_dg_kw, or allow more supply."
        )
    yearly = costs_of(scenario, allocation).yearly
    for step in np.flatnonzero(overspending(study, yearly))[:1]:
        year, cost = (*scenario.years, None)[step], np.append(yearly, yearly.sum())[step]
        raise InputError(
            f"The committed stations{f' of {year}' if year else ''} cost {cost:,.0f}, "
            f"above the budget of {spending_caps(study)[step]:,.0f}: {_rows(scenario, year)}. "
            f"Raise {'yearly_budgets' if year else 'budget'}, or commit fewer or later stations."
        )
    return allocation


def note_enlargements(evaluation: Evaluation, log: Log) -> None:
    """Say what the existing stations take, since one in a weak place can make a plan dearer than none."""
    scenario, costs = evaluation.scenario, evaluation.costs
    grown = (scenario.existing > 0) & (evaluation.allocation.chargers[-1] > least_chargers(scenario)[-1])
    if grown.any():
        spent = money(costs.by_bus[:, grown].sum(), scenario.study.currency)
        log.note(
            f"The plan spends {spent} on enlarging {counted(int(grown.sum()), 'existing station')}. "
            "Drivers go to the nearest station, so each must serve all who live around it. "
            "Where power is scarce, that can cost more than if it were not there."
        )


def _rows(scenario: Scenario, year: int | None) -> str:
    places = scenario.city.places if scenario.city else None
    if places is None:
        return some(scenario.grid.buses["name"][least_chargers(scenario)[-1] > scenario.existing])
    decided = places.commitments.sort_values("chargers", ascending=False, kind="stable")
    return some(decided["row"] if year is None else decided["row"][decided["year"] == year])
