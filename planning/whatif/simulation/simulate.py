"""Simulating one year of a plan, beside the planner's own figures."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Literal

import numpy as np

from geo.arrays import Floats, Ints, stacked
from geo.errors import InputError
from geo.log import Log
from planning.api.plan import Plan, as_plan
from planning.evaluation.futures import FixedPlan
from planning.evaluation.service import Service
from planning.output.folder import publishing
from planning.record.record import kinds_of, step_of
from planning.record.restore import restore_allocation, restore_scenario
from planning.scenario.day import relative_stays
from planning.scenario.requests import hourly_rate, steady_rate
from planning.station.pricing import congestion_price
from planning.station.queue import ratio
from planning.study.settings import Study
from planning.whatif.by_kind import side_by_side
from planning.whatif.runs.job import Result
from planning.whatif.runs.runner import Runner, require_count
from planning.whatif.simulation.days import Days, sums_and_sessions
from planning.whatif.simulation.estimates import Estimates
from planning.whatif.simulation.power import Power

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
    stays: Literal["study", "exponential", "lognormal"] = "study",
    stay_cv: float | None = None,
    steady: bool = False,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    keep: str | Path | None = None,
    log: Log | None = None,
) -> Simulation:
    """Simulate whole days at the stations of a plan, or of the one in a folder.

    In a mixed plan each kind of charger has its own drivers and queues, and a bus feeds both together.

    Parameters
    ----------
    year
        By default the plan's last.
    days, runs
        The days counted in each run, and the independent runs that give the confidence intervals.
    stays, stay_cv
        The law of the stays: the study's own, or another with the same mean at each hour of arrival. For
        lognormal ones, their standard deviation over their mean (0.6).
    steady
        Give every hour the peak's steady rate and the same stays, as the planner's queue assumes.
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
    step, setups, expected, laws = step_of(plan, year), dict[str, Days](), {}, dict[str, str]()
    for kind, own in kinds_of(plan).items():
        asked, solved = _asked_and_solved(own, step, steady=steady)
        table = None if steady else relative_stays(own.study)
        laws[kind] = "exponential" if stays == "study" and table is None else stays
        setup = _setup(study.kinds[kind], asked, solved, days, *_stays(laws[kind], table, stay_cv))
        setups[kind] = replace(setup, luck=f"{kind} days") if setups else setup
        expected[kind] = _expected(setup, solved)
    _refuse_too_many_events(list(setups.values()))
    shared = setups, Power.of(plan, year)
    results = runner.map("simulate", _one_run, shared, range(runs), "Simulating days", log)
    return Simulation(plan, year, steady, setups, stacked(results), side_by_side(expected), laws)


def _one_run(shared: tuple[dict[str, Days], Power | None], run: int) -> Result:
    (setups, power), sums, sessions = shared, {}, []
    for kind, days in setups.items():
        sums[kind], own = sums_and_sessions(days, run)
        sessions.append(own)
    return side_by_side(sums) | (power.sums(run, sessions, 24 * days.count) if power else {})


def _refuse_too_many_events(setups: list[Days]) -> None:
    events = sum(one.hours * max(one.requests.sum() / 24, len(one.chargers), 1) for one in setups)
    if events > MAX_EVENTS:
        raise InputError(
            f"A run of {setups[0].count:,} days, with {2 * max(one.margin for one in setups):,} more for the "
            f"queues to settle, has about {events:,.0f} events, above the limit of {MAX_EVENTS:,}. "
            "Lower days, and raise runs instead."
        )


def _asked_and_solved(plan: Plan, step: int, *, steady: bool) -> tuple[list[Service], list[Service]]:
    """Return each hour's service at its real rate, and at the steady one that the planner solves for."""
    fixed = FixedPlan(restore_scenario(plan), restore_allocation(plan).chargers)
    if steady:
        peak = [fixed.serve(fixed.scenario, step)] * 24
        return peak, peak
    return _hours_of_day(fixed, step, hourly_rate), _hours_of_day(fixed, step, steady_rate)


