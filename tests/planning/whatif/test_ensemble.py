import sqlite3
from contextlib import closing

import geopandas as gpd
import numpy as np
import pyproj
import pytest
import shapely

from geo.area import Area
from geo.errors import InputError
from planning import ensemble, plan
from planning.scenario.build import build_scenario
from planning.whatif.ensemble.areas import hexagons


@pytest.fixture(scope="module")
def result(town):
    return ensemble(town, runs=4, workers=1)


def test_the_areas_count_the_stations_of_the_full_plans(town, town_plan, result):
    plans = [town_plan, *(plan(town.replace(grid_seed=seed)) for seed in result.table["grid_seed"][1:])]
    assert list(result.table["total_cost"]) == [one.total_cost for one in plans]
    assert result.table["total_cost"].nunique() == 4
    for year, column in ((2030, "share_2030"), (2032, "share_2032"), (2032, "share")):
        has_one = [result.areas.intersects(one.stations(year).union_all()) for one in plans]
        assert list(result.areas[column]) == list(np.mean(has_one, axis=0))
    assert result.areas["chargers"].sum() == pytest.approx(result.table["chargers"].mean())
    assert result.areas["dg_kw"].sum() == pytest.approx(result.table["dg_kw"].mean())


def test_only_the_grid_varies(town):
    """With all demand at two far points, the EVs at each must not depend on the grid."""
    area = Area.disk(town.radius_km)
    spots = shapely.points(shapely.get_coordinates(area.shape.centroid) + np.array([[-900, 0], [900, 0]]))
    study = town.replace(boundary=area.to_frame(), demand=gpd.GeoDataFrame(geometry=spots, crs=area.crs))
    one, other = (build_scenario(study.replace(grid_seed=seed)) for seed in (0, 1))
    assert [sorted(year[year > 0]) for year in one.evs] == [sorted(year[year > 0]) for year in other.evs]
    assert one.roads.length_m.sum() == pytest.approx(other.roads.length_m.sum())
    assert not np.array_equal(one.grid.xy[:5], other.grid.xy[:5])


def test_the_layer_is_written_with_a_default_style(result, tmp_path):
    result.write(tmp_path)
    assert list(gpd.read_file(tmp_path / "ensemble.gpkg", layer="areas")["share"]) == list(
        result.areas["share"]
    )
    with closing(sqlite3.connect(tmp_path / "ensemble.gpkg")) as database:
        ((name, style),) = database.execute(
            "SELECT f_table_name, styleQML FROM layer_styles WHERE useAsDefault"
        )
    assert name == "areas"
    assert "80% to 100% of grids" in style


def test_hexagons_tile_a_city_with_a_hole_and_a_far_island():
    land = shapely.box(0, 0, 5000, 3000) - shapely.box(1000, 1000, 2500, 2000)
    area = Area(land | shapely.Point(100_000, 90_000).buffer(300), pyproj.CRS(32639))
    cells = hexagons(area, 400)
    assert cells.area.sum() == pytest.approx(area.shape.area)
    assert cells.union_all().symmetric_difference(area.shape).area < 1
    assert cells.area.max() == pytest.approx(np.sqrt(3) / 2 * 400**2)


def test_a_city_that_needs_no_station_has_empty_areas(town, tmp_path):
    result = ensemble(town.replace(evs=0, years=1), runs=2, workers=1)
    assert (result.areas["share"] == 0).all()
    result.write(tmp_path)
    assert "No area gets a station" in (tmp_path / "ensemble.html").read_text(encoding="utf-8")


def test_bad_options_are_refused(town):
    with pytest.raises(InputError, match="real network"):
        ensemble(town.replace(network="feeder.json"))
    for width in (0, 1, float("nan")):
        with pytest.raises(InputError, match="hexagon_m is"):
            ensemble(town, hexagon_m=width)
