"""Other EV futures on the same grid (Algorithm 1, with an uncertain rate of growth)."""

from collections.abc import Callable, Sequence
from copy import deepcopy
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TypeVar

import numpy as np
import pandas as pd

from geo.arrays import Bools, Floats, Ints
from planning.evaluation.routes import Routes, yearly_routes
from planning.evaluation.service import TOLERANCE, Service, serve
from planning.scenario.growth import mean_ev_additions
from planning.scenario.model import Scenario
from planning.scenario.people import NEIGHBOURHOOD_M, evs_by_region
from planning.study.derived import access_targets, resolved
from planning.study.settings import MAX_EVS, Study

MAX_POINTS = 2_000_000  # in a larger fleet, each point that is drawn stands for several EVs
Drawn = TypeVar("Drawn")


def draw_evs(scenario: Scenario, rng: np.random.Generator) -> Floats:
    """Draw one future's EVs for one kind of charger, as (years, zones)."""
    return draw_future([scenario], [scenario.people.neighbourhood], rng)[0]


def draw_future(
    scenarios: Sequence[Scenario], neighbourhoods: Sequence[Ints], rng: np.random.Generator
) -> list[Floats]:
    """Draw one future, and return each kind's EVs in it. See `shared_neighbourhoods`.

    One factor scales every year's growth. Along the streets, another scales each neighbourhood's weight.
    At buses, the whole fleet is drawn afresh.
    """
    study = scenarios[0].study
    pace = float(_factors(study.growth_uncertainty, 1, rng)[0])
    added = _with_the_same_luck([partial(_new_evs, one, pace) for one in scenarios], rng)
    if resolved(study)["demand_at"] != "streets":
        draws = [partial(_at_buses, *pair) for pair in zip(scenarios, added, strict=True)]
        return _with_the_same_luck(draws, rng)
    factors = _factors(study.demand_uncertainty, max(own.max() for own in neighbourhoods) + 1, rng)
    weights = [one.people.weight * factors[own] for one, own in zip(scenarios, neighbourhoods, strict=True)]
    return [np.outer(np.cumsum(new), own / own.sum()) for new, own in zip(added, weights, strict=True)]


def shared_neighbourhoods(scenarios: Sequence[Scenario]) -> list[Ints]:
    """Number each kind's zones by neighbourhood, so that a square has one number whatever the demand."""
    numbers: dict[tuple[int, ...], int] = {}
    numbered = []
    for people in (one.people for one in scenarios):
        squares = pd.DataFrame(np.floor(people.homes.xy / NEIGHBOURHOOD_M).astype(np.int64))
        of_each = squares.groupby(people.neighbourhood[people.zone]).first().to_numpy().tolist()
        renumbered = np.array([numbers.setdefault(tuple(square), len(numbers)) for square in of_each])
        numbered.append(renumbered[people.neighbourhood])
    return numbered


def _with_the_same_luck(
    draws: Sequence[Callable[[np.random.Generator], Drawn]], rng: np.random.Generator
) -> list[Drawn]:
    """Start every draw from the same state, so that kinds with the same settings get the same EVs."""
    others = [draw(deepcopy(rng)) for draw in draws[1:]]
    return [draws[0](rng), *others]


def _new_evs(scenario: Scenario, pace: float, rng: np.random.Generator) -> Ints:
    study = scenario.study
    added = rng.poisson(np.minimum(mean_ev_additions(study, scenario.area.km2, pace=pace), MAX_EVS))
    if study.evs is not None:
        added[0] = study.evs[0]
    return added


def _at_buses(scenario: Scenario, added: Ints, rng: np.random.Generator) -> Floats:
    weight = max(added.sum() / MAX_POINTS, 1.0)
    counts = np.rint(np.cumsum(added) / weight).astype(np.int64)
    points = scenario.ev_spread.sample(int(counts[-1]), rng)
    regions = [scenario.region_buses(step) for step in range(scenario.study.years)]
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
