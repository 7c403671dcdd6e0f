"""Each miss is blamed on the limit whose loosening ends it."""

from dataclasses import replace

import numpy as np
import pytest
from street import street

from geo import Area, Log
from planning import Study, plan
from planning.evaluation.evaluator import evaluate_allocation
from planning.methods.causes import missed_targets
from planning.methods.choice import propose

TOWN = Study(radius_km=1.0, years=1, effort=0.05)
DISK = Area.disk(1.0).to_frame()
WEST = DISK.set_geometry(DISK.translate(-900))


@pytest.mark.parametrize(
    ("settings", "target", "cause"),
    [
        ({"exclude": WEST.buffer(700), "candidates": DISK}, "access", "exclude"),
        ({"exclude": WEST.buffer(-990), "candidates": WEST.buffer(-300)}, "access", "candidates"),
        ({"max_chargers": 1, "budget": 20_000}, "access", "budget"),
        ({"max_chargers": 1, "evs": 3000}, "rejection", "max_chargers"),
        ({"cutoff_share": 0, "evs": 3000, "max_chargers": None}, "rejection", "cutoff_share"),
        ({"supply": "upgrade", "upgrade_cost_per_kw": None, "load_share": 1}, "access", "supply"),
    ],
)
def test_the_limit_that_binds_is_blamed(settings, target, cause):
    result = plan(TOWN.replace(**settings))
    assert {miss["cause"] for miss in result.summary["unmet"] if miss["target"] == target} == {cause}
    assert result.summary["years"][0]["chargers"] < 250


def test_a_feeder_with_no_headroom_is_blamed_and_not_the_roads():
    scenario = street([0, 5, 5], r_ohm=10.0, max_dg_kw=0)
    scenario.grid.buses.loc[1:, ["load_kw", "capacity_kw"]] = 250.0
    scenario.grid.buses.loc[0, "capacity_kw"] = 0.0
    scores = evaluate_allocation(scenario, propose(scenario, Log()).allocation)
    missed = missed_targets(scores, "optimized")
    assert {miss.cause for miss in missed} == {"max_dg_kw"}
    assert f"a bus is at {scores.flows[0].min_voltage_pu:.3f} pu" in missed[0].message


def test_a_limit_that_does_most_of_the_harm_is_blamed_though_more_is_needed():
    scenario = street([0, 5, 5, 5], at_m=[0, 1000, 2000, 5000], headroom_kw=0.0, max_dg_kw=0)
    scenario = replace(scenario, candidate=np.array([True, True, True, False]))
    scores = evaluate_allocation(scenario, propose(scenario, Log()).allocation)
    (miss,) = (miss for miss in missed_targets(scores, "optimized") if miss.target == "access")
    assert miss.cause == "max_dg_kw"
    assert "That is not enough" in miss.message
