"""Sites, committed stations, existing ones and districts, from a study to its files."""

import cases
import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
import shapely.affinity

from geo import Area, InputError
from planning import Study, evaluate, plan, read_plan

AREA = Area.disk(1.0)
X, Y = AREA.shape.centroid.coords[0]
TOWN = Study(radius_km=1.0, years=3, start_year=2030, effort=0.05, access_m=600, evs=300)


def points(*offsets, **columns):
    return gpd.GeoDataFrame(columns, geometry=[shapely.Point(X + x, Y + y) for x, y in offsets], crs=AREA.crs)


def boxes(*corners, **columns):
    shapes = [shapely.box(*np.add(one, [X, Y, X, Y])) for one in corners]
    return gpd.GeoDataFrame(columns, geometry=shapes, crs=AREA.crs)


HALVES = boxes((-2000, -2000, 0, 2000), (0, -2000, 2000, 2000), ward=["West", "=East"])


@pytest.fixture(scope="module")
def sites():
    rng = np.random.default_rng(1)
    return cases.random_sites(AREA, 40, rng).assign(
        name=[f"Car park {n}" for n in range(40)], bays=rng.integers(4, 13, 40),
        site_cost=rng.uniform(0, 9000, 40), headroom_kw=[np.nan, 30] * 20, year=[2030, 2030, 2030, 2031] * 10,
    )  # fmt: skip


@pytest.fixture(scope="module")
def on_sites(sites):
    return plan(
        TOWN.replace(sites=sites.to_crs(4326), districts=HALVES, min_district_access=0.8, min_access=0.8)
    )


def test_stations_stand_on_the_sites_and_keep_to_their_figures(sites, on_sites):
    stations = on_sites.stations(2032).set_index("name")
    own, buses = (
        sites.set_index("name").loc[stations.index],
        on_sites.buses.set_index("name").loc[stations.index],
    )
    assert on_sites.targets_met
    assert stations.distance(own).max() < 0.01
    assert (stations["chargers"] <= own["bays"]).all()
    assert (stations["year_opened"] >= own["year"]).all()
    assert buses["capacity_kw"].tolist() == own["headroom_kw"].fillna(TOWN.site_headroom_kw).tolist()
    assert sum(year["cost_sites"] for year in on_sites.summary["years"]) == pytest.approx(
        own["site_cost"].sum()
    )
    assert stations["total_cost"].sum() == pytest.approx(on_sites.total_cost)
    assert stations["evs"].sum() == pytest.approx(on_sites.summary["years"][-1]["evs"])
    assert set(on_sites.schedule["name"]) == set(stations.index)


def test_the_checker_and_the_folder_agree_with_a_plan_on_sites(on_sites, tmp_path, check_plan):
    on_sites.write(tmp_path)
    assert evaluate(read_plan(tmp_path), tmp_path / "plan.gpkg").summary["years"] == on_sites.summary["years"]
    assert ",'=East," in (tmp_path / "schedule.csv").read_text(encoding="utf-8-sig")
    check_plan(tmp_path)


def test_another_synthetic_grid_leaves_a_plan_on_sites_as_it_is(on_sites):
    other = plan(on_sites.study.replace(grid_seed=7))
    assert not other.buses["capacity_kw"].equals(on_sites.buses["capacity_kw"])
    pd.testing.assert_frame_equal(other.schedule, on_sites.schedule)


def test_districts_add_up_to_the_city(on_sites):
    table = on_sites.layers["districts"]
    for year in on_sites.summary["years"]:
        rows = table[table["year"] == year["year"]]
        for name in ("evs", "stations", "chargers", "cost"):
            assert rows[name].sum() == pytest.approx(year[name])
        assert rows["evs"] @ rows["access"] == pytest.approx(year["evs"] * year["access"])
    assert (table["access"] >= table["access_target"]).all()


def test_a_floor_of_its_own_favours_a_district_and_rises_with_the_ramp():
    study = TOWN.replace(
        min_access=0.5, min_access_start=0.25, districts=HALVES.assign(min_access=[0.9, None])
    )
    result = plan(study)
    west = result.layers["districts"].query("district == 'West'")
    assert [year["access_target"] for year in result.summary["years"]] == [0.25, 0.375, 0.5]
    assert west["access_target"].tolist() == pytest.approx([0.45, 0.675, 0.9])
    assert (west["access"] >= west["access_target"]).all()
    assert west["access"].iloc[0] < 0.9
    assert result.present_cost > plan(study.replace(districts=HALVES)).present_cost


def test_a_floor_that_no_site_can_reach_names_the_district(sites):
    study = TOWN.replace(
        sites=sites[sites.geometry.x < X - 300], districts=HALVES, min_district_access=0.5, min_access=0
    )
    missed = [miss for miss in plan(study).summary["unmet"] if miss["target"] == "district_access"]
    assert {(*miss["where"], miss["cause"]) for miss in missed} == {("=East", "sites")}
    assert "Add sites there" in missed[0]["message"]


