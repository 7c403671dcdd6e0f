import gzip
import json
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
import shapely

from geo.errors import InputError
from geo.reading import files
from geo.reading.boundary import read_area
from geo.reading.layers import read_layer
from geo.reading.options import ReadOptions, split_source
from geo.reading.roads import read_roads

FEATURE = {"type": "Feature", "properties": {}, "geometry": {"type": "Point", "coordinates": [9.01, 48.76]}}
VRT = "<OGRVRTDataSource><OGRVRTLayer><SrcDataSource>a.csv</SrcDataSource></OGRVRTLayer></OGRVRTDataSource>"


@pytest.fixture
def square(placed):
    return placed(shapely.box(0, 0, 2000, 2000), name=["Süd"])


def zipped(path, members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path


def test_sources_name_their_layer():
    assert split_source("a.gpkg::b") == split_source("a.gpkg|layername=b") == (Path("a.gpkg"), "b")
    assert split_source(r"C:\a.gpkg") == (Path(r"C:\a.gpkg"), None)


def test_options_import_no_heavy_library():
    code = "import sys, geo.reading.options, geo.reading.text; print('numpy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"


@pytest.mark.parametrize(
    "suffix", ["gpkg", "sqlite", "shp", "geojson", "geojsonl", "kml", "fgb", "gml", "gdb", "mif", "tab"]
)
def test_every_format_gives_the_same_flat_square(square, tmp_path, suffix):
    path = tmp_path / f"a.{suffix}"
    square.set_geometry(square.force_3d(300)).to_file(
        path, driver={"gdb": "OpenFileGDB", "kml": "KML", "sqlite": "SQLite"}.get(suffix)
    )
    assert path.is_file() or suffix == "gdb"
    layer = read_layer(path, role="sites")
    assert not layer.has_z.any()
    assert layer.to_crs(square.crs).total_bounds == pytest.approx(square.total_bounds, abs=0.02)


@pytest.mark.parametrize("folder", ["ä ö", "a#b", "a?b;c", "wow!", "100%", "x.zip"])
def test_any_folder_name_will_do(square, tmp_path, folder):
    (tmp_path / "plain").mkdir()
    square.to_file(tmp_path / "plain" / "a.shp")
    square.to_file(tmp_path / "plain" / "a.gpkg")
    renamed = (tmp_path / "plain").rename(tmp_path / folder)
    assert [read_area(renamed / name).km2 for name in ("a.shp", "a.gpkg")] == pytest.approx([4, 4])


def test_a_layer_is_picked_by_kind_or_by_name(square, placed, town, tmp_path):
    path = tmp_path / "a.gpkg"
    square.to_file(path, layer="city")
    placed("LINESTRING (0 0, 50 0)").to_file(path, layer="streets")
    assert read_area(path).km2 == pytest.approx(4)
    assert read_roads(path, town).length.sum() == 50
    placed(shapely.box(0, 0, 1000, 1000)).to_file(path, layer="park")
    with pytest.raises(InputError, match=r"several layers. Name one as a.gpkg::LAYER, from: .*park"):
        read_area(path)
    with pytest.raises(InputError, match="no layer 'lake'"):
        read_area(f"{path}::lake")
    assert read_area(f"{path}|layername=park").km2 == pytest.approx(1)


def test_zips_with_subfolders_and_clutter(square, tmp_path):
    square.to_file(tmp_path / "city.shp")
    members = {f"data/v2/{path.name}": path.read_bytes() for path in tmp_path.iterdir()}
    clutter = {"__MACOSX/data/._city.shp": "x", "readme.txt": "x", "../../fields.csv": "x"}
    assert read_area(zipped(tmp_path / "a.zip", members | clutter)).km2 == pytest.approx(4)
    path = zipped(tmp_path / "b.zip", members | {n.replace("city", "old"): c for n, c in members.items()})
    with pytest.raises(InputError, match=r"b.zip::FILE, from: data/v2/city.shp, data/v2/old.shp"):
        read_area(path)
    assert read_area(f"{path}::old").km2 == pytest.approx(4)


def test_members_are_unpacked_only_inside_the_folder(tmp_path):
    files.unzip(zipped(tmp_path / "a.zip", {"../a.csv": "x", "/b.csv": "x"}), tmp_path / "out", "A")
    assert sorted(path.parent.name for path in tmp_path.rglob("*.csv")) == ["out", "out"]


@pytest.mark.parametrize("name", ["a.zip", "a.kmz", "a.xlsx"])
def test_archives_beyond_the_limit_are_refused(tmp_path, monkeypatch, name):
    monkeypatch.setattr(files, "MAX_UNZIPPED_GB", 0.001)
    with pytest.raises(InputError, match="unzips to more than the limit"):
        read_layer(zipped(tmp_path / name, {"a.csv": "0" * 1_000_001}), role="sites")


def test_every_folder_of_a_kmz_is_read(tmp_path):
    marks = [f"<Placemark><Point><coordinates>9,{y},0</coordinates></Point></Placemark>" for y in (48, 49)]
    folders = "".join(f"<Folder><name>same</name>{mark}</Folder>" for mark in marks)
    kml = f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{folders}</Document></kml>'
    layer = read_layer(zipped(tmp_path / "a.kmz", {"doc.kml": kml.encode("utf-16")}), role="sites")
    assert layer.geometry.y.tolist() == [48, 49]


@pytest.mark.parametrize(
    "content", [FEATURE, [FEATURE], FEATURE["geometry"], {"sites": [{"lat": 48.76, "lon": 9.01}]}]
)
def test_forms_of_json(saved, content):
    layer = read_layer(saved("a.json", json.dumps(content), "utf-16"), role="sites")
    assert layer.get_coordinates().to_numpy().tolist() == [[9.01, 48.76]]


@pytest.mark.parametrize(
    "content",
    [
        {
            "geometryType": "esriGeometryPoint", "spatialReference": {"wkid": 4326}, "fields": [],
            "features": [{"attributes": {}, "geometry": {"x": 9.01, "y": 48.76}}],
        },
        {
            "type": "Topology", "arcs": [],
            "objects": {"sites": {"type": "GeometryCollection", "geometries": [FEATURE["geometry"]]}},
        },
    ],
    ids=["Esri", "TopoJSON"],
)  # fmt: skip
def test_kin_of_geojson(saved, log, content):
    path = saved("a.json", json.dumps(content | {"exceededTransferLimit": True}))
    assert read_layer(path, role="sites", log=log).geometry[0] == shapely.Point(9.01, 48.76)
    assert "only the first page" in log.warnings[0]


def test_gps_waypoints(saved):
    path = saved("a.gpx", '<gpx version="1.1"><wpt lat="48.76" lon="9.01"/></gpx>')
    assert read_layer(path, role="sites").geometry[0] == shapely.Point(9.01, 48.76)


def test_a_shapefile_in_another_encoding_than_it_declares(square, tmp_path):
    square.to_file(tmp_path / "a.shp", encoding="cp1252")
    (tmp_path / "a.cpg").write_text("UTF-8")
    assert read_layer(tmp_path / "a.shp", role="sites")["name"][0] == "Süd"


def test_a_shapefile_needs_no_dbf_or_shx(square, tmp_path):
    square.to_file(tmp_path / "a.shp")
    for suffix in ("dbf", "shx"):
        (tmp_path / f"a.{suffix}").unlink()
        assert read_area(tmp_path / "a.shp").km2 == pytest.approx(4)
    assert not (tmp_path / "a.shx").exists()


@pytest.mark.filterwarnings("ignore:'crs' was not provided")
@pytest.mark.parametrize("suffix", ["shp", "gpkg", "geojson"])
def test_a_missing_crs(square, tmp_path, suffix):
    degrees, metres = tmp_path / f"a.{suffix}", tmp_path / f"b.{suffix}"
    square.to_crs(4326).set_crs(None, allow_override=True).to_file(degrees)
    square.set_crs(None, allow_override=True).to_file(metres)
    with pytest.raises(InputError, match="--crs"):
        read_area(metres)
    given = ReadOptions(crs="EPSG:32632")
    areas = [read_area(degrees), read_area(degrees, options=given), read_area(metres, options=given)]
    assert [area.km2 for area in areas] == pytest.approx([4, 4, 4])


def test_a_drawing_near_the_origin_is_not_taken_for_degrees(square):
    drawing = square.set_geometry([shapely.box(0, 0, 2, 1)]).set_crs(None, allow_override=True)
    with pytest.raises(InputError, match="--crs"):
        read_area(drawing)


def test_a_declared_crs_wins_and_a_bad_one_is_named(square):
    assert read_layer(square, role="sites", options=ReadOptions(crs="EPSG:3435")).crs == square.crs
    with pytest.raises(InputError, match="--crs 'utm'"):
        read_layer(square, role="sites", options=ReadOptions(crs="utm"))
    with pytest.raises(InputError, match="no place on Earth"):
        read_layer(square.to_crs(4326).set_crs("ESRI:104905", allow_override=True), role="sites")


def test_frames_are_left_as_they_were(square):
    frame = square.rename_geometry("outline").set_axis(["a"])
    before = frame.copy()
    assert read_area(frame).km2 == read_area(frame.geometry).km2 == pytest.approx(4)
    assert frame.equals(before)


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        *[
            (f"a.{suffix}", VRT, "points at other files")
            for suffix in ("vrt", "geojson", "gpkg", "shp", "kml")
        ],
        ("a.json", '{"type": "gdal_streamed_alg", "features": []}', "points at other files"),
        (
            "a.json",
            json.dumps(FEATURE | {"crs": {"type": "link", "properties": {"href": "a.prj"}}}),
            "as a link",
        ),
        (
            "a.json",
            json.dumps({"type": "FeatureCollection", "features": [FEATURE, {"type": "x"}]}),
            "not 'Feature'",
        ),
        ("a.geojson", "<html>Not found</html>", "not valid JSON"),
        ("a.json", '{"error": "no key"}', "neither GeoJSON nor"),
        ("a.gpkg", "<html>Not found</html>", "damaged"),
        ("a.gpkg", "SQLite format 3\0 and no more", "cannot be read"),
        ("a.zip", "PK", "damaged"),
        ("a.graphml", "<graphml>", "not valid GraphML"),
        ("a.xls", "x", "Save it as .xlsx"),
        ("a.pdf", "x", "no format that is read"),
    ],
)
def test_bad_files_name_the_cause(saved, name, content, cause):
    with pytest.raises(InputError, match=rf"Sites \({name}\).*{cause}"):
        read_layer(saved(name, content), role="sites")


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("http://127.0.0.1/a.geojson", "web address"),
        ("/vsimem/a.shp", "virtual path"),
        ("a.shp", "not exist"),
    ],
)
def test_only_files_on_disk_are_read(source, cause):
    with pytest.raises(InputError, match=cause):
        read_layer(source, role="sites")


