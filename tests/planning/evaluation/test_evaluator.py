from dataclasses import replace

import numpy as np
import pytest
from street import ERLANG, erlang_b, street

from planning.allocation import Allocation, firm_supply
from planning.evaluation.evaluator import evaluate_allocation
from planning.evaluation.limits import broken_budgets, broken_limits
from planning.evaluation.service import serve
from planning.methods.causes import missed_targets


def scored(scenario, chargers, dg_kw=0.0, upgrade_kw=0.0):
    chargers = np.atleast_2d(chargers)
    supply = firm_supply(scenario, chargers, np.array(dg_kw), np.array(upgrade_kw))
    return evaluate_allocation(scenario, Allocation.of(chargers, supply))


def test_drivers_take_the_nearest_station_and_a_tie_goes_to_the_first():
    scenario = street([1, 2, 3, 4, 5], **ERLANG, pricing=False, access_m=500)
    service = serve(scenario, 0, np.array([8, 0, 0, 0, 10]))
    assert service.routes.node_m[scenario.node].tolist() == [0, 500, 1000, 500, 0]
    assert service.stations.requests == pytest.approx([6, 9])
    lost = 6 * erlang_b(8, 6) + 9 * erlang_b(10, 9)
    assert (service.rejection, service.utilisation, service.access) == pytest.approx(
        (lost / 15, (15 - lost) / 18, 12 / 15)
    )
    assert service.shortfall(scenario.study) == pytest.approx(lost - 1.5 + (0.9 * 15 - 12))


def test_priced_out_drivers_divert_once_to_the_nearest_other_station():
    scenario = street([1, 1, 0], at_m=[0, 300, 1000], **ERLANG)
    service = serve(scenario, 0, np.array([5, 1, 5]))
    price = 0.3 * (1 + 0.5 * np.sqrt(np.log(9)))  # one charger keeps to 10% up to 1/9 an hour
    staying = 1 - (price / 0.6) ** 2
    arrivals = [1 + (1 - staying) / 2, staying, 0]
    assert service.stations.price == pytest.approx([0.3, price, 0.3])
    assert service.stations.arrivals == pytest.approx(arrivals)
    served = sum(load * (1 - erlang_b(size, load)) for size, load in zip([5, 1, 5], arrivals, strict=True))
    assert service.rejection == pytest.approx(1 - served / 2)
    assert service.stations.overloaded.tolist() == [False, True, False]


def test_pooled_drivers_spread_by_chargers_and_a_cluster_with_none_loses_all():
    scenario = street([8, 0, 0, 2], **ERLANG, method="paper", driver_choice="pooled", pricing=False)
    service = serve(replace(scenario, cluster=np.array([0, 0, 0, 1])), 0, np.array([0, 3, 9, 0]))
    assert service.stations.requests == pytest.approx([2, 6])
    assert service.clusters.rejection == pytest.approx([(2 * erlang_b(3, 2) + 6 * erlang_b(9, 6)) / 8, 1])


def test_with_no_evs_all_is_well_and_with_no_station_all_is_lost():
    empty, unserved = (scored(street([evs, 0], **ERLANG), [0, 0]) for evs in (0, 3))
    assert (empty.service[0].access, empty.service[0].rejection, missed_targets(empty, "optimized")) == (
        1,
        0,
        [],
    )
    assert (unserved.service[0].access, unserved.service[0].rejection) == (0, 1)
    assert unserved.shortfall == pytest.approx(3 * 0.9 + 3 * 0.9)


def test_each_year_pays_for_what_it_adds_and_existing_chargers_are_free():
    scenario = street(
        [[1, 1], [1, 1]], existing=np.array([2, 0]), upgrade_cost_per_kw=300, dg_cost_per_kw=1000
    )
    scores = scored(scenario, [[3, 0], [3, 2]], [[0, 0], [5, 0]], [[0, 0], [0, 10]])
    second = 10_000 + 2 * 6000 + 5 * 1000 + 10 * 300
    assert scores.costs.yearly.tolist() == [6000, second]
    assert scores.present_cost == pytest.approx(6000 + second / 1.05)


def test_the_power_flow_takes_new_chargers_less_dg():
    scenario = street([0, 1], r_ohm=10.0, existing=np.array([0, 4]), charger_kw=100)
    flow = scored(scenario, [0, 9], [0, 200]).flows[0]
    assert flow.min_voltage_pu == pytest.approx((1 + np.sqrt(1 - 4 * 0.3 * 10 / 10**2)) / 2)


def test_misses_say_where_and_by_how_much():
    scores = scored(street([1, 0, 0, 0, 9], **ERLANG, pricing=False, min_utilisation=0.9), [1, 0, 0, 0, 20])
    station, floor = missed_targets(scores, "given")
    assert (station.target, station.where, station.value, station.wanted) == (
        "rejection",
        ["B0"],
        pytest.approx(0.5),
        0.1,
    )
    assert (floor.target, floor.year) == ("utilisation", 2030)
    assert floor.value == pytest.approx((0.5 + 9 * (1 - erlang_b(20, 9))) / 21)


@pytest.mark.parametrize(
    ("settings", "limit"),
    [
        ({"budget": 1000}, "budget"),
        ({"yearly_budgets": 1000}, "yearly_budgets"),
        ({"candidate": False}, "candidates"),
        ({"max_chargers": 4}, "max_chargers"),
        ({"max_dg_kw": 4}, "max_dg_kw"),
        ({"supply": "battery"}, "supply"),
        ({"headroom_kw": 49}, "headroom"),
        ({"r_ohm": 100.0}, "min_voltage_pu"),
        ({"max_a": 2.0}, "line_current"),
    ],
)
def test_each_hard_limit_is_checked(settings, limit):
    def broken(scenario):
        scores = scored(scenario, [0, 5], [0, 5])
        return [
            miss.target
            for miss in broken_budgets(scenario.study, scores.costs.yearly) + broken_limits(scores)
        ]

    assert broken(street([0, 1])) == []
    assert broken(street([0, 1], **settings)) == [limit]
