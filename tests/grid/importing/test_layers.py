import shutil

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

from geo.errors import InputError
from geo.reading.options import ReadOptions

XY = np.array([[0, 0], [1000, 0], [2000, 0]]) + np.array([500_000, 5_300_000])


@pytest.fixture
def buses():
    columns = {"bus_id": ["007", "Süd", "c"], "kv": 10.5, "is_source": [True, False, False]}
    columns |= {"load_kw": [0, 400.5, 600], "load_kvar": [0, 100, 200.5]}
    return gpd.GeoDataFrame(columns, geometry=shapely.points(XY), crs=32632)


@pytest.fixture
def lines():
    columns = {"from_bus": ["007", "Süd"], "to_bus": ["Süd", "c"], "r_ohm": 0.5, "x_ohm": 0.25, "max_a": 200}
    return gpd.GeoDataFrame(columns, geometry=shapely.linestrings([XY[:2], XY[1:]]), crs=32632)


@pytest.fixture
def save(tmp_path):
    def save(buses, lines):
        buses.to_file(tmp_path / "grid.gpkg", layer="buses")
        lines.to_file(tmp_path / "grid.gpkg", layer="lines")
        return tmp_path / "grid.gpkg"

    return save


def assert_same(result, expected):
    assert result.voltage.to_dict() == pytest.approx(expected.voltage.to_dict(), abs=1e-7)
    assert result.grid.xy == pytest.approx(expected.grid.xy, abs=0.05)
    assert result.grid.headroom_kw == pytest.approx(expected.grid.headroom_kw, abs=0.2)


def test_a_geopackage(read, save, buses, lines):
    result = read(save(buses, lines), source_pu=1.0)
    drop = (0.5 * (1.0005 + 0.6) + 0.25 * (0.3005 + 0.2005)) / 10.5**2
    assert result.voltage["c"] == pytest.approx(1 - drop, abs=1e-4)
    assert result.buses["can_host"].to_dict() == {"007": False, "Süd": True, "c": True}
    assert result.grid.lines["length_m"].tolist() == pytest.approx([1000, 1000])
    assert not result.warnings


@pytest.mark.parametrize("suffix", [".shp", ".geojson", ".fgb", ".gpkg"])
def test_a_zip_of_files_in_two_crss(read, save, buses, lines, tmp_path, suffix):
    (folder := tmp_path / "export" / "inner").mkdir(parents=True)
    settings = {"SPATIAL_INDEX": "NO"} if suffix == ".fgb" else {}
    buses.to_crs(4326).to_file(folder / f"Buses{suffix}", **settings)
    lines.to_crs(3857).to_file(folder / f"Lines{suffix}", **settings)
    assert_same(read(shutil.make_archive(tmp_path / "net", "zip", folder.parent)), read(save(buses, lines)))


@pytest.mark.parametrize("style", [{}, {"sep": ";", "decimal": ",", "encoding": "cp1252"}])
def test_tables(read, save, buses, lines, tmp_path, style):
    (folder := tmp_path / "tables").mkdir()
    table = pd.DataFrame(buses.drop(columns="geometry")).assign(x=XY[:, 0], y=XY[:, 1])
    table.rename(columns=str.upper).to_csv(folder / "buses.csv", index=False, **style)
    lines.drop(columns="geometry").to_csv(folder / "lines.csv", index=False, **style)
    assert_same(read(folder, options=ReadOptions(crs="EPSG:32632")), read(save(buses, lines)))
    assert "built-in city" in read(folder).warnings


@pytest.mark.filterwarnings("ignore:Column names longer", "ignore:Normalized/laundered")
@pytest.mark.parametrize("column", ["closed", "normal_state", "state", "status"])
def test_an_open_tie_in_a_shapefile_carries_nothing(read, save, buses, lines, tmp_path, column):
    tie = lines[:1].assign(to_bus="c", geometry=[shapely.LineString(XY[::2])])
    (folder := tmp_path / "export").mkdir()
    buses.to_file(folder / "buses.shp")
    pd.concat([lines, tie]).assign(**{column: ["closed", "", "Open"]}).to_file(folder / "lines.shp")
    assert_same(read(folder), read(save(buses, lines)))


def test_a_workbook(read, save, buses, lines, tmp_path):
    places = buses.to_crs(4326).geometry
    with pd.ExcelWriter(tmp_path / "grid.xlsx") as book:
        table = pd.DataFrame(buses.drop(columns="geometry")).assign(lon=places.x, lat=places.y)
        table.to_excel(book, sheet_name="Buses", index=False)
        lines.to_crs(4326).to_wkt().to_excel(book, sheet_name="Lines", index=False)
    assert_same(read(tmp_path / "grid.xlsx"), read(save(buses, lines)))


def test_lines_known_only_by_their_shape_and_conductor(read, save, buses, lines):
    expected = read(save(buses, lines))
    lines = lines.drop(columns=["from_bus", "to_bus"]).rename(
        columns=lambda name: name.replace("ohm", "ohm_per_km")
    )
    lines.geometry = [shapely.MultiLineString([line]) for line in lines.geometry]
    assert_same(read(save(buses, lines)), expected)
    with pytest.raises(InputError, match="row 1: the line does not end on exactly one bus"):
        read(save(buses, lines.set_geometry(lines.translate(0, 5))))


