"""A planner's session on a real city, with nothing but the dialogs."""

import geopandas as gpd
import pytest
import shapely

from planning import read_plan


def plan_keep_exclude_and_plan_again(data, out):
    from inside_qgis import named, outline, run_in_dialog
    from qgis.core import QgsFeature, QgsProcessingFeatureSourceDefinition, QgsProject, QgsVectorLayer
    from qgis.PyQt.QtCore import QUrl

    def load(source, name, provider="ogr"):
        layer = QgsProject.instance().addMapLayer(QgsVectorLayer(source, name, provider))
        assert layer is not None, source
        return layer

    register = QUrl.fromLocalFile(f"{data}/seattle/alt_fuel_stations_WA.csv").toString()
    register += "?xField=Longitude&yField=Latitude&crs=EPSG:4326"
    districts = load(f"{data}/seattle_sites/council_districts.gpkg", "districts")
    city = {
        "BOUNDARY": load(f"{data}/seattle/city-limits.geojson", "limits"),
        "ROADS": load(f"{data}/seattle/roads", "arterials"),
        "DEMAND": districts, "DEMAND_FIELD": "TOTAL_POPULATION",
        "DISTRICTS": districts, "DISTRICT_FIELD": "NEIGH_NAME",
        "EXISTING": load(register, "register", "delimitedtext"),
        "SITES": load(f"{data}/seattle_sites/car_parks.geojson", "car parks"),
        "START_YEAR": 2030, "YEARS": 1, "EVS": "30000", "BUSES": 300, "MIN_ACCESS": 0.3, "EFFORT": 0.02,
    }  # fmt: skip
    run_in_dialog("plan", **city, OUTPUT=f"{out}/first")

    stations = named("Stations 2030")
    new = sorted(stations.getFeatures("chargers_existing = 0"), key=lambda one: one.geometry().asPoint().y())
    assert len(new) > 5
    stations.selectByIds([one.id() for one in new[:5]])
    park, ground = load(f"Polygon?crs={stations.crs().authid()}", "park", "memory"), QgsFeature()
    ground.setGeometry(new[-1].geometry().buffer(400, 8))
    park.dataProvider().addFeature(ground)
    kept = QgsProcessingFeatureSourceDefinition(stations.id(), True)
    run_in_dialog("plan", **city, COMMITTED=kept, EXCLUDE=park, OUTPUT=f"{out}/second")
    return {
        "kept": [one["bus_id"] for one in new[:5]],
        "park": ground.geometry().asWkt(),
        "groups": [(node[0][:6], node[1]) for node in outline() if len(node) == 3],
        "shown": named("Stations 2030 (plan 2)").featureCount(),
    }


@pytest.mark.long
def test_seattle_is_planned_again_around_five_kept_stations_and_a_park(qgis, shared, tmp_path, check_plan):
    seen = qgis.call(plan_keep_exclude_and_plan_again, data=shared / "data", out=tmp_path)
    first, second = (read_plan(tmp_path / name).stations(2030) for name in ("first", "second"))
    assert seen["groups"] == [["Plan 2", True], ["Plan 1", False]]
    assert seen["shown"] == len(second)
    assert second["chargers_existing"].sum() == first["chargers_existing"].sum() > 1000
    assert second["district"].nunique() == 7

    kept = first[first["bus_id"].isin(seen["kept"])]
    pairs = gpd.sjoin_nearest(kept, second[second["committed"]], max_distance=1)
    assert len(pairs) == second["committed"].sum() == 5
    assert (pairs["chargers_right"] >= pairs["chargers_left"]).all()

    park = shapely.from_wkt(seen["park"])
    built = [one[one.within(park)].eval("chargers - chargers_existing").sum() for one in (first, second)]
    assert built[0] > built[1] == 0
    check_plan(tmp_path / "second")
