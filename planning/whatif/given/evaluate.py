"""Scoring a person's own or edited stations on a plan's scenario."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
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
from planning.evaluation.costs import ROUNDING
from planning.methods.fullest import loosened
from planning.methods.sharing import evaluate_together, fed_together, yearly_costs
from planning.methods.supply import supply
from planning.output.gdal_paths import gdal_path
from planning.record.kinds import all_rows
from planning.record.record import kinds_of
from planning.record.restore import restore_allocation, restore_scenario
from planning.scenario.model import Scenario
from planning.whatif.given.edits import (
    edited_chargers,
    edited_points,
    planned_buses,
    step_of_layer,
    with_layer,
)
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
    For a mixed plan, a column ``kind`` says whether each station is ac or dc.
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
    scenarios, new = _new_chargers(plan, stations, reading, log)
    if not np.any(new):
        log.warn("The stations add no charger to those that stood before the plan.")
    log.progress("Finding the supply that the stations need")
    chargers = {one.kind: one.existing + added for one, added in zip(scenarios, new, strict=True)}
    allocations = _unedited(plan, scenarios, chargers) or _supplied(scenarios, chargers)
    log.note(HOW_TO_REPEAT)
    result = plan_from(plan.study, evaluate_together(scenarios, allocations, log), "given", None, log)
    result.summary["original"] = {name: plan.summary[name] for name in COMPARED}
    return result


def _new_chargers(
    plan: Plan, source: Source, reading: Reading, log: Log
) -> tuple[list[Scenario], list[Ints]]:
    """Return each kind's scenario with a bus for each station, and the new chargers at each."""
    parts, names = kinds_of(plan), [f"stations_{year}" for year in plan.years]
    scenarios = [restore_scenario(part) for part in parts.values()]
    had_station = np.any([planned_buses(parts[one.kind], one)[-1] for one in scenarios], axis=0)

    def read(layer: Source, how: Reading = reading, said: Log = log) -> pd.DataFrame:
        return read_points(layer, plan.study, scenarios[0].area, how, said)

    if _is_whole_plan(source, names):
        log.note("The stations are a plan's layers, one for each year.")
        yearly = [read(f"{source}::{name}") for name in names]
        layers = {kind: [_of_kind(layer, kind) for layer in yearly] for kind in parts}
    elif (step := step_of_layer(plan, points := read(source), _name(source))) is not None:
        log.note(f"The stations are the plan's layer {names[step]}. Its edits carry over to the other years.")
        as_written = replace(reading, chargers_field=None, year_field=None)
        yearly = [
            points if name == names[step] else read(plan.layers[name], as_written, Log()) for name in names
        ]
        layers = {
            kind: with_layer(part, [_of_kind(layer, kind) for layer in yearly], step)
            for kind, part in parts.items()
        }
    else:
        log.note(f"The stations replace the plan's. Those with no year open in {plan.years[0]}.")
        new = points.assign(chargers=points["chargers"] - points["existing"], step=points["step"].fillna(0))
        larger = with_points(plan.study, scenarios, new[new["chargers"] > 0], had_station)
        return larger, [standing(one, _of_kind(new, one.kind), log) for one in larger]
    edits = {one.kind: edited_points(parts[one.kind], one, layers[one.kind]) for one in scenarios}
    larger = with_points(plan.study, scenarios, all_rows(edits.values()), had_station)
    return larger, [edited_chargers(parts[one.kind], one, edits[one.kind], log) for one in larger]


def _of_kind(points: pd.DataFrame, kind: str) -> pd.DataFrame:
    return points[points["kind"] == kind]


def _name(source: Source) -> str:
    return str(source) if isinstance(source, str | Path) else ""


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


def _unedited(plan: Plan, scenarios: list[Scenario], chargers: dict[str, Ints]) -> list[Allocation] | None:
    """Return the plan's allocations if the chargers are its own: the paper's method sizes DG otherwise."""
    allocations, recorded = [], []
    for scenario, part in zip(scenarios, kinds_of(plan).values(), strict=True):
        try:
            own = restore_allocation(part)
        except InputError:  # its layers were edited in place
            return None
        counted = [part.stations(year).set_index("bus_id")["chargers_added"] for year in plan.years]
        added = np.array([column.reindex(scenario.grid.buses["bus_id"], fill_value=0) for column in counted])
        written = scenario.existing + added.cumsum(axis=0)
        if not (np.array_equal(written, own.chargers) and np.array_equal(written, chargers[scenario.kind])):
            return None
        allocations.append(own)
        recorded.append([year["cost"] for year in part.summary["years"]])
    as_written = np.allclose(yearly_costs(scenarios, allocations), recorded, rtol=1e-12, atol=ROUNDING)
    return allocations if as_written else None


def _supplied(scenarios: list[Scenario], chargers: dict[str, Ints]) -> list[Allocation]:
    """Feed every charger, even with generators that the study forbids. The summary reports that."""

    def within_the_limits(scenario: Scenario) -> Allocation:
        return supply(scenario, chargers[scenario.kind])

    def at_any_rate(scenario: Scenario) -> Allocation:
        if np.array_equal((allocation := within_the_limits(scenario)).chargers, chargers[scenario.kind]):
            return allocation
        return within_the_limits(loosened(scenario, ["max_dg_kw", "supply"]))

    allocations = fed_together(scenarios, within_the_limits)
    if np.array_equal([one.chargers for one in allocations], list(chargers.values())):
        return allocations
    return fed_together(scenarios, at_any_rate)
