"""Whole units, load sharing, batteries, solar and hosting limits, from a study to its files."""

import geopandas as gpd
import numpy as np
import pytest
import shapely

from geo import Area
from planning import Study, evaluate, plan

WEAK = Study(radius_km=1.0, years=2, start_year=2030, effort=0.1, evs=500, load_share=0.9)
AREA = Area.disk(1.0)
X, Y = AREA.shape.centroid.coords[0]


@pytest.fixture(scope="module")
def generators():
    return plan(WEAK)


def test_generators_come_in_whole_units_and_the_layer_says_why(generators):
    kw, supply = (
        generators.dg(2031).set_index("bus_id")["kw"],
        generators.layers["supply"].query("year == 2031"),
    )
    assert len(kw) > 0
    assert (kw % 10 == 0).all()
    assert set(supply["bus_id"][supply["limit"] == "headroom"]) == set(kw.index)
    assert supply["grid_kw"].between(0, supply["headroom_kw"]).all()


def test_load_sharing_lowers_the_peak_and_warns_when_it_is_too_low(generators):
    shared = plan(WEAK.replace(shared_kw=5))
    assert (
        shared.layers["supply"].query("year == 2031")["peak_kw"].sum()
        == 5 * shared.stations(2031)["chargers"].sum()
    )
    assert shared.present_cost < generators.present_cost
    assert not any("shared_kw" in warning for warning in shared.summary["warnings"])
    assert any("shared_kw" in warning for warning in plan(WEAK.replace(shared_kw=1)).summary["warnings"])


def test_one_more_option_does_not_raise_the_cost(generators):
    costs = [generators.present_cost]
    costs += [
        plan(WEAK.replace(supply=more)).present_cost
        for more in ("generator,battery", "generator,battery,upgrade")
    ]
    assert (np.diff(costs) <= 0.01 * costs[0]).all()
    assert costs[-1] < 0.97 * costs[0]


def test_a_plan_with_batteries_and_solar_passes_the_checker_and_reopens(tmp_path, check_plan):
    result = plan(Study(preset="dc", supply="battery,solar", effort=0.2))
    last = result.summary["years"][-1]
    assert result.targets_met
    assert last["battery_kwh"] > 0 == last["dg_kw"] == last["upgrade_kw"]
    assert result.schedule["cost"].sum() == pytest.approx(result.total_cost)
    assert result.schedule["battery_kwh_added"].sum() == pytest.approx(last["battery_kwh"])
    result.write(tmp_path)
    assert evaluate(tmp_path, tmp_path / "plan.gpkg").summary["years"] == result.summary["years"]
    check_plan(tmp_path)


def test_stations_share_the_hosting_limit_of_their_nearest_line():
    lines = [shapely.LineString([(X + x, Y - 900), (X + x, Y + 900)]) for x in (-500, 500)]
    hosting = gpd.GeoDataFrame(
        {"feeder": ["F1", "F2"], "capacity_mw": [1.5, 0]}, geometry=lines, crs=AREA.crs
    )
    result = plan(WEAK.replace(load_share=0, hosting=hosting, hosting_field="capacity_mw"))
    supply = result.layers["supply"].query("year == 2031")
    east = supply[supply.geometry.x > X]
    assert result.targets_met
    assert set(east["limit"]) == {"hosting"}
    assert east["grid_kw"].sum() == 0 < supply["grid_kw"].sum()
