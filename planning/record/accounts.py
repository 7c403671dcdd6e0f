"""What the new chargers earn and cost to run. It is reported, and has no say in the plan."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import comb, gammaln, softmax, xlogy

from geo.arrays import Floats, Ints
from planning.equipment.parts import part_prices
from planning.equipment.sessions import DAYS, peak_kw
from planning.evaluation.costs import discount_factors
from planning.record.powered import Layers, powered_stations, sun_in, year_at
from planning.scenario.day import mean_stay_h
from planning.scenario.requests import hourly_rate, steady_rate
from planning.station.queue import Queue, ratio
from planning.study.settings import Study

RUNNING = ("electricity", "fuel", "upkeep")
LOAD_STEP = 1.15  # the queue is solved at powers of this, and interpolated
QUIET = 0.05  # of a station's peak; a quieter hour turns away as few as this one


def accounts(study: Study, layers: Layers, spent: Sequence[float] | Floats) -> dict[str, Any]:
    """Return each year's energy, revenue and costs, and the price for each kWh that would pay back the plan.

    A year's ``repayment`` is for all that was ``spent`` in the last ``life_years``: equal instalments, with
    interest at the discount rate. So the plan's years pay only for their share of what outlasts them.
    """
    years = pd.DataFrame([_year(study, layers, year) for year in study.calendar_years])
    annuity = ((1 + study.discount_rate) ** -np.arange(study.life_years)).sum()
    years["repayment"] = np.convolve(spent, np.ones(study.life_years))[: study.years] / annuity
    return _balanced(study, years)


def joint_accounts(study: Study, books: Sequence[dict[str, Any]]) -> dict[str, Any]:
    """Add up the `accounts` of the kinds of charger. The price is then one for all their energy."""
    years = pd.DataFrame([year for one in books for year in one["years"]]).drop(columns="payback_price")
    return _balanced(study, years.groupby("year", as_index=False).sum())


def _balanced(study: Study, years: pd.DataFrame) -> dict[str, Any]:
    due, sold = years[[*RUNNING, "repayment"]].sum(axis=1), years["energy_kwh"]
    years["balance"] = years["revenue"] - due
    rows = [
        row | {"payback_price": _price(cost, row["energy_kwh"])}
        for row, cost in zip(years.to_dict("records"), due, strict=True)
    ]
    weights = discount_factors(study)
    return {"payback_price": _price(weights @ due, weights @ sold), "years": rows}


def _price(cost: float, kwh: float) -> float | None:
    return float(cost / kwh) if kwh > 0 else None


def _year(study: Study, layers: Layers, year: int) -> dict[str, float]:
    stations, prices = powered_stations(study, layers, year), part_prices(study)
    served = _served(study, stations["chargers"].to_numpy(np.int64), stations["requests"].to_numpy(float))
    mean_kw = _session_kwh(study) * served * stations["new_share"].to_numpy(float)[:, None]
    sources = _sources(study, stations, mean_kw, sun_in(layers))
    sold = DAYS * float(mean_kw.sum())
    owned = sum(price * stations[part].sum() for part, price in prices.items() if part != "upgrade_kw")
    return {
        "year": year,
        "energy_kwh": sold,
        **{f"{name}_kwh": energy for name, energy in sources.items()},
        "revenue": sold * study.normal_price,
        "electricity": sources["grid"] * study.electricity_cost_per_kwh,
        "fuel": sources["generator"] * study.fuel_cost_per_kwh,
        "upkeep": float(stations["new"].sum() * study.charger_upkeep + owned * study.supply_upkeep_share),
    }


def _session_kwh(study: Study) -> float:
    return min(study.kwh_per_session, peak_kw(study) * mean_stay_h(study))


def _served(study: Study, chargers: Ints, requests: Floats) -> Floats:
    """Return the sessions that start in each hour, as (stations, 24), from the requests at the peak."""
    asked, steady = (rate(study, np.ones(1))[:, 0] for rate in (hourly_rate, steady_rate))
    served = np.outer(requests, asked / steady.max())
    for size in np.unique(chargers[requests > 0]):
        these = (chargers == size) & (requests > 0)
        loads = np.outer(requests[these], np.maximum(steady / steady.max(), QUIET))
        powers = np.log(loads) / np.log(LOAD_STEP)
        solved = np.union1d(np.floor(powers), np.ceil(powers))
        served[these] *= 1 - np.interp(
            powers, solved, Queue.of(study).solve(size, LOAD_STEP**solved).rejection
        )
    return served


def _sources(study: Study, stations: pd.DataFrame, mean_kw: Floats, sun: Floats) -> dict[str, float]:
    """Split a year's energy among the grid, generators and solar, as `dispatch` does.

    Generators give only what is above the draw from the grid. Batteries give the rest, at a loss.
    """
    grid_kw, generator_kw = stations[["grid_kw", "generator_kw"]].to_numpy(float).T
    new, sold = stations["new"].to_numpy(np.int64), DAYS * mean_kw.sum(axis=1)
    above_grid, above_firm = (_above(study, new, mean_kw, kw) for kw in (grid_kw, grid_kw + generator_kw))
    kwh = {"grid": sold - above_grid, "generator": above_grid - above_firm, "solar": np.zeros(len(sold))}
    recharging = above_firm / study.battery_efficiency
    from_grid = ratio(grid_kw, grid_kw + generator_kw, empty=1.0)
    kwh["grid"] += from_grid * recharging
    kwh["generator"] += (1 - from_grid) * recharging
    for at in np.flatnonzero(stations["solar_kw"]):  # how much of the sun is used has no closed form
        load, flows = year_at(study, stations.iloc[at], sun)
        for name, energy in kwh.items():
            energy[at] = sold[at] * ratio(load.span_h @ flows[name], load.kwh)
    return {name: float(energy.sum()) for name, energy in kwh.items()}


def _above(study: Study, chargers: Ints, mean_kw: Floats, level_kw: Floats) -> Floats:
    """Return each station's kWh a year above a level.

    The busy chargers follow Erlang's distribution, and each of their cars may be full already.
    """
    drawing = _session_kwh(study) / (peak_kw(study) * mean_stay_h(study))
    each, above = peak_kw(study), np.zeros(len(chargers))
    short = level_kw < chargers * each
    for size in np.unique(chargers[short]):
        these, cars = short & (chargers == size), np.arange(size + 1)
        busy = softmax(xlogy(cars, mean_kw[these, :, None] / each / drawing) - gammaln(cars + 1), axis=-1)
        full = np.maximum(cars[:, None] - cars, 0)
        chances = busy @ (comb(cars[:, None], cars) * drawing**cars * (1 - drawing) ** full)
        excess = np.maximum(cars * each - level_kw[these, None, None], 0)
        share = ratio((chances * excess).sum(axis=-1), chances @ (cars * each))
        above[these] = DAYS * (share * mean_kw[these]).sum(axis=1)
    return above
