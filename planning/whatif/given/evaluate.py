"""Scoring a person's own or edited stations on a plan's scenario."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyogrio

from geo.arrays import Ints
from geo.errors import InputError
from geo.log import Log
from geo.reading.files import local_path, read_bytes
from geo.reading.options import DETECT, ReadOptions, Source, split_source
from geo.reading.registers.counts import MAX_CHARGERS
from planning.allocation import Allocation
from planning.api.plan import Plan, as_plan
from planning.api.planner import plan_from
from planning.evaluation.costs import ROUNDING, costs_of
from planning.evaluation.evaluator import evaluate_allocation
from planning.methods.fullest import loosened
from planning.methods.supply import supply
from planning.output.gdal_paths import gdal_path
from planning.record.restore import restore_allocation, restore_scenario
from planning.scenario.model import Scenario
from planning.whatif.given.edits import edited_chargers, planned_buses, step_of_layer, with_layer
from planning.whatif.given.new_places import with_points
from planning.whatif.given.points import Reading, read_points, standing
from planning.whatif.runs.runner import require_count

COMPARED = ("method", "total_cost", "present_cost", "shortfall", "targets_met", "years")
INHERITED = "From the original plan: "
HOW_TO_REPEAT = (
    "These stations were given, not planned. To score them again: chargegrid evaluate FOLDER --stations "
    "FOLDER/plan.gpkg, where FOLDER holds this result. Its study.toml repeats the method's own plan."
)


def evaluate(
    plan: Plan | str | Path,
    stations: Source,
    *,
    chargers_field: str | None = None,
    year_field: str | None = None,
    default_chargers: int = 2,
    options: ReadOptions = DETECT,
    log: Log | None = None,
) -> Plan:
    """Score stations on the scenario of a plan, or of the one in a folder, with the DG that they need.

    ``stations`` is a layer of a person's own points, one edited ``stations_Y`` layer of the plan, or the
    whole edited plan.gpkg. The result's ``summary["original"]`` holds the plan's own figures.
    """
    log = log or Log()
    require_count("default_chargers", default_chargers, 1, MAX_CHARGERS)
    log.progress("Reading the plan")
    plan = as_plan(plan)
    for warning in plan.summary["warnings"]:  # the scenario's inputs are still those
        log.warn(warning if warning.startswith(INHERITED) else INHERITED + warning)
    for note in plan.summary["notes"]:
        if "OpenStreetMap" in note:  # the maps take their credit from it
            log.note(note)
    log.progress("Reading the stations")
    reading = Reading(options, chargers_field, year_field, default_chargers)
    scenario, new = _new_chargers(plan, restore_scenario(plan), stations, reading, log)
    chargers = scenario.existing + new
    if (chargers == scenario.existing).all():
        log.warn("The stations add no charger to those that stood before the plan.")
    log.progress("Finding the supply that the stations need")
    allocation = _unedited(plan, scenario, chargers) or _supplied(scenario, chargers)
    log.note(HOW_TO_REPEAT)
    result = plan_from(plan.study, [evaluate_allocation(scenario, allocation, log)], "given", None, log)
    result.summary["original"] = {name: plan.summary[name] for name in COMPARED}
    return result


def _new_chargers(
    plan: Plan, scenario: Scenario, source: Source, reading: Reading, log: Log
) -> tuple[Scenario, Ints]:
    """Return the scenario with a bus for each station, and the new chargers at each."""
    names = [f"stations_{year}" for year in plan.years]
    if _is_whole_plan(source, names):
        log.note("The stations are a plan's layers, one for each year.")
        layers = [read_points(f"{source}::{name}", scenario, reading, log) for name in names]
        return edited_chargers(plan, scenario, layers, log)
    points = read_points(source, scenario, reading, log)
    step = step_of_layer(plan, points, str(source) if isinstance(source, str | Path) else "")
    if step is None:
        log.note(f"The stations replace the plan's. Those with no year open in {plan.years[0]}.")
        new = points.assign(chargers=points["chargers"] - points["existing"], step=points["step"].fillna(0))
        scenario = with_points(scenario, new[new["chargers"] > 0], planned_buses(plan, scenario)[-1])
        return scenario, standing(scenario, new, log)
    log.note(f"The stations are the plan's layer {names[step]}. Its edits carry over to the other years.")
    as_written = replace(reading, chargers_field=None, year_field=None)
    layers = [read_points(plan.layers[name], scenario, as_written, Log()) for name in names]
    return edited_chargers(plan, scenario, with_layer(plan, layers, step, points), log)


def _is_whole_plan(source: Source, names: list[str]) -> bool:
    if not isinstance(source, str | Path):
        return False
    file, layer = split_source(source)
    if layer or file.suffix.lower() != ".gpkg":
        return False
    path = local_path(file, "stations")
    with suppress(RuntimeError), gdal_path(path) as plain:  # reading it as one layer says what is wrong
        if read_bytes(path, f"Stations ({path.name})", 6) == b"SQLite":
            return set(names) <= set(pyogrio.list_layers(plain)[:, 0])
    return False


def _unedited(plan: Plan, scenario: Scenario, chargers: Ints) -> Allocation | None:
    """Return the plan's own allocation if the chargers are its own: the paper's method sizes DG otherwise."""
    try:
        own = restore_allocation(plan)
    except InputError:  # its layers were edited in place
        return None
    if own.chargers.shape != chargers.shape:
        return None
    recorded = [year["cost"] for year in plan.summary["years"]]
    counted = [plan.stations(year).set_index("bus_id")["chargers_added"] for year in plan.years]
    ids = scenario.grid.buses["bus_id"]
    added = np.array([column.reindex(ids, fill_value=0) for column in counted])
    as_written = np.array_equal(scenario.existing + added.cumsum(axis=0), own.chargers) and np.allclose(
        costs_of(scenario, own).yearly, recorded, rtol=1e-12, atol=ROUNDING
    )
    return own if as_written and np.array_equal(chargers, own.chargers) else None


def _supplied(scenario: Scenario, chargers: Ints) -> Allocation:
    """Feed every charger, even with generators that the study forbids. The summary reports that."""
    allocation = supply(scenario, chargers)
    if np.array_equal(allocation.chargers, chargers):
        return allocation
    return supply(loosened(scenario, ["max_dg_kw", "supply"]), chargers)
