import numpy as np
import pytest

from geo.reading.weather import estimate_sun
from planning.equipment.battery import shortfall, swings
from planning.equipment.dispatch import SOURCES, dispatch
from planning.equipment.sessions import load_of, simulate_load
from planning.study.settings import Study


def test_a_day_by_hand():
    """One car draws 50 kW for two hours. 30 are firm, so the battery is empty after an hour and a half."""
    load = load_of(np.array([10.0]), np.array([12.0]), 50, hours=24)
    kit = {"grid_kw": 20, "generator_kw": 10, "solar_kw": 5, "battery_kw": 25, "battery_kwh": 30}
    flows = dispatch(load, 1.0 * (np.arange(24) == 12), kit, 0.8)
    hourly = {name: np.bincount(load.hour, load.span_h * kw)[9:15].tolist() for name, kw in flows.items()}
    assert hourly["battery"] == [0, 20, 10, 0, 0, 0]
    assert hourly["unserved"] == [0, 0, 10, 0, 0, 0]
    assert hourly["generator"] == [0, 10, 10, 0, 0, 0]
    assert hourly["solar"] == [0, 0, 0, 5, 0, 0]
    assert hourly["grid"] == [0, 20, 20, 20, 12.5, 0]


def test_a_year_balances_and_loses_what_the_sizing_says():
    load, sun = simulate_load(Study(), 4, 8, np.random.default_rng(0)), estimate_sun(30)
    kit = {"grid_kw": 2, "generator_kw": 0, "solar_kw": 9, "battery_kw": 42, "battery_kwh": 40}
    kwh = {name: load.span_h @ kw for name, kw in dispatch(load, sun, kit, 0.9).items()}
    assert sum(kwh[name] for name in SOURCES) == pytest.approx(load.kwh + kwh["charging"])
    assert kwh["battery"] == pytest.approx(0.9 * kwh["charging"])
    turns = swings(load.span_h, load.hour, load.kw, 2 + 9 * sun, 42.0, 0.9)
    assert kwh["unserved"] == pytest.approx(shortfall(turns, 40.0))
    assert kwh["unserved"] > 0.01 * load.kwh
