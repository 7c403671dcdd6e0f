import itertools
from dataclasses import replace

import numpy as np
import pytest
from street import street

from grid import PowerFlow
from grid.sensitivity import Sensitivity
from planning import Study
from planning.evaluation.evaluator import evaluate_allocation
from planning.evaluation.limits import broken_limits
from planning.methods.binding import binding_limits
from planning.methods.supply import supply
from planning.scenario.build import build_scenario

FAST = {"charger_kw": 100, "headroom_kw": 50, "upgrade_cost_per_kw": 300}


def supplied(chargers, **settings):
    chargers = np.atleast_2d(chargers)
    scenario = street(np.zeros_like(chargers), **FAST | settings)
    allocation = supply(scenario, chargers)
    assert broken_limits(evaluate_allocation(scenario, allocation)) == []
    return allocation


@pytest.mark.parametrize(
    ("settings", "dg_kw", "upgrade_kw"),
    [
        ({}, 0, 950),
        ({"upgrade_cost_per_kw": None}, 950, 0),
        ({"dg_cost_per_kw": 100, "max_dg_kw": 200}, 200, 750),
    ],
)
def test_a_strong_feeder_gets_the_cheaper_supply(settings, dg_kw, upgrade_kw):
    allocation = supplied([0, 10], **settings)
    assert (allocation.dg_kw[0, 1], allocation.upgrade_kw[0, 1]) == (dg_kw, upgrade_kw)


def test_upgrades_fill_a_line_and_dg_covers_the_rest():
    allocation = supplied([[0, 3], [0, 10]], max_a=30.0)
    carried = np.sqrt(3) * 10 * 30
    assert allocation.dg_kw[:, 1] == pytest.approx([0, 1000 - carried], abs=0.5)
    assert allocation.upgrade_kw[:, 1] == pytest.approx([250, carried - 50], abs=0.5)


def test_dg_goes_to_the_far_end_and_just_holds_the_voltage():
    allocation = supplied([0, 4, 10], r_ohm=4.0)
    low, high = 0.0, 1.0  # MW at the far bus, by bisection on the two-line circuit with 9.5 kV there
    for _ in range(50):
        far = (low + high) / 2
        middle_kv = 9.5 + 4 * far / 9.5
        low, high = (far, high) if middle_kv + 4 * (far / 9.5 + 0.4 / middle_kv) < 10 else (low, far)
    assert allocation.dg_kw[0] == pytest.approx([0, 0, 1000 - 1000 * low], abs=0.5)


def test_a_load_with_no_power_flow_at_all_is_still_supplied():
    allocation = supplied([0, 20], r_ohm=200.0)
    assert 2000 - allocation.dg_kw[0, 1] == pytest.approx(9.5 * 0.5 / 200 * 1000, rel=0.01)


def test_chargers_that_capped_dg_cannot_feed_are_left_out():
    assert supplied([[0, 3], [0, 10]], max_a=30.0, max_dg_kw=100).chargers[:, 1].tolist() == [3, 6]


def test_a_violation_that_was_there_gets_no_worse():
    scenario = street([0, 0, 0], r_ohm=10.0, **FAST)
    scenario.grid.buses.loc[2, ["load_kw", "capacity_kw"]] = [400.0, 900.0]
    scores = evaluate_allocation(scenario, supply(scenario, np.array([[2, 2, 0]])))
    assert scores.allocation.dg_kw[0] == pytest.approx([0, 200, 0])
    assert scores.flows[0].min_voltage_pu == pytest.approx(
        PowerFlow(scenario.grid, 2030).solve().min_voltage_pu
    )
    assert scores.flows[0].min_voltage_pu < 0.95


def test_sensitivities_match_differences_of_the_power_flow():
    scenario = build_scenario(Study(radius_km=1.2, years=1))
    model = PowerFlow(scenario.grid, scenario.years[0])
    base = model.solve()
    linear, bus, line = Sensitivity(scenario.grid, base), base.voltage_pu.argmin(), base.loading.argmax()
    none = np.zeros(0, dtype=int)
    falls, rises = (
        linear.per_kw(np.array([bus]), none, none),
        linear.per_kw(none, np.array([line]), np.ones(1)),
    )
    for loaded in range(0, len(falls), 5):
        flow = model.solve(np.eye(len(falls))[loaded])
        assert base.voltage_pu[bus] - flow.voltage_pu[bus] == pytest.approx(
            falls[loaded], abs=0.05 * falls.max()
        )
        rise = linear.active_loading(flow)[0][line] - linear.active_loading(base)[0][line]
        assert rise == pytest.approx(rises[loaded], abs=0.05 * np.abs(rises).max())


def test_generators_and_upgrades_come_in_whole_units():
    allocation = supplied([[0, 3], [0, 10]], max_a=30.0, dg_unit_kw=100, upgrade_unit_kw=75)
    assert allocation.dg_kw[:, 1].tolist() == [0, 500]  # the line carries 520 kW
    assert allocation.upgrade_kw[:, 1].tolist() == [300, 450]
    assert allocation.supply.grid_kw[:, 1].tolist() == [300, 500]


@pytest.mark.parametrize("spare_kw", [0, 100, 160, 349, 450])
def test_stations_that_share_a_hosting_limit_get_the_fewest_whole_generators(spare_kw):
    scenario = street([0, 0, 0], charger_kw=150, dg_unit_kw=100)
    hosting = scenario.area.to_frame().assign(hosting_id="F1", spare_kw=spare_kw)
    scenario = replace(scenario, hosting=hosting)
    scores = evaluate_allocation(scenario, supply(scenario, np.array([[1, 1, 1]])))
    ways = [np.array(units) * 100 for units in itertools.product(range(3), repeat=3)]
    assert broken_limits(scores) == []
    assert scores.allocation.dg_kw.sum() == min(
        kw.sum() for kw in ways if (150 - kw).clip(0).sum() <= spare_kw
    )


@pytest.mark.parametrize(
    ("settings", "limit"),
    [
        ({"headroom_kw": 1000}, "none"),
        ({}, "headroom"),
        ({"max_a": 30.0}, "line"),
        ({"r_ohm": 10.0}, "voltage"),
    ],
)
def test_the_limit_that_binds_is_named(settings, limit):
    scenario = street([0, 0], **FAST | settings)
    assert binding_limits(evaluate_allocation(scenario, supply(scenario, np.array([[0, 10]]))))[0, 1] == limit
