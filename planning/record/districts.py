"""What each district gets, year by year."""

import geopandas as gpd
import numpy as np
import pandas as pd

from geo.arrays import Shapes
from planning.evaluation.evaluator import Evaluation
from planning.methods.fullest import Fullest
from planning.scenario.model import Scenario
from planning.scenario.people import district_of


def district_names(scenario: Scenario) -> Shapes:
    """Return the name of each bus's district, or None."""
    names = [] if scenario.districts is None else list(scenario.districts["district"])
    return np.array([*names, None], dtype=object)[district_of(scenario.grid.xy, scenario.districts)]


def district_rows(evaluation: Evaluation, districts: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """Return a row for each district and year. Counts are what stands, and ``cost`` is that year's."""
    scenario, costs, years = evaluation.scenario, evaluation.costs.by_bus, []
    of_bus, best = district_of(scenario.grid.xy, districts) + 1, Fullest(scenario).access
    for step, year in enumerate(scenario.years):
        areas, chargers = evaluation.service[step].areas, evaluation.allocation.chargers[step]
        stations, count, cost = (
            np.bincount(of_bus, values, len(districts) + 1)[1:]
            for values in (chargers > 0, chargers, costs[step])
        )
        columns = {
            "year": year,
            "kind": scenario.study.charger_class,
            "evs": areas.evs[1:],
            "stations": stations.astype(np.int64),
            "chargers": count.astype(np.int64),
            "cost": cost,
            "access": areas.share[1:],
            "access_target": np.where(areas.target[1:] > 0, areas.target[1:], np.nan),
            "best_access": np.maximum(best[step].share, areas.share)[1:],
        }
        years.append(districts.assign(**columns))
    return pd.concat(years, ignore_index=True)
