import runpy

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

from geo.reading.weather import estimate_sun
from planning.equipment.battery import least_energy, swings
from planning.equipment.catalogue import Catalogue, peak_kw
from planning.equipment.sessions import load_of, most_sessions, simulate_load
from planning.study.settings import Study


def test_sessions_add_up_to_their_load():
    load = load_of(np.array([0.5, 0.75, 8759.5]), np.array([2.5, 1.0, 8761.0]), 10)
    hourly = np.bincount(load.hour, load.span_h * load.kw)
    assert hourly[[0, 1, 2, 3, -1]].tolist() == [7.5, 10, 5, 0, 5]
    assert (load.kwh, load.kw.max(), load.span_h.sum()) == (27.5, 20, 8760)


def test_a_session_draws_until_it_has_its_energy_or_leaves():
    """With room for all and exponential stays, the mean is power × stay × (1 − exp(−time to fill / stay))."""
    study = Study(preset="dc", shared_kw=60, kwh_per_session=30)
    load = simulate_load(study, 30, 50, np.random.default_rng(0))
    assert load.kwh / 50 / 365 == pytest.approx(60 * 0.55 * (1 - np.exp(-0.5 / 0.55)), rel=0.01)


def test_the_most_sessions_fill_the_busiest_hour_to_erlangs_limit():
    """One charger with no waiting turns away a / (1 + a), which is a tenth at a = 1/9."""
    study = Study(hourly_shares=[1] * 24, stay_high_h=2, stay_low_h=2)
    assert most_sessions(study, 1) == pytest.approx(24 / 9 / 2)


@pytest.mark.parametrize("seed", range(8))
def test_the_least_battery_is_that_of_a_linear_programme(seed):
    random, steps, power, efficiency = np.random.default_rng(seed), 200, 25.0, 0.8
    span, load = random.random(steps), 10.0 * random.poisson(0.7, steps).clip(max=3)
    supply = random.uniform(5, 9 + 2 * seed, steps)
    allowed = 0.03 * span @ load
    turns = swings(span, np.arange(steps), load, supply, power, efficiency)
    # The columns are charging, discharging, unserved power and the charge at each step, then the size.
    same, hours = sparse.eye_array(steps), sparse.diags_array(span)
    change = same - sparse.eye_array(steps, k=-1) - sparse.eye_array(steps, k=steps - 1)
    rows = [
        [same, -same, -same, None, None],
        [-efficiency * hours, hours, None, change, None],
        [None, None, None, same, -np.ones((steps, 1))],
        [None, None, span[None], None, None],
    ]
    best = linprog(
        np.append(np.zeros(4 * steps), 1),
        sparse.block_array(rows),
        np.concatenate([supply - load, np.zeros(2 * steps), [allowed]]),
        bounds=[(0, most) for most in (*[power] * 2 * steps, *load, *[None] * (steps + 1))],
    )
    expected = best.fun if best.success else np.inf
    for guess in (0.1, 1000):
        assert expected - 1e-4 <= least_energy(turns, allowed, guess) <= 1.005 * expected


@pytest.mark.parametrize(
    ("settings", "chargers", "headroom_kw"),
    [
        ({"preset": "dc"}, 6, 110),
        ({"preset": "dc", "shared_kw": 75, "canopy_kw": 300}, 3, 0),
        ({}, 1, 0.2),
        ({}, 12, 12),
    ],
)
def test_batteries_pass_an_independent_year(shared, settings, chargers, headroom_kw):
    other = runpy.run_path(shared / "tools" / "battery_year.py")
    study, sun, one = Study(supply="battery,solar", **settings), estimate_sun(30), np.ones((1, 1), int)
    sessions = 0.9 * most_sessions(study, chargers)
    catalogue = Catalogue(study, sun)
    kit, fed = catalogue.equip(chargers * one, sessions * one, headroom_kw * one[0], np.inf * one, one[0])
    rates = {"service_rate_high": 1 / study.stay_high_h, "service_rate_low": 1 / study.stay_low_h}
    load = other["load_kw"](chargers, sessions, peak_kw(study), study.model_dump() | rates)
    supply = kit.grid_kw.item(), kit.solar_kw.item() * sun, kit.battery_kw.item()
    assert fed.all()
    assert other["unserved"](load, *supply, kit.battery_kwh.item(), 0.9) < 0.02
    assert other["unserved"](load, *supply, kit.battery_kwh.item() / 5, 0.9) > 0.02
