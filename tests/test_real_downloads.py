"""Overture's roads and a WorldPop raster as downloaded, planned by the command and checked independently."""

import geopandas as gpd
import pytest
import rasterio.mask
import shapely

from geo.area import Area
from planning.cli.main import main

QUICK = ["--start-year=2030", "--years=1", "--effort=0.02", "--strict"]


@pytest.mark.long
def test_overtures_roads(shared, check_plan, tmp_path):
    folder = shared / "data" / "overture"
    inputs = [f"--boundary={folder / 'boulder_boundary.json'}", f"--roads={folder / 'boulder.parquet'}"]
    assert main(["plan", *inputs, *QUICK, "--buses=150", "--evs=500", f"--out={tmp_path}"]) == 0
    check_plan(tmp_path)
    segments = gpd.read_parquet(folder / "boulder.parquet")
    stations = gpd.read_file(tmp_path / "plan.gpkg", layer="stations_2030")
    paths = segments["class"].isin(["footway", "cycleway", "path", "steps", "service", "motorway"])
    streets = segments[(segments["subtype"] == "road") & ~paths].to_crs(stations.crs)
    assert stations.distance(shapely.union_all(streets.geometry)).max() < 1


@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning:rasterio")
@pytest.mark.long
def test_a_population_raster(shared, check_plan, tmp_path):
    raster, moroni = shared / "data" / "rasters" / "comoros_worldpop.tif", tmp_path / "moroni.gpkg"
    boundary = Area.disk(1.5, longitude=43.26, latitude=-11.70).to_frame()
    boundary.to_file(moroni)
    out = tmp_path / "out"
    assert main(["plan", f"--boundary={moroni}", f"--demand={raster}", *QUICK, f"--out={out}"]) == 0
    check_plan(out)
    with rasterio.open(raster) as file:
        people = rasterio.mask.mask(file, boundary.to_crs(file.crs).geometry, crop=True, filled=False)[
            0
        ].sum()
    assert gpd.read_file(out / "plan.gpkg", layer="demand")["weight"].sum() == pytest.approx(people, rel=0.02)
