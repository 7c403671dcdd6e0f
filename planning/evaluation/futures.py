"""Other EV futures on the same grid (Algorithm 1, with an uncertain rate of growth)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from geo.arrays import Bools, Floats, Ints
from planning.evaluation.routes import Routes, yearly_routes
from planning.evaluation.service import TOLERANCE, Service, serve
from planning.scenario.growth import mean_ev_additions
from planning.scenario.model import Scenario
from planning.scenario.people import evs_by_region
from planning.study.settings import MAX_EVS, Study, access_targets, resolved

MAX_POINTS = 2_000_000  # in a larger fleet, each point that is drawn stands for several EVs


def draw_evs(scenario: Scenario, rng: np.random.Generator) -> Floats:
    """Draw one future's EVs, as (years, zones).

    One factor scales every year's growth. Along the streets, another scales each neighbourhood's weight.
    At buses, the whole fleet is drawn afresh.
    """
    study, people = scenario.study, scenario.people
    pace = float(_factors(study.growth_uncertainty, 1, rng)[0])
    added = rng.poisson(np.minimum(mean_ev_additions(study, scenario.area.km2, pace=pace), MAX_EVS))
    if study.evs is not None:
        added[0] = study.evs[0]
    if resolved(study)["demand_at"] == "streets":
        factors = _factors(study.demand_uncertainty, people.neighbourhood.max() + 1, rng)
        weights = people.weight * factors[people.neighbourhood]
        return np.outer(np.cumsum(added), weights / weights.sum())
    weight = max(added.sum() / MAX_POINTS, 1.0)
    counts = np.rint(np.cumsum(added) / weight).astype(np.int64)
    points = scenario.ev_spread.sample(int(counts[-1]), rng)
    regions = [scenario.region_buses(step) for step in range(study.years)]
    return np.asarray(weight * evs_by_region(points, counts, scenario.grid.xy, regions))


def _factors(deviation: float, count: int, rng: np.random.Generator) -> Floats:
    """Draw gamma factors with a mean of 1."""
    variance = deviation**2
    return rng.gamma(1 / variance, variance, count) if variance > 1e-18 else np.ones(count)


@dataclass(frozen=True, eq=False)
class FixedPlan:
    """Chargers that stay as they are, (years, buses), whatever the EVs do."""

    scenario: Scenario
    chargers: Ints

    @cached_property
    def routes(self) -> list[Routes]:
        """Each year's routes."""
        return yearly_routes(self.scenario, self.chargers)

    def serve(self, future: Scenario, step: int) -> Service:
        """Serve one year of a future."""
        return serve(future, step, self.chargers[step], self.routes[step])


def city_figures(years: list[Service]) -> dict[str, Floats]:
    """Return the whole city's figures, each with one value a year."""
    names = ("evs", "requests", "rejection", "access", "utilisation")
    return {name: np.array([getattr(year, name) for year in years]) for name in names}


def targets_held(study: Study, figures: dict[str, Floats]) -> dict[str, Bools]:
    """Mark where each city-wide target holds, in arrays of `city_figures`. With no requests, all do."""
    return {
        "rejection": figures["rejection"] <= study.max_rejection + TOLERANCE,
        "access": figures["access"] >= np.array(access_targets(study)) - TOLERANCE,
        "utilisation": (figures["utilisation"] >= study.min_utilisation - TOLERANCE)
        | (figures["requests"] == 0),
    }
