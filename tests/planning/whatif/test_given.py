import shutil

import geopandas as gpd
import pandas as pd
import pytest

from geo.errors import InputError
from geo.words import money
from planning import Study, evaluate, plan, read_plan
from planning.cli.main import main

SCORES = ("total_cost", "present_cost", "shortfall", "targets_met", "years")


def chargers(result):
    """Each bus's chargers over the years."""
    columns = [result.stations(year).set_index("bus_id")["chargers"] for year in result.years]
    return {bus: list(row) for bus, row in pd.concat(columns, axis=1).fillna(0).astype(int).iterrows()}


def same_scores(one, other):
    return all(one.summary[name] == other.summary[name] for name in SCORES)


@pytest.fixture(scope="module")
def planned(town_plan):
    return chargers(town_plan)


@pytest.fixture(scope="module")
def growing(planned):
    """A station that opens in the first year and is enlarged later."""
    return next(bus for bus, counts in planned.items() if 1 < counts[0] < counts[-1])


@pytest.fixture(scope="module")
def free(town_plan, planned):
    """The first year's buses that have no station, by id."""
    buses = town_plan.buses.set_index("bus_id")
    return buses.geometry[(buses["year_added"] <= 2030) & ~buses.index.isin(planned)]


@pytest.fixture(scope="module")
def with_existing(town, town_plan):
    existing = town_plan.stations(2030)[["geometry"]][:2].assign(chargers=1)
    return plan(town.replace(boundary=town_plan.boundary, existing=existing))


@pytest.fixture
def folder(town_folder, tmp_path):
    return shutil.copytree(town_folder, tmp_path / "plan")


def edit_in_place(folder, year, edit):
    layer = gpd.read_file(folder / "plan.gpkg", layer=f"stations_{year}").set_index("bus_id")
    edit(layer).reset_index().to_file(folder / "plan.gpkg", layer=f"stations_{year}")


@pytest.mark.parametrize(
    "name", ["plan.gpkg", "plan.gpkg::stations_2030", "plan.gpkg|layername=stations_2032", "schedule.csv"]
)
def test_a_plans_own_stations_score_exactly_as_the_plan(town_plan, town_folder, name):
    result = evaluate(town_folder, town_folder / name)
    assert same_scores(result, town_plan)
    assert result.summary["method"] == "given"
    assert result.summary["warnings"] == []
    assert result.summary["original"] == {key: town_plan.summary[key] for key in ("method", *SCORES)}


@pytest.mark.filterwarnings("ignore:Column names longer", "ignore:Normalized/laundered")
@pytest.mark.parametrize("suffix", [".shp", ".geojson"])
def test_so_does_a_layer_saved_under_another_name_and_crs(with_existing, tmp_path, suffix):
    with_existing.stations(2031).to_crs(4326).to_file(file := tmp_path / f"mine{suffix}")
    result = evaluate(with_existing, file)
    assert same_scores(result, with_existing)
    assert result.summary["warnings"] == []


def test_so_do_the_stations_and_dg_units_of_the_papers_method():
    planned = plan(Study(preset="paper", method="paper", years=2, buses=12, min_utilisation=0))
    assert planned.summary["years"][-1]["units"] > planned.summary["years"][-1]["stations"]
    assert same_scores(evaluate(planned, planned.stations(planned.years[-1])), planned)


def test_own_points_stay_where_they_are_and_get_the_dg_that_they_lack(town_plan, free, tmp_path):
    places = free.iloc[[0, 0, 1, 2]].translate(1, 1).to_crs(4326)
    table = {
        "Lat": places.y,
        "Lon": places.x,
        "Ports": [10, 10, None, 3],
        "Opening date": ["", "1.3.2032", "2019", "2040"],
    }
    pd.DataFrame(table).to_csv(tmp_path / "mine.csv", index=False)
    result = evaluate(town_plan, tmp_path / "mine.csv", default_chargers=4)
    assert chargers(result) == {"S1": [10, 10, 20], "S2": [4, 4, 4]}
    assert result.stations(2032).distance(places.to_crs(free.crs).union_all()).max() < 0.01
    lacking = 20 * 11 - town_plan.study.site_headroom_kw
    assert result.summary["years"][-1]["dg_kw"] == pytest.approx(lacking)
    assert result.total_cost == pytest.approx(2 * 10_000 + 24 * 6000 + 1104.032 * lacking)
    assert [("no number" in text, "after 2032" in text) for text in result.summary["warnings"]] == [
        (1, 0),
        (0, 1),
    ]
    assert {miss["cause"] for miss in result.summary["unmet"]} == {"stations"}


def test_even_one_station_that_is_left_out_gets_a_warning(town_plan, free):
    points = gpd.GeoDataFrame({"chargers": 1}, range(31), geometry=[free.iloc[0]] * 30 + [None], crs=free.crs)
    assert "1 rows are not points" in evaluate(town_plan, points).summary["warnings"][0]


def test_stations_that_break_limits_are_kept_and_reported(town, free):
    strict = plan(town.replace(max_dg_kw=1, budget=10, years=1))
    result = evaluate(strict, free.iloc[:1].to_frame().assign(chargers=40))
    assert list(result.stations(2030)["chargers"]) == [40]
    assert {"max_dg_kw", "budget", "max_chargers"} <= {miss["target"] for miss in result.summary["unmet"]}


