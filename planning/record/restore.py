"""The scenario and the allocation, from the layers of a plan. No input file is needed."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from geo.area import Area
from geo.errors import InputError
from geo.road_graph import RoadGraph
from grid.model import Grid
from planning.allocation import Allocation
from planning.equipment.catalogue import Equipment, peak_kw
from planning.record.record import Record
from planning.record.schedule import STORAGE_PARTS
from planning.scenario.connecting import with_place_columns
from planning.scenario.model import Scenario
from planning.scenario.people import people_along_streets, people_at_buses
from planning.scenario.requests import peak_requests
from planning.study.derived import resolved
from planning.study.settings import Study

Layers = Mapping[str, gpd.GeoDataFrame]
SCENARIO_COLUMNS = ["cluster", "has_region", "candidate", "existing"]


def require_layers(study: Study, layers: Layers, path: Path) -> None:
    """Refuse a file that has lost a layer, or a field that the scenario or the allocation rests on."""
    fields = {
        "boundary": [],
        "roads": ["can_host"],
        "buses": ["bus_id", "year_added", "capacity_kw", "load_kw", *SCENARIO_COLUMNS],
        "lines": ["from_bus", "to_bus", "year_added"],
    }
    for year in study.calendar_years:
        fields[f"regions_{year}"] = ["bus_id", "evs", "requests"]
        fields[f"clusters_{year}"] = ["cluster"]
        fields[f"stations_{year}"] = ["bus_id", "chargers", "upgrade_kw", "units"]
        fields[f"dg_{year}"] = ["bus_id", "kw"]
    for name, needed in fields.items():
        lost = [field for field in needed if name in layers and field not in layers[name]]
        if name not in layers or lost:
            what = (
                f"The layer {name} of {path} has no field {lost[0]}"
                if lost
                else f"{path} has no layer {name}"
            )
            raise InputError(f"{what}. Run the plan again from its study.toml.")


def restore_scenario(record: Record) -> Scenario:
    """Rebuild the scenario. It rests on no station layer, so those may have been edited."""
    study, summary, layers = record.study, record.summary, record.layers
    buses, roads, boundary = layers["buses"], layers["roads"], layers["boundary"]
    area, demand = Area(boundary.geometry.iloc[0], boundary.crs), layers.get("demand")
    graph = RoadGraph(roads.geometry.to_numpy(), roads["can_host"].to_numpy(bool), roads.crs)
    grid = _grid(record)
    cluster, has_region = (
        buses["cluster"].astype(int).to_numpy(np.int64) - 1,
        buses["has_region"].to_numpy(bool),
    )
    districts, excluded = layers.get("districts"), layers.get("excluded")
    if districts is not None:
        districts = districts.drop_duplicates("district")[["district", "min_access", "geometry"]]
    if resolved(study)["demand_at"] == "streets":
        regions = [np.flatnonzero(has_region[: grid.bus_count(year)]) for year in record.years]
        people = people_along_streets(graph, area, demand, grid.xy, regions, districts)
        evs = np.outer([year["evs"] for year in summary["years"]], people.weight)
        requests = peak_requests(study, evs, cluster[people.region])
    else:
        people = people_at_buses(graph, grid.xy, study.years, districts)
        evs, requests = (
            _by_bus(record, "regions", "evs", np.int64),
            _by_bus(record, "regions", "requests", float),
        )
    return Scenario(
        study=study,
        area=area,
        roads=graph,
        grid=grid,
        cluster=cluster,
        has_region=has_region,
        candidate=buses["candidate"].to_numpy(bool),
        existing=buses["existing"].to_numpy(np.int64),
        demand=demand,
        people=people,
        evs=evs,
        requests=requests,
        synthetic_roads=summary["roads"] == "synthetic",
        districts=districts,
        hosting=layers.get("hosting"),
        sun=layers["solar"]["kw_per_kw"].to_numpy(float) if "solar" in layers else None,
        excluded=None if excluded is None else excluded.union_all(),
        street_names=roads["name"].to_numpy(object) if "name" in roads else None,
    )


def _grid(record: Record) -> Grid:
    buses = record.layers["buses"].drop(
        columns=[*SCENARIO_COLUMNS, "district", "hosting_id"], errors="ignore"
    )
    buses["committed"] = buses.get("committed", False)
    return with_place_columns(Grid(buses, record.layers["lines"], record.summary["grid"] == "synthetic"))


def restore_allocation(record: Record) -> Allocation:
    """Rebuild the allocation."""
    chargers, generators = (
        _by_bus(record, "stations", "chargers", np.int64),
        _by_bus(record, "dg", "kw", float),
    )
    buses = record.layers["buses"]
    grid_kw = (chargers - buses["existing"].to_numpy()) * peak_kw(record.study) - generators
    storage = {name: np.zeros(chargers.shape) for name in STORAGE_PARTS}
    if (drawn := record.layers.get("supply")) is not None:  # format 1 has neither
        rows = pd.Index(buses["bus_id"]).get_indexer(drawn["bus_id"])
        grid_kw[drawn["year"].to_numpy(np.int64) - record.years[0], rows] = drawn["grid_kw"]
        storage = {name: _by_bus(record, "dg", name, float) for name in STORAGE_PARTS}
    supply = Equipment(
        generators, _by_bus(record, "stations", "upgrade_kw", float), **storage, grid_kw=grid_kw
    )
    return Allocation(chargers, _by_bus(record, "stations", "units", np.int64), supply)


def _by_bus(record: Record, kind: str, column: str, dtype: type) -> Any:
    study, layers = record.study, record.layers
    ids = pd.Index(layers["buses"]["bus_id"])
    values: Any = np.zeros((study.years, len(ids)), dtype=dtype)
    for step, year in enumerate(study.calendar_years):
        frame = layers[f"{kind}_{year}"]
        rows = ids.get_indexer(frame["bus_id"])
        if (rows < 0).any() or frame["bus_id"].duplicated().any() or frame[column].isna().any():
            raise InputError(
                f"The plan's layer {kind}_{year} has been edited. "
                "Score edited stations with 'chargegrid evaluate', and use the plan that it writes."
            )
        values[step, rows] = frame[column].to_numpy(dtype)
    return values


def station_places(record: Record, step: int) -> pd.DataFrame:
    """Return the id, position, chargers and name of one year's stations, in the order of their buses."""
    chargers = restore_allocation(record).chargers[step]
    buses = record.layers["buses"][chargers > 0].to_crs(4326).reset_index(drop=True)
    return pd.DataFrame(
        {
            "bus_id": buses["bus_id"],
            "longitude": buses.geometry.x.round(7),
            "latitude": buses.geometry.y.round(7),
            "chargers": chargers[chargers > 0],
            "name": buses.get("name", "Bus " + buses["bus_id"]),
        }
    )