def test_a_committed_station_is_built_and_paid_for_where_none_is_needed():
    decided = points((100, 900), (103, 904), chargers=[3, 2], year=[2031, 2032], name=["Town hall", None])
    result = plan(TOWN.replace(evs=0, committed=decided))
    assert result.schedule[["year", "name", "chargers"]].to_numpy().tolist() == [
        [2031, "Town hall", 3],
        [2032, "Town hall", 5],
    ]
    assert result.total_cost >= TOWN.site_cost + 5 * TOWN.charger_cost
    assert result.stations(2032)["committed"].all()


def test_keep_these_forbid_those_and_plan_the_rest():
    first = plan(TOWN).stations(2032)
    kept, forbidden = first[:2], first[2:].buffer(150).difference(first[:2].buffer(1).union_all())
    result = plan(TOWN.replace(committed=kept, exclude=forbidden))
    stations = result.stations(2032).set_index("bus_id")
    assert result.targets_met
    assert sorted(stations.index[stations["committed"]]) == sorted(kept["bus_id"])
    assert (stations.loc[kept["bus_id"], "chargers"] >= kept["chargers"].to_numpy()).all()
    assert not stations.intersects(forbidden.union_all()).any()


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"sites": points((5000, 0))}, "no point or polygon inside the boundary"),
        ({"sites": points((0, 0), bays=[0], name=["Full"])}, r"0 bays.*row 1 \(Full\)"),
        (
            {"committed": points((9, 9), (-99, 0), name=["A", "B"]), "exclude": HALVES[:1]},
            r"excluded area: row 2 \(B\)\. Remove",
        ),
        (
            {"committed": points((0, 0), name=["A"], chargers=[4]), "budget": 20_000},
            r"above the budget.*row 1 \(A\).*Raise budget",
        ),
        (
            {"committed": points((0, 0), year=[2031]), "yearly_budgets": [9e6, 5, 9e6]},
            "of 2031.*Raise yearly_budgets",
        ),
        ({"committed": points((0, 0), chargers=[30])}, "more chargers than.*row 1"),
        ({"committed": points((0, 0), chargers=[20], name=["A"]), "max_dg_kw": 0}, "cannot feed.*A"),
        (
            {"districts": boxes((-900, -900, 500, 900), (0, -900, 900, 900), name=["A", "B"])},
            "overlap.*row 1.*row 2",
        ),
    ],
)
def test_bad_places_are_named_with_the_remedy(settings, words):
    with pytest.raises(InputError, match=words):
        plan(TOWN.replace(**settings))


def test_existing_stations_stay_where_they_are_and_an_enlargement_is_explained():
    existing = points((10, 10), (14, 14), (500, 0), chargers=[1, 1, 30], name=["Depot", "Depot 2", "Mall"])
    result = plan(TOWN.replace(existing=existing, evs=900))
    old = result.stations(2032).query("chargers_existing > 0")
    assert old[["name", "chargers_existing"]].to_numpy().tolist() == [["Depot", 2], ["Mall", 30]]
    assert old.geometry.distance(existing.union_all()).max() < 0.01
    assert old["chargers"].iloc[0] > 2
    assert any("enlarging 1 existing station" in note for note in result.summary["notes"])


def test_a_moved_station_is_scored_where_it_was_put(on_sites, tmp_path, check_plan):
    edited = on_sites.stations(2032)
    beside = shapely.affinity.translate(edited.geometry[1], 25, 0)
    edited.loc[0, "geometry"] = beside
    result = evaluate(on_sites, edited)
    assert len(result.stations(2032)) == len(edited)
    assert result.stations(2032).distance(beside).min() < 0.01
    assert edited["name"][0] not in set(result.stations(2032)["name"])
    result.write(tmp_path)
    assert evaluate(tmp_path, tmp_path / "plan.gpkg").summary["years"] == result.summary["years"]


def test_a_station_is_named_by_its_streets_or_else_by_its_district():
    lines = [[(-990, 0), (0, 0), (990, 0)], [(0, -990), (0, 0), (0, 300)], [(0, 300), (0, 990)]]
    roads = gpd.GeoDataFrame(
        {"name": ["High Street", "Mill Lane", None]},
        geometry=shapely.linestrings(np.vstack(lines) + np.array([X, Y]), indices=[0, 0, 0, 1, 1, 1, 2, 2]),
        crs=AREA.crs,
    )
    decided = points((20, 3), (4, -500), (-5, 800))
    names = plan(TOWN.replace(roads=roads, evs=0, committed=decided, districts=HALVES)).stations(2030)["name"]
    assert names[:2].tolist() == ["High Street at Mill Lane", "Mill Lane near High Street"]
    assert names[2].startswith("West, 25.27")


def test_motorways_take_stations_only_at_given_sites():
    roads = gpd.GeoDataFrame(
        {"highway": ["motorway"]}, geometry=[shapely.LineString([(X - 990, Y), (X + 990, Y)])], crs=AREA.crs
    )
    with pytest.raises(InputError, match=r"motorways take no station.*--sites"):
        plan(TOWN.replace(roads=roads))
    assert plan(TOWN.replace(roads=roads, sites=points((-500, 30), (500, 30)))).targets_met