@pytest.mark.parametrize("off", [{"closed": ["yes", "no"]}, {"in_service": [1, 0]}])
def test_open_lines_are_left_out(read, save, buses, lines, off):
    result = read(save(buses, lines.assign(**off)))
    assert result.buses.index.tolist() == ["007", "Süd"]
    assert "1 of 2 rows used" in result.notes


def test_stated_values_win(read, save, buses, lines):
    stated = buses.assign(capacity_kw=[None, 450.5, None], source_pu=1.04, can_host=[None, None, "no"])
    result = read(save(stated, lines))
    assert result.buses["headroom_kw"].tolist() == [0, 50, 0]
    assert result.voltage["007"] == pytest.approx(1.04)


def test_a_bus_stands_once_it_is_supplied(read, save, buses, lines):
    result = read(save(buses.assign(year_added=[1990, 2032, None])[::-1], lines))
    assert result.buses["year_added"].to_dict() == {"007": 2030, "Süd": 2032, "c": 2032}
    assert result.grid.bus_count(2031) == 1
    assert result.grid.lines["year_added"].tolist() == [2032, 2032]


def test_a_generated_grid_comes_back_as_it_was(read, tmp_path):
    from planning.cli.main import main

    main(["grid", "--radius-km", "1", "--years", "3", "--start-year", "2030", "--out", str(tmp_path)])
    result = read(tmp_path / "grid.gpkg")
    for layer in ("buses", "lines"):
        before, after = gpd.read_file(tmp_path / "grid.gpkg", layer=layer), getattr(result.grid, layer)
        pd.testing.assert_frame_equal(after, before[after.columns], check_dtype=False)


@pytest.mark.parametrize(
    ("bus_values", "line_values", "message"),
    [
        ({"bus_id": ["a", "a", "c"]}, {}, "row 2: 'a' in 'bus_id' is there twice"),
        ({"is_source": False}, {}, "no source in service"),
        ({"is_source": "perhaps"}, {}, "neither yes nor no"),
        ({"kv": [10, None, 10]}, {}, "voltage level is missing or not above 0 at buses Süd"),
        ({"load_kw": "much"}, {}, "'much' in 'load_kw' is not a number"),
        ({"year_added": 2040}, {}, "No bus of grid.gpkg stands before 2040"),
        ({}, {"to_bus": ["Süd", "z"]}, "row 2: 'z' in 'to_bus' is not among the buses"),
        ({}, {"x_ohm": [1, None]}, "row 2: the line has no impedance"),
        ({}, {"ratio": 0}, "tap ratio is not above 0"),
    ],
)
def test_faults_are_named(read, save, buses, lines, bus_values, line_values, message):
    with pytest.raises(InputError, match=message):
        read(save(buses.assign(**bus_values), lines.assign(**line_values)))


def test_a_folder_without_a_network_is_refused(read, tmp_path):
    with pytest.raises(InputError, match="holds no network"):
        read(tmp_path)


def tables(folder, bus_rows, line_rows, extra=""):
    (folder / "buses.csv").write_text(f"bus_id,lon,lat,kv,load_kw,is_source\n{bus_rows}")
    (folder / "lines.csv").write_text(f"from_bus,to_bus,r_ohm,x_ohm,max_a{extra}\n{line_rows}")
    return folder


def ring(folder, column, closed, tie):
    buses = "s,8.0,48.0,10,0,1\na,8.01,48.0,10,300,0\nb,8.01,48.01,10,200,0\n"
    return tables(folder, buses, f"s,a,1,1,99,{closed}\na,b,1,1,99,\ns,b,1,1,99,{tie}\n", f",{column}")


@pytest.mark.parametrize(
    ("column", "closed", "tie"),
    [
        ("status", "1", "0"),
        ("Status", "ON", "off"),
        ("state", "TRUE", "false"),
        ("status", "N.C.", "N.O."),
        ("Switch status", "normally closed", "Normally-Open"),
        ("status", "Existing", "out of service"),
        ("normally_open", "no", "yes"),
    ],
)
def test_each_way_to_say_open(read, tmp_path, column, closed, tie):
    assert read(ring(tmp_path, column, closed, tie)).grid.lines["from_bus"].tolist() == ["s", "a"]


def test_a_state_of_the_country_opens_nothing(read, save, buses, lines):
    assert len(read(save(buses, lines.assign(state="Ohio"))).grid.lines) == 2


def test_an_unknown_status_is_refused(read, tmp_path):
    with pytest.raises(InputError, match="row 4: 'planned' in 'status' is neither open nor closed"):
        read(ring(tmp_path, "status", "closed", "planned"))


def test_a_bus_named_as_solar_is_not_counted_on(read, save, buses, lines):
    result = read(save(buses.assign(load_kw=[0, -400, -600], name=["", "Solar farm", "Mill"]), lines))
    assert result.buses["load_kw"].tolist() == [0, 0, -600]
    assert "600 kW of generation of no stated kind: bus c" in result.warnings


def test_ids_that_look_like_numbers_stay_text(read, tmp_path):
    buses = "2.5,8.0,48.0,10,0,1\n2.50,8.01,48.0,10,300,0\n7,8.01,48.01,10,200,0\n07,8.02,48.01,10,100,0\n"
    grid = read(tables(tmp_path, buses, "2.5,2.50,1,1,99\n2.50,7.0,1,1,99\n2.5,07,1,1,99\n")).grid
    assert grid.buses["bus_id"].tolist() == ["2.5", "2.50", "7", "07"]
    assert grid.ends.tolist() == [[0, 1], [1, 2], [0, 3]]
