import geopandas as gpd
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.sparse import csgraph

from geo.area import Area
from geo.errors import InputError
from geo.junctions import build_road_graph
from geo.log import Log
from geo.poisson import poisson_road_graph
from geo.road_graph import RoadGraph
from grid import GridDesign, generate_grid
from grid.powerflow import PowerFlow

CRS = Area.disk(1).crs


@pytest.fixture(scope="module")
def city():
    area = Area.disk(3)
    return area, poisson_road_graph(area)


def streets(*lines, can_host=None):
    """Roads from lists of points, in an area of 10 km by 10 km."""
    hosts = np.ones(len(lines), bool) if can_host is None else np.array(can_host)
    shapes = np.array([shapely.LineString(line) for line in lines])
    return Area(shapely.box(0, 0, 10_000, 10_000), CRS), RoadGraph(shapes, hosts, CRS)


def feeders(grid, year):
    graph = nx.empty_graph(grid.bus_count(year))
    graph.add_edges_from(grid.ends[grid.lines["year_added"] <= year].tolist())
    assert len(graph) == grid.bus_count(year), "a line ends on a later bus"
    assert nx.is_forest(graph)
    return [sorted(buses) for buses in nx.connected_components(graph)]


def road_distances(grid, roads):
    nodes = roads.node_at(grid.xy)
    return csgraph.dijkstra(roads.matrix, indices=nodes)[:, nodes]


def assert_sound(area, grid, roads, counts, design):
    nodes = roads.node_at(grid.xy)
    assert (roads.xy[nodes] == grid.xy).all()
    assert len(set(nodes)) == len(nodes)
    assert grid.buses.intersects(area.shape).all()
    assert (grid.headroom_kw >= 0).all()
    for year, count in counts.items():
        assert grid.bus_count(year) == count
        for buses in feeders(grid, year):
            assert grid.buses["is_source"].iloc[buses].sum() == 1
            assert len(set(roads.piece[nodes[buses]])) == 1
            assert len(buses) <= 2 * design.feeder_buses
        power_flow = PowerFlow(grid, year)
        for flow in (power_flow.solve(), power_flow.solve(grid.headroom_kw)):
            assert flow.min_voltage_pu >= design.min_voltage_pu
            assert flow.max_loading <= 1


@given(
    radius_km=st.sampled_from([0.2, 1, 3, 20, 100]),
    additions=st.tuples(st.integers(1, 300), st.integers(0, 40), st.integers(0, 400)),
    design=st.builds(
        GridDesign,
        kv=st.sampled_from([0.4, 4.16, 12.47, 33]),
        min_voltage_pu=st.sampled_from([0.5, 0.95, 1.01]),
        power_factor=st.sampled_from([0.6, 0.95, 1]),
        feeder_buses=st.sampled_from([1, 2, 30, 120, 1000]),
        load_share=st.sampled_from([0, 0.5, 1]),
    ),
    seed=st.integers(0, 10**6),
)
def test_any_grid_is_radial_and_carries_its_full_capacity_in_every_year(radius_km, additions, design, seed):
    area = Area.disk(radius_km)
    roads = poisson_road_graph(area, km_per_km2=10 / radius_km, seed=seed)
    counts = dict(enumerate(np.cumsum(additions).tolist(), 2030))
    assert_sound(area, *generate_grid(area, roads, counts, design=design, seed=seed), counts, design)


@pytest.mark.parametrize("counts", [{1: 1}, {1: 1, 2: 1}, {1: 1, 2: 2}, {1: 2}, {1: 3, 2: 900}])
def test_the_smallest_grids(city, counts):
    assert_sound(city[0], *generate_grid(*city, counts), counts, GridDesign())


