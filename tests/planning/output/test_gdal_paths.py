from pathlib import Path

import geopandas as gpd
import pytest
import shapely

from planning.output.gdal_paths import gdal_path


@pytest.mark.parametrize("folder", ["plain", "Yes!/no", "old.zip!", "a;b?c#d"])
def test_a_file_is_written_and_read_where_its_path_says(tmp_path, monkeypatch, folder):
    monkeypatch.chdir(tmp_path)
    Path(folder).mkdir(parents=True)
    with gdal_path(Path(folder) / "a.gpkg") as path:
        gpd.GeoDataFrame({"n": [7]}, geometry=[shapely.Point(1, 2)], crs=4326).to_file(path)
    assert [file.name for file in Path(folder).iterdir()] == ["a.gpkg"]
    with gdal_path(Path(folder) / "a.gpkg") as path:
        assert gpd.read_file(path)["n"].tolist() == [7]
