import numpy as np
import pytest

from planning import Plan, plan, simulate


@pytest.fixture(scope="module")
def stored(town):
    """A town whose weak grid cannot feed every station that the search opens."""
    return plan(town.replace(preset="dc", supply="battery", shared_kw=100, evs=6000, years=1, max_chargers=8))


def test_the_sources_give_what_the_sessions_draw_within_their_limits(stored, tmp_path):
    result = simulate(stored, runs=4, workers=1)
    table, study = result.table, stored.study
    served = (table["requests"] * (1 - table["rejection"])).sum()
    kwh = 100 * 0.55 * (1 - np.exp(-study.kwh_per_session / 100 / 0.55))
    lost_in_batteries = table["battery_kw"].sum() * (1 / 0.9 - 1)
    given = table["grid_kw"].sum() - lost_in_batteries + table["unserved_kw"].sum()
    assert given == pytest.approx(served * kwh, rel=0.02)
    assert table["battery_kw"].sum() > 0 == table["generator_kw"].sum()
    assert table["grid_kw"].max() <= stored.layers["supply"]["grid_kw"].sum()
    assert table["kw"].to_numpy() == pytest.approx(
        100 * table["utilisation"] * result.stations["chargers"].sum()
    )
    assert result.stations["unserved"].max() < 0.03  # sized for 0.01 over a year, and these are 16 weeks
    result.write(tmp_path)
    assert "No station fails to deliver more than" in (tmp_path / "simulation.html").read_text("utf-8")


def test_without_their_batteries_energy_the_stations_fall_short(stored):
    layers = dict(stored.layers) | {"dg_2030": stored.layers["dg_2030"].assign(battery_kwh=0.1)}
    result = simulate(Plan(stored.study, stored.summary, layers), runs=2, workers=1)
    assert result.stations["unserved"].max() > 0.05
