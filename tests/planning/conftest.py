import geopandas as gpd
import pytest
import shapely

from geo import Area
from planning import Study, plan


@pytest.fixture(scope="session")
def two_kinds():
    """A small plan of AC and DC chargers with too little money. Both stand at the hall."""
    area = Area.disk(1.0)
    x, y = area.shape.centroid.coords[0]

    def layer(shapes, **columns):
        return gpd.GeoDataFrame(columns, geometry=shapes, crs=area.crs)

    halves = [shapely.box(x - 2000, y - 2000, x, y + 2000), shapely.box(x, y - 2000, x + 2000, y + 2000)]
    hubs = [shapely.Point(x - 400, y), shapely.Point(x + 500, y + 300)]
    study = Study(
        preset="mixed", radius_km=1, years=2, start_year=2030, effort=0.02, budget=900_000, evs=600,
        districts=layer(halves, name=["West", "East"]), min_district_access=0.5,
        committed=layer(hubs[:1] * 2, kind=["ac", "dc"], chargers=[6, 2], name="Hall <b>&</b>"),
        existing=layer([shapely.Point(x, y - 500)] * 2, kind=["ac", "dc"], chargers=[2, 1]),
        ac={"access_m": 500, "min_access": 0.8, "demand": layer(halves)},
        dc={"access_m": 900, "min_access": 0.6, "charger_kw": 120, "evs": 2500, "demand": layer(hubs)},
    )  # fmt: skip
    return plan(study)


@pytest.fixture(scope="session")
def two_kinds_folder(two_kinds, tmp_path_factory):
    folder = tmp_path_factory.mktemp("two_kinds")
    two_kinds.write(folder)
    return folder