def _spread_of_stays(stays: str, stay_cv: float | None) -> float | None:
    if stays == "lognormal":
        if stay_cv is not None and not 0 <= stay_cv <= MAX_STAY_CV:
            raise InputError(f"stay_cv is {stay_cv}, but should be from 0 to {MAX_STAY_CV:g}.")
        return USUAL_STAY_CV if stay_cv is None else float(stay_cv)
    if stays not in ("study", "exponential"):
        raise InputError(f"stays is {stays!r}, but should be study, exponential or lognormal.")
    if stay_cv is not None:
        raise InputError("stay_cv is the spread of lognormal stays. Set stays to lognormal, or leave it out.")
    return None


def _stays(law: str, table: Floats | None, stay_cv: float | None) -> tuple[Floats, float | None]:
    """Return the ``stays`` and ``stay_cv`` of `Days`."""
    if table is None:
        return np.ones((24, 1)), stay_cv
    return (table, 0.0) if law == "study" else (table.mean(axis=1, keepdims=True), stay_cv)


def _hours_of_day(
    fixed: FixedPlan, step: int, of_one_ev: Callable[[Study, Ints | Floats], Floats]
) -> list[Service]:
    """Serve each hour's rate in place of the peak's."""
    scenario = fixed.scenario
    cluster = scenario.ev_cluster[step]
    rates = of_one_ev(scenario.study, np.bincount(cluster, scenario.evs[step]))
    return [fixed.serve(replace(scenario, requests=scenario.evs * rate[cluster]), step) for rate in rates]


def _setup(
    study: Study, asked: list[Service], solved: list[Service], days: int, stays: Floats, stay_cv: float | None
) -> Days:
    """Drivers come at the rates of ``asked``. As in the plan, prices follow the rates of ``solved``."""
    requests, stations = _of_stations(asked, "requests"), asked[0].stations
    stranded = np.maximum([hour.requests for hour in asked] - requests.sum(axis=1), 0).round(9)
    prices = congestion_price(study, _of_stations(solved, "requests"), stations.capacity)
    next_station = asked[0].routes.next_station
    return Days(study, days, stays, stay_cv, stations.chargers, next_station, requests, stranded, *prices)


def _of_stations(hours: list[Service], name: str) -> Floats:
    return np.array([(vars(hour.stations) | vars(hour.stations.queue))[name] for hour in hours], float)


def _expected(days: Days, solved: list[Service]) -> Result:
    """Return a run's sums for one day, if each hour's drivers met the planner's queue."""
    study, of_stations = days.study, partial(_of_stations, solved)
    real_over_steady = ratio(days.requests.sum(axis=1), of_stations("requests").sum(axis=1))
    arrivals = of_stations("arrivals") * real_over_steady[:, None]
    busy = of_stations("utilisation") * of_stations("chargers")
    served = arrivals * (1 - of_stations("rejection"))
    lost = days.requests * (1 - of_stations("served_share"))
    sums = {
        "hours": np.ones(24),
        "requests": days.requests.sum(axis=1) + days.stranded,
        "lost": lost.sum(axis=1) + days.stranded,
        "served": served.sum(axis=1),
        "paid": (served * of_stations("price")).sum(axis=1),
        "busy": busy.sum(axis=1),
        "station_requests": days.requests.sum(axis=0),
        "station_lost": lost.sum(axis=0),
        "station_busy": busy.sum(axis=0),
    }
    for name, share in (("high", study.high_priority_share), ("low", 1 - study.high_priority_share)):
        these = arrivals * share * (1 - of_stations(f"rejection_{name}"))
        sums[f"served_{name}"] = these.sum(axis=1)
        sums[f"waited_{name}"] = (these * of_stations(f"wait_{name}")).sum(axis=1)
    return sums
