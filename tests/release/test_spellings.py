"""Values that 0.1.0 read sensibly are read in the same way."""

import pytest

from geo import Log
from planning import Study, read_study
from planning.cli.sweep import _numbers
from planning.study.settings import warn_of_doubts


@pytest.mark.parametrize(
    ("given", "value", "is_doubtful"),
    [
        ({"evs": "10,300"}, (10, 300), True),
        ({"yearly_budgets": "20,900"}, (20, 900), True),
        ({"max_dg_kw": "500.000"}, 500, True),
        ({"charger_cost": "500.000"}, 500, True),
        ({"evs_per_km2": "1.500"}, 1.5, True),
        ({"budget": "500.000", "charger_cost": "6"}, 500, True),  # money in thousands
        ({"site_cost": "10.000", "charger_cost": 6}, 10, True),
        ({"yearly_budgets": "100.000,200.000", "charger_cost": 6}, (100, 200), True),
        ({"hourly_shares": ",".join(["4.100"] * 24)}, (4.1,) * 24, False),
        ({"hourly_shares": ",".join(["05"] * 24)}, (5,) * 24, False),
        ({"network_origin": "-079.99,040.44"}, (-79.99, 40.44), False),
    ],
)
def test_a_setting(given, value, is_doubtful):
    warn_of_doubts(study := Study(years=2, **given), log := Log())
    assert (getattr(study, next(iter(given))), bool(log.warnings)) == (value, is_doubtful)


def test_a_study_file_with_three_decimals(tmp_path):
    (tmp_path / "s.toml").write_text("load_kw = 12.000\nyearly_budgets = [250.000]\ncharger_cost = 5.5\n")
    study = read_study(tmp_path / "s.toml")
    assert (study.load_kw, study.yearly_budgets) == (12, (250,))


def test_a_sweeps_values():
    assert _numbers("10,300, 900", "evs", Study(), Log()) == [10, 300, 900]
    assert _numbers("100.000,200.000", "budget", Study(charger_cost=6), Log()) == [100, 200]
