"""The hard limits that a plan breaks. No method's plan breaks any; a person's own stations may."""

from collections.abc import Iterator

import numpy as np

from geo.arrays import Bools, Floats, Ints
from planning.allocation import charging_kw, room_for_chargers
from planning.evaluation.costs import overspending, spending_caps
from planning.evaluation.evaluator import Evaluation
from planning.evaluation.unmet import Unmet, bus_ids, bus_names, places_have
from planning.scenario.pools import NOISE_KW
from planning.study.derived import supply_options
from planning.study.settings import Study


def broken_budgets(study: Study, yearly: Floats) -> list[Unmet]:
    """List the budgets that are below what all kinds together spend in each year."""
    found, excesses, caps = [], overspending(study, yearly), spending_caps(study)
    for year, excess, cap in zip([*study.calendar_years, None], excesses, caps, strict=True):
        if excess:
            name = "budget" if year is None else "yearly_budgets"
            message = f"{year or 'The plan'} costs {excess:,.0f} more than its budget of {cap:,.0f}."
            found.append(Unmet(year, name, ["city"], float(cap + excess), float(cap), name, message))
    return found


def broken_limits(evaluation: Evaluation) -> list[Unmet]:
    """List the limits at buses that are broken, by this kind's stations with those beside them."""
    scenario, found = evaluation.scenario, []
    for step, year in enumerate(scenario.years):
        for name, broken, values, wanted, what in _limits_at_buses(evaluation, step):
            if broken.any():
                where = bus_ids(scenario, np.flatnonzero(broken))
                worst = float(values[broken][np.abs(values[broken] - wanted).argmax()])
                message = f"{year}: {places_have('bus', bus_names(scenario, where))} {what}."
                found.append(Unmet(year, name, where, worst, wanted, name, message))
    return found


def _limits_at_buses(
    evaluation: Evaluation, step: int
) -> Iterator[tuple[str, Bools, Floats | Ints, float, str]]:
    """Yield each limit's name, the buses that break it, all buses' values, the limit, and words for it."""
    scenario, allocation, flow = evaluation.scenario, evaluation.allocation, evaluation.flows[step]
    study, chargers, dg_kw = scenario.study, allocation.chargers[step], allocation.dg_kw[step]
    new = chargers - scenario.existing
    yield "candidates", (new > 0) & ~scenario.candidate, new, 0, "new chargers where none may be built"
    room = room_for_chargers(scenario, step)
    for most in np.unique(room[crowded := (new > 0) & (chargers > room)]).tolist():
        yield "max_chargers", crowded & (room == most), chargers, most, f"over {most} chargers"
    if (most_kw := study.max_dg_kw) is not None:
        in_all = dg_kw + scenario.beside.generator_kw[step]
        yield "max_dg_kw", in_all > most_kw + NOISE_KW, in_all, most_kw, f"over {most_kw:,g} kW of DG"
    supply, grid_kw = allocation.supply, allocation.supply.grid_kw[step]
    if "generator" not in supply_options(study):
        yield "supply", dg_kw > 0, dg_kw, 0, "generators, which supply does not allow"
    for pools in scenario.pools:
        over = pools.overdrawing(grid_kw + scenario.beside.grid_kw[step])
        yield pools.name, over > 0, over, 0, f"more load than {pools.owner} can share out"
    lacking = np.maximum(
        grid_kw - scenario.spare_kw[step] - supply.upgrade_kw[step],
        charging_kw(scenario, chargers) - grid_kw - dg_kw - supply.battery_kw[step],
    )
    yield "headroom", lacking > NOISE_KW, lacking, 0, "more charging load than supply"
    low, overloaded = evaluation.limits[step].broken(flow)
    yield "min_voltage_pu", low, flow.voltage_pu, study.min_voltage_pu, "too low a voltage"
    loading = np.zeros(len(chargers))
    np.maximum.at(loading, scenario.grid.ends[overloaded, 1], flow.loading[overloaded])
    yield "line_current", loading > 0, loading, 1, "an overloaded line"
