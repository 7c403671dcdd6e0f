"""A plan's scenario with a bus for each of a person's points, so that they are scored where they are."""

from collections.abc import Sequence
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from geo.arrays import Bools
from geo.road_graph import RoadGraph
from geo.street_names import row_names
from grid.model import Grid
from planning.scenario.connecting import ON_THE_BUS_M, connect
from planning.scenario.model import Scenario
from planning.scenario.people import people_along_streets, people_at_buses
from planning.scenario.places import ONE_PLACE_M, merged
from planning.scenario.sites import bus_names
from planning.study.derived import resolved
from planning.study.settings import Study


def with_points(
    study: Study, scenarios: Sequence[Scenario], points: pd.DataFrame, had_station: Bools
) -> list[Scenario]:
    """Add to each kind's scenario the points that are not at a place already.

    They have ``x``, ``y``, ``name``, ``kind`` and their first ``step``.
    A new place takes its cluster, and whether candidates allow it, from the nearest of the plan's buses.
    EVs that the plan counts at buses stay there.
    """
    scenario, old = scenarios[0], scenarios[0].grid
    if (points := points[points["step"] < study.years]).empty:
        return list(scenarios)
    rows = gpd.GeoDataFrame(
        points[["name", "kind"]].assign(year=study.start_year + points["step"].to_numpy(np.int64)),
        geometry=shapely.points(points[["x", "y"]].to_numpy(float)),
        crs=scenario.area.crs,
    )
    places = merged(rows).points
    join_m = np.where(had_station | old.buses["is_site"], ONE_PLACE_M, ON_THE_BUS_M) * scenario.has_region
    grid, roads, _ = connect(study, old, scenario.roads, places, np.ones(len(places), dtype=bool), join_m)
    return [_on_grid(one, grid, roads) for one in scenarios]


def _on_grid(scenario: Scenario, grid: Grid, roads: RoadGraph) -> Scenario:
    study, old = scenario.study, scenario.grid
    before = pd.Index(old.buses["bus_id"]).get_indexer(grid.buses["bus_id"])
    committed = old.buses["committed"].to_numpy(bool)[before] & (before >= 0)
    grid = replace(grid, buses=grid.buses.assign(committed=committed))
    if len(grid.buses) == len(old.buses):
        return replace(scenario, grid=grid)
    is_new, like = before < 0, before.copy()
    owners = np.flatnonzero(scenario.has_region)
    like[is_new] = owners[KDTree(old.xy[owners]).query(grid.xy[is_new])[1]]
    allowed = scenario.candidate[like] | (study.candidates is None)
    if scenario.excluded is not None:
        allowed &= ~shapely.intersects_xy(scenario.excluded, grid.xy)
    streets = row_names(
        roads, scenario.roads.to_frame().assign(name=scenario.street_names).dropna(subset="name")
    )
    buses = grid.buses.assign(name=bus_names(grid, roads, streets, scenario.districts))
    larger = replace(
        scenario, grid=replace(grid, buses=buses), roads=roads, street_names=streets,
        cluster=scenario.cluster[like], has_region=scenario.has_region[like],
        candidate=np.where(is_new, allowed, scenario.candidate[like]),
        existing=scenario.existing[like] * ~is_new,
    )  # fmt: skip
    if resolved(study)["demand_at"] == "buses":
        people = people_at_buses(roads, grid.xy, study.years, scenario.districts)
        return replace(
            larger,
            people=people,
            evs=scenario.evs[:, like] * ~is_new,
            requests=scenario.requests[:, like] * ~is_new,
        )
    regions = [larger.region_buses(step) for step in range(study.years)]
    people = people_along_streets(roads, scenario.area, scenario.demand, grid.xy, regions, scenario.districts)
    return replace(larger, people=people).with_evs(np.outer(scenario.evs.sum(axis=1).round(), people.weight))