def test_a_moved_point_takes_its_history_along_despite_its_stale_id(town_plan, planned, growing, free):
    layer = town_plan.stations(2032)
    layer.loc[layer["bus_id"] == growing, "geometry"] = free.iloc[0]
    expected = {free.index[0] if bus == growing else bus: counts for bus, counts in planned.items()}
    assert chargers(evaluate(town_plan, layer)) == expected


def test_points_are_added_pasted_and_deleted_in_one_layer(town_plan, planned, growing, free):
    layer = town_plan.stations(2031)
    deleted = next(bus for bus in layer["bus_id"] if bus != growing)
    drawn = gpd.GeoDataFrame({"chargers": [3]}, geometry=[free.iloc[0]], crs=layer.crs)
    pasted = layer[layer["bus_id"] == growing].set_geometry([free.iloc[1]], crs=layer.crs)
    result = evaluate(town_plan, pd.concat([pasted, layer[layer["bus_id"] != deleted], drawn]))
    expected = {bus: counts for bus, counts in planned.items() if bus != deleted}
    assert chargers(result) == expected | {free.index[0]: [0, 3, 3], free.index[1]: [planned[growing][1]] * 3}


@pytest.mark.parametrize("whole", [False, True])
@pytest.mark.parametrize(
    ("year", "column", "value", "expected"),
    [
        (2031, "chargers", 20, lambda was: [was[0], 20, 20]),
        (2031, "chargers", 1, lambda was: [1, 1, was[2]]),
        (2032, "year_opened", 2031, lambda was: [0, *was[1:]]),
    ],
)
def test_an_edit_in_the_plans_own_file_holds(folder, planned, growing, whole, year, column, value, expected):
    edit_in_place(
        folder,
        year,
        lambda layer: layer.assign(**{column: layer[column].mask(layer.index == growing, value)}),
    )
    result = evaluate(folder, folder / ("plan.gpkg" if whole else f"plan.gpkg::stations_{year}"))
    assert chargers(result) == planned | {growing: expected(planned[growing])}
    assert "headroom" not in {miss["target"] for miss in result.summary["unmet"]}


def test_edits_to_several_layers_of_the_whole_plan(folder, planned, growing, free):
    others = [bus for bus, counts in planned.items() if bus != growing and counts[0]]

    def drawn(layer, metres):
        point = gpd.GeoDataFrame(
            {"chargers": [2]}, [None], geometry=[free.translate(metres).iloc[0]], crs=layer.crs
        )
        return pd.concat([layer, point.rename_axis("bus_id")])

    edit_in_place(folder, 2030, lambda layer: layer.drop(growing))
    edit_in_place(folder, 2031, lambda layer: drawn(layer, 1))
    edit_in_place(folder, 2032, lambda layer: drawn(layer.drop(others[0]), 2))
    expected = planned | {growing: [0, *planned[growing][1:]], "S1": [0, 2, 2]}
    del expected[others[0]]
    assert chargers(evaluate(folder, folder / "plan.gpkg")) == expected


def test_edits_that_would_remove_built_chargers_get_a_warning(folder, growing):
    for year, count in ((2030, 20), (2032, 1)):
        edit_in_place(
            folder,
            year,
            lambda layer, n=count: layer.assign(chargers=layer["chargers"].mask(layer.index == growing, n)),
        )
    result = evaluate(folder, folder / "plan.gpkg")
    assert chargers(result)[growing] == [20, 20, 20]
    assert growing in result.summary["warnings"][0]


def test_existing_chargers_stay(with_existing):
    layer = with_existing.stations(2032)
    result = evaluate(with_existing, layer[layer["chargers_existing"] == 0])
    assert all(chargers(result)[bus] == [1, 1, 1] for bus in layer["bus_id"][layer["chargers_existing"] > 0])
    assert "cannot be moved or removed" in result.summary["warnings"][0]


def test_a_layer_of_another_plan_counts_as_own_points(town, town_plan):
    layer = plan(town.replace(grid_seed=7)).stations(2032)
    assert same_scores(
        *(evaluate(town_plan, one) for one in (layer, layer[["chargers", "year_opened", "geometry"]]))
    )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda frame: frame.assign(chargers=-1), "not a number of chargers"),
        (lambda frame: frame.assign(chargers=2.5), "not a number of chargers"),
        (lambda frame: frame.assign(year=3), "not a calendar year"),
        (lambda frame: frame.translate(50_000, 0), "no point inside"),
    ],
)
def test_bad_stations_are_refused(town_plan, free, change, message):
    with pytest.raises(InputError, match=message):
        evaluate(town_plan, change(free.iloc[:2].to_frame()))


def test_writing_into_the_plans_folder_loses_nothing_and_can_be_repeated(folder, growing, capsys):
    edit_in_place(folder, 2032, lambda layer: layer.drop(growing))
    before = {file.name: file.read_bytes() for file in folder.glob("[!.]*") if file.suffix != ".xml"}
    command = [
        "evaluate",
        str(folder),
        "--stations",
        str(folder / "plan.gpkg"),
        "--out",
        str(folder),
        "--strict",
    ]
    assert main(command) == 3
    assert {file.name: file.read_bytes() for file in (folder / "original-1").iterdir()} == before
    printed = capsys.readouterr()
    assert "original-1" in printed.err
    assert money(read_plan(folder / "original-1").total_cost, "USD") in printed.out
    assert same_scores(evaluate(folder, folder / "plan.gpkg"), read_plan(folder))
