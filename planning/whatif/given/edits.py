"""What a person's edits to a plan's station layers mean for every year.

An edited count holds in its year. The other years keep the plan's, as far as nothing built is removed.
"""

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from geo.arrays import Bools, Floats, Ints
from geo.log import Log
from geo.words import listed
from planning.api.plan import Plan
from planning.scenario.model import Scenario
from planning.station.queue import Queue
from planning.whatif.given.points import standing

MOVED_M = 0.5  # less is the rounding of another CRS or format
LEAST_MATCH = 0.9  # of a layer's rows, for it to count as a copy of the plan's


def step_of_layer(plan: Plan, points: pd.DataFrame, name: str) -> int | None:
    """Tell by its ids and requests which year's layer of the plan this is a copy of, if any."""
    scored = points.dropna(subset="requests")
    matches = []
    for year in plan.years:
        own, keys = plan.stations(year).dropna(subset="bus_id"), ["bus_id", "kind"]
        own = own.assign(kind=own.get("kind", plan.study.charger_class)).drop_duplicates(keys)
        requests = scored[keys].merge(own, how="left")["requests"].to_numpy(float)
        matches.append(
            (np.isclose(requests, scored["requests"], rtol=1e-4).sum(), f"stations_{year}" in name)
        )
    step = max(range(len(matches)), key=lambda step: (*matches[step], step))
    return step if matches[step][0] >= max(LEAST_MATCH * len(scored), 1) else None


def with_layer(plan: Plan, layers: list[pd.DataFrame], step: int) -> list[pd.DataFrame]:
    """Settle the plan's own layers with the edited one at ``step``. What is deleted there is gone in all."""
    edited, planned = layers[step], set(plan.regions(plan.years[step])["station_bus"].dropna())
    deleted = planned - set(edited.dropna(subset="requests")["bus_id"])
    layers = [layer[~layer["bus_id"].isin(deleted)] for layer in layers]
    layers[step] = edited.assign(max_requests=np.nan)  # so all its counts hold, edited or not
    return layers


def edited_points(plan: Plan, scenario: Scenario, layers: list[pd.DataFrame]) -> pd.DataFrame:
    """Return the rows of one kind's layer for each year, with what `with_points` needs to place them."""
    rows = pd.concat([layer.assign(layer=step) for step, layer in enumerate(layers)], ignore_index=True)
    bus = pd.Index(scenario.grid.buses["bus_id"]).get_indexer(rows["bus_id"])
    away_m = np.hypot(*(rows[["x", "y"]].to_numpy(float) - scenario.grid.xy[bus]).T)
    # A moved station leaves its old name behind, unless it was given another.
    moved = (bus >= 0) & (away_m > MOVED_M) & (rows["name"] == scenario.grid.buses["name"].to_numpy()[bus])
    first_step = np.where(bus >= 0, np.argmax(planned_buses(plan, scenario), axis=0)[bus], rows["layer"])
    return rows.assign(
        bus_id=rows["bus_id"].where(bus >= 0), away_m=away_m, name=rows["name"].mask(moved),
        stated_step=rows["step"], step=rows["step"].fillna(pd.Series(first_step)),
    )  # fmt: skip


def edited_chargers(plan: Plan, scenario: Scenario, points: pd.DataFrame, log: Log) -> Ints:
    """Return one kind's new chargers from its `edited_points`, in a scenario that has a bus for each."""
    bus = pd.Index(scenario.grid.buses["bus_id"]).get_indexer(points["bus_id"])
    rows, planned = points.assign(bus=bus, step=points["stated_step"]), planned_buses(plan, scenario)
    # Of a point and its pasted copies, the one nearest to the bus is the plan's station.
    own = rows[(rows["bus"] >= 0) & rows["requests"].notna()].sort_values("away_m", kind="stable")
    own = own.drop_duplicates(["layer", "bus"]).sort_values("layer", kind="stable")
    capacity = Queue.of(scenario.study).capacity(own["chargers"].to_numpy(int), scenario.study.max_rejection)
    own["resized"] = ~np.isclose(capacity, own["max_requests"], rtol=1e-6)
    _warn_of_existing(scenario, own, log)

    additions, shrunk = [], []
    for bus, station in own.groupby("bus"):
        counts, conflict = _counts(station, planned[:, bus], scenario.existing[bus])
        shrunk += [station["bus_id"].iloc[0]] * conflict
        moved = station[station["away_m"] > MOVED_M]
        x, y = moved[["x", "y"]].iloc[-1] if len(moved) else scenario.grid.xy[bus]
        opened = int(np.argmax(counts > 0))
        additions += [(x, y, more, step, opened) for step, more in enumerate(np.diff(counts, prepend=0))]
    if shrunk:
        log.warn(
            f"Nothing built is removed, so stations that were edited to shrink do not: {listed(shrunk)}."
        )
    kept = standing(scenario, pd.DataFrame(additions, columns=["x", "y", "chargers", "step", "opened"]), log)
    return np.asarray(kept + _added(scenario, rows.drop(own.index), log))


def planned_buses(plan: Plan, scenario: Scenario) -> Bools:
    """Mark the buses that had a station in each year. The regions record that, whatever was edited since."""
    ids = scenario.grid.buses["bus_id"]
    return np.array([ids.isin(plan.layers[f"regions_{year}"]["station_bus"]) for year in plan.years])


def _counts(station: pd.DataFrame, planned: Bools, existing: int) -> tuple[Floats, bool]:
    """Return one station's new chargers in each year, and whether its edits contradict each other."""
    steps, counts, held = station["layer"].to_numpy(), np.zeros(len(planned)), planned.copy()
    counts[steps], held[steps] = np.maximum(station["chargers"] - existing, 0), station["resized"]
    least = np.maximum.accumulate(counts * held)
    most = np.minimum.accumulate(np.where(held, least, np.inf)[::-1])[::-1]
    conflict = bool((counts < least)[held].any())
    counts = np.maximum.accumulate(np.clip(counts, least, most))
    redated = station["step"][station["step"] != np.argmax(planned)].dropna()
    if len(redated) and not existing:
        first = counts[np.argmax(counts > 0)]
        counts = np.maximum(counts, first) * (np.arange(len(counts)) >= redated.iloc[-1])
    return counts, conflict


def _added(scenario: Scenario, rows: pd.DataFrame, log: Log) -> Ints:
    """Count the points that were added. One that is drawn in several years' layers is one station."""
    chargers = np.zeros(scenario.shape, dtype=np.int64)
    place = KDTree(scenario.grid.xy).query(rows[["x", "y"]].to_numpy(float))[1]
    rows = rows.assign(opened=rows["step"].fillna(rows["layer"].groupby(place).transform("min")))
    is_first = rows["layer"] == rows["layer"].groupby(place).transform("min")
    rows["step"] = rows["opened"].where(is_first, np.maximum(rows["opened"], rows["layer"]))
    for _, layer in rows.groupby("layer"):
        chargers = np.maximum(chargers, standing(scenario, layer, log))
    return chargers


def _warn_of_existing(scenario: Scenario, own: pd.DataFrame, log: Log) -> None:
    intact = own[(own["away_m"] <= MOVED_M) & (own["chargers"] >= scenario.existing[own["bus"]])]
    years_intact = np.bincount(intact["bus"], minlength=len(scenario.existing))
    if (changed := (scenario.existing > 0) & (years_intact < scenario.study.years)).any():
        log.warn(
            "Chargers that stood before the plan cannot be moved or removed, so they stay at: "
            f"{listed(scenario.grid.buses['bus_id'][changed])}."
        )