@pytest.mark.parametrize("name", ["i;j.gpkg", "a!b.fgb", "A.GPKG", "a;b.shp", "a.Shp", "a.SHP"])
def test_any_file_name_will_do(square, tmp_path, name):
    name, written = Path(name), tmp_path / f"plain{Path(name).suffix.lower()}"
    square.to_file(written)
    for part in list(tmp_path.iterdir()):
        part.rename(tmp_path / (name if part == written else name.stem.upper() + part.suffix.title()))
    layer = read_layer(tmp_path / name)
    assert (layer["name"][0], layer.crs) == ("Süd", square.crs)


@pytest.mark.parametrize(
    ("form", "encoding"),
    [
        ("WKT2_2019", "utf-8"),
        ("WKT1_ESRI", "utf-16"),
        ("epsg:32632\r\n", "utf-8-sig"),
        ("EPSG 32632", "utf-16"),
    ],
)
def test_a_prj_in_any_form(square, tmp_path, form, encoding):
    square.to_file(tmp_path / "a.shp")
    (tmp_path / "a.prj").write_text(square.crs.to_wkt(form) if "WKT" in form else form, encoding)
    assert read_layer(tmp_path / "a.shp").crs.to_epsg() == 32632


@pytest.mark.parametrize("text", ["unknown", 'PROJCS["cut short'])
def test_a_useless_prj_gives_way_to_the_setting(square, tmp_path, log, text):
    square.to_file(tmp_path / "a.shp")
    (tmp_path / "a.prj").write_text(text)
    assert read_layer(tmp_path / "a.shp", options=ReadOptions(crs="EPSG:32632"), log=log).crs == square.crs
    assert ".prj file names no known CRS" in log.warnings[0]


@pytest.mark.parametrize(
    ("name", "data"), [("sites.csv", "lon,lat\n9.01,48.76\n"), ("sites.json", json.dumps(FEATURE))]
)
def test_a_zips_data_is_told_from_its_papers(tmp_path, log, name, data):
    papers = {
        "datapackage.json": json.dumps({"resources": [{"path": name}]}),
        "fields.csv": "field,meaning\nlat,Latitude in degrees\nlon,Longitude in degrees\n",
        "README.txt": "Open data",
    }
    assert len(read_layer(zipped(tmp_path / "a.zip", papers | {name: data}), log=log)) == 1
    assert f"(a.zip::{name}): 1 of 1 rows used" in log.notes[-1]


def test_a_compressed_file(saved, monkeypatch):
    path = saved("a.geojson.gz", gzip.compress(json.dumps(FEATURE).encode()))
    assert len(read_layer(path)) == 1
    with pytest.raises(InputError, match="damaged"):
        read_layer(saved("b.csv.gz", path.read_bytes()[:-9]))
    monkeypatch.setattr(files, "MAX_UNZIPPED_GB", 1e-8)
    with pytest.raises(InputError, match="more than the limit"):
        read_layer(path)
