import pickle

import numpy as np
import pytest

from geo import InputError
from planning import Study
from planning.study.settings import is_pooled


def test_a_preset_fills_only_what_is_not_given():
    study = Study(preset="dc", charger_kw=50)
    assert (study.charger_kw, study.charger_cost, study.upgrade_cost_per_kw, study.waiting_low) == (
        50,
        150_000,
        300,
        2,
    )
    other = study.replace(preset="paper")
    assert (other.charger_kw, other.charger_cost, other.max_chargers) == (50, 250, None)
    assert pickle.loads(pickle.dumps(study)) == study


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"budget": -1}, "budget is -1, but should be greater than or equal to 0"),
        ({"budget": float("nan")}, "budget is nan"),
        ({"budget": "much"}, "budget is 'much', but should be a number"),
        ({"bugdet": 5}, "no setting 'bugdet'. Did you mean 'budget'"),
        ({"zzz": 5}, "chargegrid init"),
        ({"preset": "fast"}, "'ac', 'dc', 'mixed' or 'paper'"),
        ({"years": 51}, "less than or equal to 50"),
        ({"years": True}, "years cannot be true or false"),
        ({"evs": "10,20"}, "evs has 2 values for 5 years"),
        ({"evs": [5, 4], "years": 2}, "must not fall"),
        ({"max_rejection": 200}, "max_rejection is 200, but should be less than 1"),
        ({"hourly_shares": [1, 2]}, "24 weights"),
        ({"demand_field": "people"}, "give demand too"),
        ({"driver_choice": "pooled"}, "needs method paper"),
        ({"boundary": 3}, "path of a file"),
        ({"min_voltage_pu": 1.05}, "below source_pu"),
    ],
)
def test_a_bad_setting_is_named(settings, words):
    with pytest.raises(InputError, match=words):
        Study(**settings)


def test_all_faults_are_reported_together():
    with pytest.raises(InputError, match=r"years is 0.*budget is -1"):
        Study(years=0, budget=-1)


def test_values_may_come_as_text_or_from_numpy():
    study = Study(
        evs="10, 20",
        years=np.int64(2),
        budget="8e6",
        max_chargers="none",
        pricing="off",
        network_origin="8.1,48.4",
    )
    assert (study.evs, study.budget, study.max_chargers, study.pricing) == ((10, 20), 8e6, None, False)
    assert study.network_origin == (8.1, 48.4)
    assert Study(evs=np.int64(7)).evs == Study(evs=7).evs == (7,)
    assert Study(evs=np.array([1, 2]), years=2).evs == (1, 2)


def test_drivers_pool_only_with_the_papers_preset_and_method():
    assert is_pooled(Study(preset="paper", method="paper"))
    assert is_pooled(Study(method="paper", driver_choice="pooled"))
    assert not is_pooled(Study(preset="paper"))
    assert not is_pooled(Study(method="paper"))


def test_a_citys_own_prices_are_not_called_dollars():
    own = {"site_cost": 9000, "charger_cost": 4000}
    studies = Study(), Study(charger_cost=4000), Study(**own), Study(**own, currency="EUR")
    assert [study.currency for study in studies] == ["USD", "USD", "", "EUR"]
