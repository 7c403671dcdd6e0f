"""An evaluation as the layers of plan.gpkg."""

from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geo.area import Area
from geo.arrays import Ints, Shapes
from geo.coverage import stretches_in_reach
from geo.log import Log
from geo.regions import cluster_polygons, service_regions
from planning.allocation import charging_kw
from planning.evaluation.evaluator import Evaluation
from planning.methods.binding import binding_limits, source_ids
from planning.record.districts import district_names, district_rows
from planning.record.schedule import STORAGE_PARTS
from planning.scenario.model import Scenario, cluster_ids
from planning.scenario.requests import sessions_a_day
from planning.station.queue import Queue, ratio
from planning.study.derived import resolved
from planning.study.settings import Study

YEARLY_KINDS = ("regions", "clusters", "stations", "dg")


def plan_layers(evaluation: Evaluation, log: Log) -> dict[str, gpd.GeoDataFrame]:
    """Return every layer, by name."""
    scenario = evaluation.scenario
    layers = scenario_layers(scenario)

    def shapes(step: int) -> tuple[gpd.GeoDataFrame, gpd.GeoDataFrame]:
        # Threads cannot share a prepared geometry, so each year has its own copy.
        area = Area(shapely.from_wkb(scenario.area.shape.wkb), scenario.area.crs)
        regions = service_regions(_region_rows(evaluation, step), area)
        regions = regions[~regions.is_empty | (regions["evs"] > 0) | scenario.grid.synthetic].reset_index(
            drop=True
        )
        return regions, _clusters(evaluation, step, regions)

    with ThreadPoolExecutor(2) as pool:
        drawn = pool.map(shapes, range(len(scenario.years)))
        for step, year in enumerate(log.track(scenario.years, "Drawing the regions")):
            frames = (*next(drawn), _stations(evaluation, step), _dg(evaluation, step))
            layers |= {f"{kind}_{year}": frame for kind, frame in zip(YEARLY_KINDS, frames, strict=True)}
    if scenario.districts is not None:
        layers["districts"] = district_rows(evaluation, scenario.districts)
    return layers | {"coverage": _coverage(evaluation), "supply": _supply(evaluation)}


def scenario_layers(scenario: Scenario) -> dict[str, gpd.GeoDataFrame]:
    """Return the layers that hold for all years."""
    buses = scenario.grid.buses.assign(
        cluster=_text(cluster_ids(scenario.cluster)),
        has_region=scenario.has_region,
        candidate=scenario.candidate,
        existing=scenario.existing,
        district=_text(district_names(scenario)),
    )
    layers = {
        "boundary": scenario.area.to_frame(),
        "roads": scenario.roads.to_frame().assign(name=scenario.street_names),
        "buses": buses,
        "lines": scenario.grid.lines,
    }
    if scenario.demand is not None:
        layers["demand"] = scenario.demand[["weight", "geometry"]].reset_index(drop=True)
    for pools in (one for one in scenario.pools if one.name == "hosting"):
        layers["buses"] = buses.assign(hosting_id=_text(pools.spare_kw.index.to_numpy(object)[pools.of_bus]))
        layers["hosting"] = scenario.hosting
    if scenario.sun is not None:
        layers["solar"] = pd.DataFrame({"kw_per_kw": scenario.sun})
    if scenario.excluded is not None:
        layers["excluded"] = gpd.GeoDataFrame(geometry=[scenario.excluded], crs=scenario.area.crs)
    return layers


def access_cautions(study: Study, layers: Mapping[str, gpd.GeoDataFrame]) -> list[str]:
    """Say so if the mean EV's region is wider than the access distance, which makes access too high."""
    regions = layers[f"regions_{study.calendar_years[-1]}"]
    width_m = (regions["evs"] * regions.area**0.5).sum() / max(regions["evs"].sum(), 1)
    if resolved(study)["demand_at"] == "streets" or not study.min_access or width_m <= study.access_m:
        return []
    return [
        "Distances count from each EV's nearest grid point. The area around one is typically "
        f"{width_m / 1000:,.1f} km wide, so many drivers have further to go than shown."
    ]


def _coverage(evaluation: Evaluation) -> gpd.GeoDataFrame:
    scenario, study = evaluation.scenario, evaluation.scenario.study
    node_m = np.array([year.routes.node_m for year in evaluation.service])
    lines, step = stretches_in_reach(scenario.roads, scenario.area, node_m, study.access_m)
    year = pd.Series(study.start_year + step, dtype="Int64").where(step < study.years)
    columns = {"kind": _text([study.charger_class] * len(lines)), "year_served": year}
    return gpd.GeoDataFrame(columns, geometry=lines, crs=scenario.area.crs)


def _text(values: Shapes | list[str]) -> pd.Series:
    return pd.Series(values, dtype=object)


def _at_buses(scenario: Scenario, buses: Ints, **columns: object) -> gpd.GeoDataFrame:
    rows = scenario.grid.buses.iloc[buses]
    table = {"bus_id": _text(rows["bus_id"].to_numpy())} | columns
    return gpd.GeoDataFrame(table, geometry=rows.geometry.to_numpy(), crs=scenario.area.crs)


