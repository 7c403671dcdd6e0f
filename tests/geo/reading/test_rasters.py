import sys
import zipfile

import numpy as np
import pyproj
import pytest
import rasterio
import shapely

from geo.errors import InputError
from geo.reading import rasters
from geo.reading.boundary import read_area
from geo.reading.demand import read_demand
from geo.reading.options import ReadOptions


@pytest.fixture
def raster(tmp_path, town):
    """Call with cells: returns a file whose top left corner is the town's, or ``margin`` cells beyond it."""

    def save(cells, metres=1000, margin=0, name="a.tif", **profile):
        cells = np.array(cells, dtype="float32", ndmin=3)
        west, north = town.shape.bounds[0] - margin * metres, town.shape.bounds[3] + margin * metres
        shape = dict(zip(("count", "height", "width"), cells.shape, strict=True))
        profile = {
            "crs": "EPSG:32632",
            "transform": rasterio.Affine(metres, 0, west, 0, -metres, north),
        } | profile
        with rasterio.open(tmp_path / name, "w", dtype="float32", **shape, **profile) as file:
            file.write(cells)
        return tmp_path / name

    return save


@pytest.mark.parametrize("name", ["a.tif", "a.TIFF", "a.asc", "Go!;.tif"])
def test_cells_become_weighted_polygons(raster, town, placed, log, name):
    demand = read_demand(raster([[1, 2], [3, 4]], name=name), town, field=None, log=log)
    assert demand["weight"].tolist() == [1, 2, 3, 4]
    assert demand.geometry[1].equals(placed(shapely.box(1000, 1000, 2000, 2000)).geometry[0])
    assert not log.warnings


@pytest.mark.parametrize(("empty", "nodata"), [(9999, 9999), (np.nan, None), (-200, None), (0, None)])
def test_cells_without_data(raster, town, log, empty, nodata):
    path = raster([[empty, empty], [empty, 4]], nodata=nodata)
    assert read_demand(path, town, field="population", log=log)["weight"].tolist() == [4]
    assert not log.warnings


def test_cells_under_a_mask_hold_no_data(raster, town):
    path = raster([[9, 9], [9, 4]])
    with rasterio.Env(GDAL_TIFF_INTERNAL_MASK=True), rasterio.open(path, "r+") as file:
        file.write_mask(np.array([[False, False], [False, True]]))
    assert read_demand(path, town, field=None)["weight"].tolist() == [4]


def test_a_world_raster_in_mollweide_keeps_its_density(raster, town):
    x, y = pyproj.Transformer.from_crs(town.crs, "ESRI:54009").transform(*town.shape.centroid.coords[0])
    transform = rasterio.Affine(100, 0, x - 5000, 0, -100, y + 5000)
    path = raster(np.full((100, 100), 2), crs="ESRI:54009", transform=transform)
    assert read_demand(path, town, field=None)["weight"].sum() == pytest.approx(2 * 400, rel=0.005)


def test_fine_cells_are_summed_without_loss(raster, town, log, monkeypatch):
    for name, limit in (("MAX_CELLS", 300), ("MAX_READ_CELLS", 5000), ("STRIP_CELLS", 3000)):
        monkeypatch.setattr(rasters, name, limit)
    cells = np.random.default_rng(0).integers(0, 9, (220, 220))
    demand = read_demand(raster(cells, metres=10, margin=10), town, field=None, log=log)
    assert 100 < len(demand) <= 300
    assert demand["weight"].sum() == pytest.approx(cells[10:210, 10:210].sum())
    assert demand["weight"][1] == pytest.approx(cells[10:22, 22:34].sum())
    assert "blocks of 12 by 12" in log.notes[0]


def test_a_zip_with_a_raster_and_its_papers(raster, town, tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.write(raster([[1, 2], [3, 4]]), "pop.tif")
        archive.writestr("sources.csv", "country,year\nDE,2020\n")
    assert read_demand(tmp_path / "a.zip", town, field=None)["weight"].sum() == 10


def test_bands_crs_and_cover(raster, town, log):
    path = raster([[[1, 2]], [[5, 6]]], crs=None)
    with pytest.raises(InputError, match=r"several bands. Name one as a.tif::BAND"):
        read_demand(path, town, field=None)
    with pytest.raises(InputError, match="--crs"):
        read_demand(f"{path}::2", town, field=None)
    demand = read_demand(f"{path}::2", town, field=None, options=ReadOptions(crs="EPSG:32632"), log=log)
    assert demand["weight"].tolist() == [5, 6]
    assert "50% of the area lies outside it" in log.warnings[0]


def test_rasters_that_cannot_be_used(raster, town, saved, monkeypatch):
    with pytest.raises(InputError, match="no demand inside"):
        read_demand(raster([[1]], margin=50), town, field=None)
    with pytest.raises(InputError, match="read only as demand"):
        read_area(raster([[1]]))
    with pytest.raises(InputError, match="not a raster"):
        read_demand(saved("b.tif", '<VRTDataset rasterXSize="1" rasterYSize="1"/>'), town, field=None)
    monkeypatch.setitem(sys.modules, "rasterio", None)
    with pytest.raises(InputError, match=r"pip install \"chargegrid\[raster\]"):
        read_demand(saved("b.tif", "II*"), town, field=None)
