import numpy as np
import pandas as pd
import pytest

from geo.reading.weather import estimate_sun
from planning.equipment.dispatch import dispatch
from planning.equipment.sessions import simulate_load
from planning.record.accounts import accounts
from planning.scenario.requests import hourly_rate, steady_rate
from planning.study.settings import Study

FLAT = Study(
    years=2, start_year=2030, hourly_shares=[1] * 24, stay_high_h=2, stay_low_h=2, kwh_per_session=10,
    cutoff_share=1, discount_rate=0.1, life_years=2,
)  # fmt: skip
SUN = estimate_sun(30)


def one_station(study, chargers, requests, grid_kw, existing=0, **built):
    station = {"bus_id": "B1", "chargers": chargers, "chargers_existing": existing, "requests": requests}
    layers = {
        "buses": [{"bus_id": "B1", "capacity_kw": grid_kw, "load_kw": 0}],
        "supply": [
            {"bus_id": "B1", "year": year, "grid_kw": grid_kw, "limit": None} for year in (2030, 2031)
        ],
        "solar": {"kw_per_kw": SUN},
    }
    for year in study.calendar_years:
        layers |= {
            f"stations_{year}": [station | {"upgrade_kw": 0.0, "sessions": 70}],
            f"dg_{year}": [{"bus_id": "B1", **built}],
        }
    return {name: pd.DataFrame(rows) for name, rows in layers.items()}


def test_one_charger_by_hand():
    """Half a request an hour that stays two hours finds it busy half the time."""
    books = accounts(FLAT, one_station(FLAT, 1, 0.5, 0, kw=20), [21_000, 0])
    kwh, upkeep = 0.25 * 8760 * 10, 400 + 0.02 * 20 * 1104.032
    expected = {
        "year": 2031, "energy_kwh": kwh, "grid_kwh": 0, "generator_kwh": kwh, "solar_kwh": 0,
        "revenue": 0.3 * kwh, "electricity": 0, "fuel": 0.3 * kwh, "upkeep": upkeep, "repayment": 11_000,
        "balance": -11_000 - upkeep, "payback_price": 0.3 + (11_000 + upkeep) / kwh,
    }  # fmt: skip
    assert books["years"][1] == pytest.approx(expected, rel=0.002)


def test_at_the_payback_price_the_plan_is_worth_what_it_cost():
    layers = one_station(FLAT, 3, 0.4, 33)
    price = accounts(FLAT, layers, [28_000, 0])["payback_price"]
    years = accounts(FLAT.replace(normal_price=price, max_price=9), layers, [28_000, 0])["years"]
    first, second = (year["revenue"] - year["electricity"] - year["upkeep"] for year in years)
    assert first + second / 1.1 == pytest.approx(28_000)


def test_repayments_end_with_the_life():
    books = accounts(FLAT.replace(life_years=1), one_station(FLAT, 3, 0.4, 33), [900, 70])
    assert [year["repayment"] for year in books["years"]] == [900, 70]


def test_only_the_new_chargers_earn():
    sold = [accounts(FLAT, one_station(FLAT, 4, 1, 44, old), [9, 0]) for old in (0, 3, 4)]
    assert [books["years"][0]["energy_kwh"] for books in sold] == pytest.approx(
        sold[0]["years"][0]["energy_kwh"] * np.array([1, 0.25, 0])
    )
    assert sold[2]["payback_price"] is None


@pytest.mark.parametrize(
    "kit",
    [
        {"grid_kw": 200, "kw": 400, "solar_kw": 0, "battery_kw": 0, "battery_kwh": 0},
        {"grid_kw": 120, "kw": 0, "solar_kw": 24, "battery_kw": 500, "battery_kwh": 600},
        {"grid_kw": 120, "kw": 0, "solar_kw": 0, "battery_kw": 500, "battery_kwh": 600},
    ],
)
def test_the_energy_and_its_sources_match_a_simulated_year(kit):
    study = Study(preset="dc", years=1, start_year=2030, kwh_per_session=10)
    at_peak = 70 * steady_rate(study, np.ones(1)).max() / hourly_rate(study, np.ones(1)).sum()
    year = accounts(study, one_station(study, 4, at_peak, **kit), [0])["years"][0]
    load = simulate_load(study, 4, 70, np.random.default_rng(0))
    flows = dispatch(load, SUN, kit | {"generator_kw": kit["kw"]}, 0.9)
    assert year["energy_kwh"] == pytest.approx(load.kwh, rel=0.08)  # short stays leave with less
    for source in ("grid", "generator", "solar"):
        share = load.span_h @ flows[source] / load.kwh
        assert year[f"{source}_kwh"] / year["energy_kwh"] == pytest.approx(share, abs=0.02)