def _region_rows(evaluation: Evaluation, step: int) -> gpd.GeoDataFrame:
    scenario, routes = evaluation.scenario, evaluation.service[step].routes
    buses = scenario.region_buses(step)
    evs, reached = (scenario.by_region(step, scenario.evs[step] * share) for share in (1, routes.reached))
    station_ids = np.append(scenario.grid.buses["bus_id"].to_numpy(object)[routes.buses], [None])
    return _at_buses(
        scenario,
        buses,
        cluster=_text(cluster_ids(scenario.cluster[buses])),
        evs=evs[buses],
        requests=scenario.by_region(step, scenario.requests[step])[buses],
        impact_factor=scenario.impact_factor(step)[buses],
        station_bus=_text(station_ids[routes.station[buses]]),
        distance_m=np.where(routes.station >= 0, routes.node_m[scenario.node], np.nan)[buses],
        access=ratio(reached, evs, empty=np.nan).clip(max=1)[buses],
    )


def _clusters(evaluation: Evaluation, step: int, regions: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    totals = evaluation.service[step].clusters
    frame = cluster_polygons(regions.assign(cluster=regions["cluster"].astype(int) - 1))
    labels = frame["cluster"].to_numpy()
    figures = ("stations", "chargers", "rejection", "utilisation", "access")
    columns = {name: getattr(totals, name)[labels] for name in figures}
    return frame.assign(
        cluster=_text(cluster_ids(labels)),
        evs=totals.evs[labels].astype(evaluation.scenario.evs.dtype),
        **columns,
    )


def _stations(evaluation: Evaluation, step: int) -> gpd.GeoDataFrame:
    scenario, allocation, costs = evaluation.scenario, evaluation.allocation, evaluation.costs
    study, stations, buses = (
        scenario.study,
        evaluation.service[step].stations,
        evaluation.service[step].routes.buses,
    )
    goes = evaluation.service[step].routes.goes
    before = allocation.chargers[step - 1] if step else scenario.existing
    opened = study.start_year + np.argmax(allocation.chargers[:, buses] > 0, axis=0)
    return _at_buses(
        scenario,
        buses,
        year_opened=np.where(scenario.existing[buses] > 0, study.start_year - 1, opened),
        units=allocation.units[step, buses],
        chargers=stations.chargers,
        chargers_added=stations.chargers - before[buses],
        chargers_existing=scenario.existing[buses],
        upgrade_kw=allocation.upgrade_kw[step, buses],
        cutoff=Queue.of(study).cutoff(stations.chargers),
        requests=stations.requests,
        max_requests=stations.capacity,
        arrivals_high=stations.arrivals * study.high_priority_share,
        arrivals_low=stations.arrivals * (1 - study.high_priority_share),
        price=stations.price,
        rejection=stations.queue.rejection,
        utilisation=stations.queue.utilisation,
        wait_high=stations.queue.wait_high,
        wait_low=stations.queue.wait_low,
        cost=(costs.sites[step] + costs.chargers[step] + costs.upgrades[step])[buses],
        kind=_text([study.charger_class] * len(buses)),
        name=_text(scenario.grid.buses["name"].to_numpy(object)[buses]),
        district=_text(district_names(scenario)[buses]),
        evs=scenario.evs[step] @ goes,
        sessions=sessions_a_day(study, scenario.evs, scenario.ev_cluster)[step] @ goes,
        committed=scenario.grid.buses["committed"].to_numpy(bool)[buses],
        total_cost=costs.by_bus[: step + 1, buses].sum(axis=0),
    )


def _dg(evaluation: Evaluation, step: int) -> gpd.GeoDataFrame:
    supply, costs = evaluation.allocation.supply, evaluation.costs
    kw, beside = supply.generator_kw, {name: getattr(supply, name)[step] for name in STORAGE_PARTS}
    buses = np.flatnonzero(np.any([kw[step], *beside.values()], axis=0))
    return _at_buses(
        evaluation.scenario,
        buses,
        kw=kw[step, buses],
        kw_added=(kw[step] - (kw[step - 1] if step else 0))[buses],
        cost=(costs.dg[step] + costs.solar[step] + costs.batteries[step])[buses],
        **{name: values[buses] for name, values in beside.items()},
    )


def _supply(evaluation: Evaluation) -> gpd.GeoDataFrame:
    scenario, allocation = evaluation.scenario, evaluation.allocation
    step, buses = np.nonzero(allocation.chargers > scenario.existing)
    return _at_buses(
        scenario,
        buses,
        year=scenario.study.start_year + step,
        name=_text(scenario.grid.buses["name"].to_numpy(object)[buses]),
        feeder=_text(source_ids(scenario.grid)[buses]),
        peak_kw=charging_kw(scenario, allocation.chargers)[step, buses],
        headroom_kw=scenario.grid.headroom_kw[buses],
        grid_kw=allocation.supply.grid_kw[step, buses],
        limit=_text(binding_limits(evaluation)[step, buses]),
    )