def test_lines_take_the_shortest_road_route(city):
    grid, roads = generate_grid(*city, {1: 150, 2: 200})
    start, end = grid.ends.T
    assert grid.lines.length.to_numpy() == pytest.approx(road_distances(grid, roads)[start, end], abs=0.01)
    assert grid.lines["length_m"].to_numpy() == pytest.approx(grid.lines.length.to_numpy())
    for which, buses in ((0, start), (-1, end)):
        tips = shapely.get_point(grid.lines.geometry.to_numpy(), which)
        assert (shapely.get_coordinates(tips) == grid.xy[buses]).all()
    assert grid.lines.within(shapely.multilinestrings(roads.lines).buffer(0.01)).all()


@pytest.mark.parametrize("counts", [{1: 3}, {1: 5}, {1: 12}, {1: 339}, {1: 339, 2: 410}])
def test_lines_are_at_most_half_again_as_long_as_the_shortest_tree(city, counts):
    for seed in range(6):
        grid, roads = generate_grid(*city, counts, seed=seed)
        shortest_m = csgraph.minimum_spanning_tree(road_distances(grid, roads)).sum()
        assert grid.lines["length_m"].sum() <= 1.5 * shortest_m


def test_feeders_have_about_the_usual_size():
    area = Area.disk(8)
    grid, _ = generate_grid(area, poisson_road_graph(area), {1: 2400})
    sizes = [len(buses) for buses in feeders(grid, 1)]
    assert np.mean(sizes) == pytest.approx(120, rel=0.15)
    assert max(sizes) <= 180


def test_growth_is_a_prefix_of_one_sequence(city):
    design = GridDesign(feeder_buses=30)  # so that feeders fill up, and later buses start new ones
    whole, _ = generate_grid(*city, {1: 100, 2: 500}, design=design, seed=4)
    assert whole.buses["is_source"].iloc[100:].any()
    for counts in ({1: 100}, {1: 100, 2: 101}, {1: 100, 2: 130, 3: 130, 7: 420}):
        part, _ = generate_grid(*city, counts, design=design, seed=4)
        buses = part.buses.drop(columns="year_added")
        pd.testing.assert_frame_equal(buses, whole.buses[buses.columns].iloc[: len(buses)], check_exact=True)
        assert (part.ends == whole.ends[: len(part.lines)]).all()
        first = part.lines["year_added"] == 1
        assert list(part.lines.geometry[first]) == list(whole.lines.geometry[: first.sum()])


def test_the_seed_fixes_the_grid(city):
    one, again, other = (generate_grid(*city, {1: 50, 2: 60}, seed=seed)[0] for seed in (1, 1, 2))
    pd.testing.assert_frame_equal(one.buses, again.buses, check_exact=True)
    pd.testing.assert_frame_equal(one.lines, again.lines, check_exact=True)
    assert not np.isin(one.xy[:, 0], other.xy[:, 0]).any()


def test_buses_are_uniform_along_the_roads_that_can_host_inside_the_area():
    area, roads = streets(
        [(-5000, 10), (1000, 10)], [(1000, 10), (3000, 10)], [(3000, 10), (4000, 10)],
        can_host=[True, False, True],
    )  # fmt: skip
    x = generate_grid(area, roads, {1: 500, 2: 1000})[0].xy[:, 0]
    assert not ((x > 1000) & (x < 3000)).any()
    assert stats.kstest(np.where(x > 1000, x - 2000, x), stats.uniform(0, 2000).cdf).pvalue > 0.01


ISLANDS = [(0, 100), (9000, 100)], [(0, 200), (20, 200)], [(0, 300), (10, 300)]


def test_every_piece_of_road_gets_a_first_bus():
    area, roads = streets(*ISLANDS, [(-90, 0), (-50, 0)])
    grid, roads = generate_grid(area, roads, {1: 10})
    assert set(grid.xy[grid.buses["is_source"], 1]) == {100, 200, 300}
    assert_sound(area, grid, roads, {1: 10}, GridDesign())


