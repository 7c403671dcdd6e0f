"""Simulating one year of a plan, beside the planner's own figures."""

from dataclasses import replace
from pathlib import Path
from typing import Literal

import numpy as np

from geo.arrays import Floats, stacked
from geo.errors import InputError
from geo.log import Log
from planning.api.plan import Plan, as_plan
from planning.evaluation.futures import FixedPlan
from planning.evaluation.service import Service
from planning.output.folder import publishing
from planning.record.record import step_of
from planning.record.restore import restore_allocation, restore_scenario
from planning.scenario.model import Scenario
from planning.scenario.requests import hourly_rate
from planning.station.pricing import congestion_price
from planning.study.settings import Study
from planning.whatif.runs.job import Result
from planning.whatif.runs.runner import Runner, require_count
from planning.whatif.simulation.days import Days, simulate_days
from planning.whatif.simulation.estimates import Estimates

MAX_EVENTS = 20_000_000  # in one run, at about 100 bytes each
USUAL_STAY_CV, MAX_STAY_CV = 0.6, 5.0


class Simulation(Estimates):
    """Simulated days of one year, beside the planner's figures."""

    def write(self, folder: str | Path) -> None:
        """Write the same files as the command, replacing earlier ones together or not at all."""
        from planning.whatif.simulation.simulation_page import write_simulation

        with publishing(folder) as staged:
            write_simulation(self, staged)


def simulate(
    plan: Plan | str | Path,
    *,
    year: int | None = None,
    days: int = 28,
    runs: int = 20,
    stays: Literal["exponential", "lognormal"] = "exponential",
    stay_cv: float | None = None,
    steady: bool = False,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    keep: str | Path | None = None,
    log: Log | None = None,
) -> Simulation:
    """Simulate whole days at the stations of a plan, or of the one in a folder.

    Parameters
    ----------
    year
        By default the plan's last.
    days, runs
        The days counted in each run, and the independent runs that give the confidence intervals.
    stays, stay_cv
        The law of the stays, and for lognormal ones their standard deviation over their mean (0.6).
    steady
        Give every hour the peak hour's requests, as the planner's queue assumes.
    workers, scheduler, keep
        As for `stress`.
    """
    log, runner = log or Log(), Runner(workers, scheduler, keep)
    require_count("days", days, 1)
    require_count("runs", runs, 2)
    stay_cv = _spread_of_stays(stays, stay_cv)
    log.progress("Reading the plan")
    plan = as_plan(plan)
    study = plan.study if seed is None else plan.study.replace(seed=seed)
    year = plan.years[-1] if year is None else year
    step, scenario = step_of(plan, year), restore_scenario(plan)
    fixed = FixedPlan(scenario, restore_allocation(plan).chargers)
    hours = [fixed.serve(hour, step) for hour in _hours_of_day(scenario, step, steady)]
    setup = _setup(study, hours, days, stay_cv)
    if (events := setup.hours * max(setup.requests.sum() / 24, len(setup.chargers), 1)) > MAX_EVENTS:
        raise InputError(
            f"A run of {days:,} days, with {2 * setup.margin:,} more for the queues to settle, has about "
            f"{events:,.0f} events, above the limit of {MAX_EVENTS:,}. Lower days, and raise runs instead."
        )
    results = runner.map("simulate", simulate_days, setup, range(runs), "Simulating days", log)
    return Simulation(plan, year, steady, setup, stacked(results), _expected(study, hours))


def _spread_of_stays(stays: str, stay_cv: float | None) -> float | None:
    if stays == "lognormal":
        if stay_cv is not None and not 0 <= stay_cv <= MAX_STAY_CV:
            raise InputError(f"stay_cv is {stay_cv}, but should be from 0 to {MAX_STAY_CV:g}.")
        return USUAL_STAY_CV if stay_cv is None else float(stay_cv)
    if stays != "exponential":
        raise InputError(f"stays is {stays!r}, but should be exponential or lognormal.")
    if stay_cv is not None:
        raise InputError("stay_cv is the spread of lognormal stays. Set stays to lognormal, or leave it out.")
    return None


def _hours_of_day(scenario: Scenario, step: int, steady: bool) -> list[Scenario]:
    """Return, for each hour, the scenario with that hour's requests in place of the peak's."""
    if steady:
        return [scenario] * 24
    cluster = scenario.ev_cluster[step]
    rates = hourly_rate(scenario.study, np.bincount(cluster, scenario.evs[step]))
    return [replace(scenario, requests=scenario.evs * rate[cluster]) for rate in rates]


def _setup(study: Study, hours: list[Service], days: int, stay_cv: float | None) -> Days:
    requests, stations = np.array([hour.stations.requests for hour in hours], float), hours[0].stations
    stranded = np.maximum([hour.requests for hour in hours] - requests.sum(axis=1), 0).round(9)
    prices = congestion_price(study, requests, stations.capacity)
    next_station = hours[0].routes.next_station
    return Days(study, days, stay_cv, stations.chargers, next_station, requests, stranded, *prices)


def _expected(study: Study, hours: list[Service]) -> Result:
    """Return the sums of `simulate_days` for one day, if each hour were in its steady state."""

    def of_stations(name: str) -> Floats:
        return np.array([(vars(hour.stations) | vars(hour.stations.queue))[name] for hour in hours], float)

    arrivals, busy = of_stations("arrivals"), of_stations("utilisation") * of_stations("chargers")
    served, requests = arrivals * (1 - of_stations("rejection")), of_stations("requests")
    sums = {
        "hours": np.ones(24),
        "requests": np.array([hour.requests for hour in hours]),
        "lost": np.array([hour.requests * hour.rejection for hour in hours]),
        "served": served.sum(axis=1),
        "paid": (served * of_stations("price")).sum(axis=1),
        "busy": busy.sum(axis=1),
        "station_requests": requests.sum(axis=0),
        "station_lost": (requests * (1 - of_stations("served_share"))).sum(axis=0),
        "station_busy": busy.sum(axis=0),
    }
    for name, share in (("high", study.high_priority_share), ("low", 1 - study.high_priority_share)):
        these = arrivals * share * (1 - of_stations(f"rejection_{name}"))
        sums[f"served_{name}"] = these.sum(axis=1)
        sums[f"waited_{name}"] = (these * of_stations(f"wait_{name}")).sum(axis=1)
    return sums
