"""The what-if commands on a plan with AC and DC chargers."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

from geo.errors import InputError
from geo.log import Log
from planning import Study, ensemble, plan, simulate, stress, sweep
from planning.cli.main import main
from planning.evaluation.futures import draw_future, shared_neighbourhoods
from planning.record.record import kinds_of
from planning.scenario.build import populate
from planning.scenario.city import read_city
from planning.whatif.runs.store import digest
from planning.whatif.simulation.power import Power, Sessions
from planning.whatif.stress.findings import findings


def scenarios_of(study):
    return populate(study, read_city(study, Log()), Log())


def page(result, folder):
    result.write(folder)
    (path,) = folder.glob("*.html")
    return " ".join(path.read_text(encoding="utf-8").split())


@pytest.mark.parametrize("demand_at", ["streets", "buses"])
def test_kinds_with_the_same_demand_get_the_same_evs(mixed_town, demand_at):
    scenarios, rng = scenarios_of(mixed_town.replace(demand_at=demand_at)), np.random.default_rng(0)
    first, second = (draw_future(scenarios, shared_neighbourhoods(scenarios), rng) for _ in range(2))
    assert np.array_equal(*first)
    assert np.array_equal(*second)
    assert not np.array_equal(first[0], second[0])


def test_kinds_with_their_own_demand_share_the_growth_and_each_squares_factor(mixed_town, mixed_plan):
    area = mixed_plan.boundary
    west, south, east, north = area.total_bounds
    half = gpd.GeoDataFrame(geometry=[shapely.box((west + east) / 2, south, east, north)], crs=area.crs)
    scenarios = scenarios_of(mixed_town.replace(evs=10**6, dc={"demand": half, "evs": 3 * 10**6}))
    drawn = draw_future(scenarios, shared_neighbourhoods(scenarios), np.random.default_rng(3))
    growth = [evs[1].sum() / evs[0].sum() for evs in drawn]
    assert growth[0] == pytest.approx(growth[1], abs=0.003)
    assert abs(growth[0] - 1.3) > 0.03
    ac, dc = (
        pd.Series((evs[0] / one.people.weight)[one.people.zone])
        .groupby(list(one.people.homes.xy.T // 1000))
        .mean()
        for one, evs in zip(scenarios, drawn, strict=True)
    )
    assert 2 < len(dc) < len(ac)
    assert dc.std() > 0.05 * dc.mean()
    assert np.ptp((dc / ac).dropna()) < 1e-9


def test_stress_judges_each_kind_as_alone_and_targets_hold_only_for_both(mixed_plan, tmp_path):
    result = stress(mixed_plan, runs=30, workers=1)
    table, held = result.table, []
    for kind, own in kinds_of(mixed_plan).items():
        alone, study = stress(own, runs=30, workers=1), own.study
        pd.testing.assert_frame_equal(result.kinds[kind].table, alone.table)
        assert list(table[f"access_p10_{kind}"]) == list(alone.table["access_p10"])
        stations = result.stations.query("kind == @kind").drop(columns="kind").reset_index(drop=True)
        pd.testing.assert_frame_equal(stations, alone.stations)
        futures = alone._futures
        held.append((futures["rejection"] <= study.max_rejection) & (futures["access"] >= study.min_access))
    assert list(table["chance_all"]) == list((held[0] & held[1]).mean(axis=0))
    assert (table["chance_all"] < table[["chance_all_ac", "chance_all_dc"]].max(axis=1)).any()
    assert not {"rejection_p50", "access_p50"} & set(table)
    targets = {one.measure: one.targets[-1] for one in findings(result).outlooks}
    assert targets == {
        "AC drivers turned away": 0.1, "EVs within 800 m of an AC station": 0.9,
        "DC drivers turned away": 0.03, "EVs within 1.2 km of a DC station": 0.7,
    }  # fmt: skip
    assert "Both at once" in page(result, tmp_path)


def test_simulated_kinds_meet_their_own_queues_and_their_load_adds_up(mixed_plan, tmp_path):
    result = simulate(mixed_plan, steady=True, runs=8, days=40, workers=1)
    day, table, stations = result.day, result.table, result.stations
    for kind, planned in mixed_plan.summary["years"][-1]["kinds"].items():
        for name in ("requests", "rejection", "utilisation"):
            half = day[f"{name}_upper_{kind}"] - day[f"{name}_{kind}"]
            assert day[f"{name}_{kind}"] == pytest.approx(planned[name], abs=2 * half)
    busy_kw = stations["utilisation"] * stations["chargers"] * stations["kind"].map({"ac": 11, "dc": 150})
    assert day["kw"] == pytest.approx(busy_kw.sum())
    assert list(table["kw"]) == pytest.approx(table["kw_ac"] + table["kw_dc"])
    assert "rejection" not in table
    assert "DC: Hour by hour" in page(result, tmp_path)


def test_kinds_with_the_same_habits_do_not_get_the_same_drivers(mixed_town):
    habits = {"sessions_per_week": 1, "hourly_shares": [1] * 24, "access_m": 3000}
    table = simulate(plan(mixed_town.replace(years=1, **habits)), runs=2, days=5, workers=1).table
    assert list(table["requests_planned_ac"]) == pytest.approx(table["requests_planned_dc"])
    assert abs(np.corrcoef(table["requests_ac"], table["requests_dc"])[0, 1]) < 0.6


def test_a_bus_feeds_both_kinds_from_one_supply():
    """100 kW from the grid and 20 from a generator, for 30 kW of AC and 100 of DC that overlap from 3:15."""
    bus, kw = [np.array([-1, 0]), np.array([0])], [np.array([0, 30.0]), np.array([100.0])]
    power = Power(np.array([[0, 100.0, 20, 0, 0]]), bus, kw, np.zeros(8760), 0.9)
    ac = Sessions(np.array([1, 0, 1]), np.array([1.5, 2, np.nan]), np.array([4, 9, np.nan]))
    sums = power.sums(0, [ac, Sessions(np.array([0]), np.array([3.25]), np.array([5.0]))], 24)
    assert sums["from_grid"][:6] == pytest.approx([0, 15, 30, 7.5 + 75, 100, 0])
    assert sums["from_generator"][:6] == pytest.approx([0, 0, 0, 15, 0, 0])
    assert sums["station_kwh"] == pytest.approx([0, 250, 250])
    assert sums["station_unserved"] == pytest.approx([0, 7.5, 7.5])


def test_the_supply_of_a_bus_with_both_kinds_is_that_of_the_plans_layers(mixed_town):
    crowded = plan(mixed_town.replace(buses=2, years=1, supply="generator", min_access=0))
    assert crowded.stations(2030)["bus_id"].duplicated().any()
    kits = Power.of(crowded, 2030).kits
    assert sorted(kits[:, 1]) == pytest.approx(sorted(crowded.layers["supply"]["grid_kw"]))
    assert kits[:, 2].sum() == crowded.dg(2030)["kw"].sum() > 0
    result = simulate(crowded, runs=2, days=7, workers=1)
    assert result.table["generator_kw"].max() > 0
    assert list(result.stations["unserved"]) == [0] * len(result.stations)


@pytest.mark.parametrize(
    ("vary", "value", "changes"),
    [
        ("dc-min-access", 0.99, {"dc": {"min_access": 0.99}}),
        ("evs", 100, {"evs": 100}),
    ],
)
def test_a_sweeps_row_is_the_plan_with_that_value_for_one_kind_or_both(mixed_town, vary, value, changes):
    (row,) = sweep(mixed_town, vary=vary, values=[value], workers=1).table.to_dict("records")
    single = plan(mixed_town.replace(**changes))
    assert row["total_cost"] == single.total_cost
    assert "access" not in row
    for kind in ("ac", "dc"):
        years = pd.DataFrame([year["kinds"][kind] for year in single.summary["years"]])
        assert row[f"chargers_{kind}"] == single.stations(2031).query("kind == @kind")["chargers"].sum()
        assert row[f"access_{kind}"] == pytest.approx(np.average(years["access"], weights=years["evs"]))


def test_a_budget_sweep_shows_the_split(mixed_town, mixed_plan, tmp_path):
    cost = mixed_plan.total_cost
    result = sweep(mixed_town, vary="budget", values=[0, cost], workers=1)
    table = result.table
    assert list(table["total_cost_ac"] + table["total_cost_dc"]) == pytest.approx(table["total_cost"])
    assert table["total_cost_dc"].iloc[-1] == mixed_plan.schedule.query("kind == 'dc'")["cost"].sum()
    assert list(table["targets_met"]) == list(table["targets_met_ac"] & table["targets_met_dc"]) == [0, 1]
    assert result.required_budget == pytest.approx(cost, abs=1)
    text = page(result, tmp_path)
    assert "How the money is split" in text
    assert "Within 800 m (AC), 1.2 km (DC)" in text


def test_a_study_of_one_kind_stays_so_when_its_kind_is_named(town, town_plan):
    table = sweep(town, vary="ac.min_access", values=[town.min_access], workers=1).table
    assert table["total_cost"].item() == town_plan.total_cost


@pytest.mark.parametrize(
    ("preset", "vary", "message"),
    [
        ("mixed", "dc.budget", "share the budget"),
        ("ac", "dc.evs", "plans none"),
        ("mixed", "dc.", "cannot be"),
    ],
)
def test_a_setting_that_is_no_kinds_own_is_refused(preset, vary, message):
    with pytest.raises(InputError, match=message):
        sweep(Study(preset=preset), vary=vary, values=[1])


def test_an_ensemble_counts_each_kinds_stations(mixed_town, mixed_plan, tmp_path):
    result = ensemble(mixed_town, runs=2, workers=1)
    built = [one.stations(2031) for one in (mixed_plan, plan(mixed_town.replace(grid_seed=1)))]
    assert "DC: The choices that hold" in page(result, tmp_path)
    areas = gpd.read_file(tmp_path / "ensemble.gpkg", layer="areas")
    for column, kinds in (("share_ac", ["ac"]), ("share_dc", ["dc"]), ("share", ["ac", "dc"])):
        has_one = [areas.intersects(one[one["kind"].isin(kinds)].union_all()) for one in built]
        assert list(areas[column]) == list(np.mean(has_one, axis=0))
    stations = gpd.read_file(tmp_path / "ensemble.gpkg", layer="stations")
    assert dict(stations.groupby("kind")["chargers"].sum()) == dict(
        pd.concat(built).groupby("kind")["chargers"].sum()
    )


def test_kept_runs_are_not_taken_for_those_of_another_demand_in_a_table():
    one = gpd.GeoDataFrame({"weight": np.ones(200)}, geometry=shapely.points(np.ones((200, 2))), crs=4326)
    other = one.assign(weight=np.where(one.index == 100, 5.0, 1.0))
    assert digest(Study(dc={"demand": one})) != digest(Study(dc={"demand": other}))


def test_the_commands_name_the_kinds(mixed_plan, tmp_path, capsys):
    mixed_plan.write(tmp_path)
    small = ["--preset", "mixed", "--radius-km", "1", "--years", "1", "--effort", "0.01"]
    for command, said in (
        (["stress", str(tmp_path), "--runs", "3"], "both kinds meet all"),
        (["simulate", str(tmp_path), "--runs", "2", "--days", "2"], "DC: The worst hour"),
        (["sweep", "--vary", "dc-min-access", "--values", "50%", *small], "DC access target"),
        (["ensemble", "--runs", "1", *small], "DC: Total cost"),
    ):
        assert main([*command, "--workers", "1", "--out", str(tmp_path)]) == 0
        assert said in capsys.readouterr().out
    in_memory = stress(mixed_plan, runs=3, workers=1).table
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "stress.csv"), in_memory)