def test_too_few_buses_go_to_the_longest_pieces_and_a_later_one_starts_its_own_feeder():
    area, roads = streets([(0, 100), (900, 100)], [(0, 200), (800, 200)], [(0, 300), (700, 300)])
    grid, roads = generate_grid(area, roads, {1: 2, 2: 30}, log=(log := Log()))
    assert list(grid.xy[grid.buses["is_source"], 1]) == [100, 200, 300]
    assert "3 separate pieces" in log.warnings[0]
    assert_sound(area, grid, roads, {1: 2, 2: 30}, GridDesign())


def test_crowded_buses_are_distinct_or_refused():
    area, roads = streets([(0, 5), (0.2, 5)])
    assert len(np.unique(generate_grid(area, roads, {1: 100})[0].xy, axis=0)) == 100
    with pytest.raises(InputError, match="300 buses do not fit"):
        generate_grid(area, roads, {1: 300})


def test_loads_follow_the_design(city):
    shared = generate_grid(*city, {1: 80}, design=GridDesign(load_share=0.3, power_factor=0.8))[0].buses
    assert shared["load_kw"].to_numpy() == pytest.approx(0.3 * shared["capacity_kw"])
    assert shared["load_kvar"].to_numpy() == pytest.approx(0.75 * shared["load_kw"])
    fixed = generate_grid(*city, {1: 80}, design=GridDesign(load_kw=10))[0].buses
    assert (fixed["load_kw"] == fixed["capacity_kw"].clip(upper=10)).all()


def test_conductors_taper_and_are_the_smallest_where_voltage_is_no_concern():
    area = Area.disk(0.5)
    grid, _ = generate_grid(area, poisson_road_graph(area, km_per_km2=30), {1: 170})
    tree, max_a = nx.DiGraph(grid.ends.tolist()), grid.lines["max_a"].to_numpy()
    kw = [grid.buses["capacity_kw"].iloc[[bus, *nx.descendants(tree, bus)]].sum() for bus in grid.ends[:, 1]]
    needed_a = np.array(kw) / 0.95 / (3**0.5 * 12.47 * 0.95)
    assert list(max_a) == [min(a for a in (180, 230, 340, 530, 730) if a >= need) for need in needed_a]
    assert len(set(max_a)) > 1


@pytest.mark.parametrize(
    ("counts", "message"),
    [({}, "no buses"), ({1: 0, 2: 5}, "no buses"), ({1: 9, 2: 5}, "fall"), ({1: 10**7}, "above the limit")],
)
def test_bad_counts_are_refused(city, counts, message):
    with pytest.raises(InputError, match=message):
        generate_grid(*city, counts)


@pytest.mark.parametrize(
    ("name", "value"),
    [("kv", 0), ("kv", np.nan), ("source_pu", 0.95), ("power_factor", 1.1), ("feeder_buses", 0),
     ("load_share", 1.5), ("load_kw", -1), ("min_voltage_pu", 0)],
)  # fmt: skip
def test_a_bad_design_names_its_setting(name, value):
    with pytest.raises(InputError, match=f"^{name} is"):
        GridDesign(**{name: value})


def test_roads_outside_the_area_are_refused():
    with pytest.raises(InputError, match="No road that can take a bus"):
        generate_grid(*streets([(-90, 0), (-50, 0)]), {1: 5})


def test_pittsburgh(shared):
    folder, counts = shared / "data" / "pittsburgh", {2027: 1730, 2031: 2100}
    area = Area.from_polygons(gpd.read_file(folder / "City_Boundary.shp"))
    roads = build_road_graph(gpd.read_file(folder / "Pittsburgh_Roads.shp"), area)
    assert_sound(area, *generate_grid(area, roads, counts), counts, GridDesign())


def test_a_hundred_buses_in_los_angeles_need_several_feeders(shared):
    area = Area.from_polygons(gpd.read_file(shared / "data" / "boundaries" / "los-angeles.json"))
    counts, log = {1: 100, 2: 125}, Log()
    grid, roads = generate_grid(area, poisson_road_graph(area, km_per_km2=2), counts, log=log)
    assert_sound(area, grid, roads, counts, GridDesign())
    assert "too long or too heavy for 12.47 kV" in log.notes[0]
