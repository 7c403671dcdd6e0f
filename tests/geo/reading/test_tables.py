import openpyxl
import pytest

from geo.errors import InputError
from geo.log import Log
from geo.reading.demand import read_demand
from geo.reading.layers import read_layer
from geo.reading.options import DETECT, ReadOptions
from geo.reading.tables import load_table
from geo.reading.text import read_text

CLEAN = "name,lon,lat,kw\nSüd,9.01,48.76,7.4\nCafé,9.02,48.765,1250\n"
GERMAN = "name;lon;lat;kw\nSüd;9,01;48,76;7,4\nCafé;9,02;48,765;1.250\n"
VALUES = [["Süd", 9.01, 48.76, 7.4], ["Café", 9.02, 48.765, 1250]]


def read_table(path, sheet=None):
    return load_table(path, sheet, "Sites", DETECT, Log()).frame


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_text_is_the_same_however_it_was_saved(saved, encoding, line_end):
    path = saved("study.toml", f"a = 'Süd €'{line_end}b = 2{line_end}", encoding)
    assert read_text(path, role="study") == "a = 'Süd €'\nb = 2\n"


def test_a_code_page_can_be_named_and_leaves_utf8_alone(saved):
    for encoding in ("cp1250", "utf-8"):
        assert read_text(saved("a.txt", "Łódź", encoding), role="study", encoding="cp1250") == "Łódź"
    with pytest.raises(InputError, match="'klingon' is unknown"):
        read_text(saved("a.txt", "a"), role="study", encoding="klingon")


def test_a_stray_byte_does_not_spoil_the_rest(saved, log):
    path = saved("a.txt", "Länge ".encode() + "Süd".encode("cp1252") + b"\0")
    assert read_text(path, role="study", log=log) == "Länge Süd"
    assert "Western European" in log.notes[0]


@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        GERMAN,
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", " | "),
        CLEAN.replace("1250", '"1,250"'),
        GERMAN.replace("1.250", "1\u202f250,0"),
        "sep=;\n" + GERMAN,
        "Register;;;\n;;;\nAs of today, with notes, and commas;;;\nPlace;;;Power\n" + GERMAN,
        CLEAN.replace("\n", "\n,,,\n\n"),
        CLEAN.replace("Café", "name,lon,lat,kw\nCafé"),
    ],
)
def test_dialects_give_the_same_table(saved, text):
    table = read_table(saved("a.csv", text))
    assert list(table) == ["name", "lon", "lat", "kw"]
    assert table.to_numpy().tolist() == VALUES


def test_codes_stay_text(saved):
    table = read_table(saved("a.csv", "zip,bus,n\n01234,1e5,1\n99999,2,2\n"))
    assert table.to_numpy().tolist() == [["01234", "1e5", 1], ["99999", "2", 2]]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("lon,lat\n9.1,48.1\n9,1,48,1\n", "row 3: there are more cells"),
        ('lon,lat,name\n9.1,48.1,"open\n9.2,48.2,b\n', "row 2: a quotation mark"),
        ("a,b\n1,2\n", "x_field and y_field. Its columns are: a, b"),
        ("lon,lat\nnorth,west\n", "no row with readable coordinates"),
        ("x,y\n500100,5400100\n", "--crs"),
        ("\n\n", "holds no rows"),
        (b"", "empty file"),
        (bytes(range(256)), "not a text file"),
    ],
)
def test_bad_tables_name_the_cause(saved, content, cause):
    with pytest.raises(InputError, match=rf"Sites \(.*a.csv\).*{cause}"):
        read_layer(saved("a.csv", content), role="sites")


def test_a_number_that_reads_two_ways_is_not_guessed(saved, town):
    path = saved("a.csv", "wkt;people\nPOINT (9.01 48.76);1,234\n")
    with pytest.raises(InputError, match=r"row 2: '1,234' in 'people' may hold a decimal mark"):
        read_demand(path, town, field="people")


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("LATITUDE, Longitude \n48.76,9.01", {}),
        ("Breitengrad;Längengrad\n48,76;9,01", {}),
        ("site_lat,siteLon\n48.76,9.01", {}),
        ("id;Coordonnées géographiques\n1;48.76,9.01", {}),
        ("id;Koordinaten\n1;48,76, 9,01", {}),
        ('id,coordonneesXY\n1,"[9.01, 48.76]"', {}),
        ("lat;lon\n48°45'36\"N;9° 0.6' E", {}),
        ("id,anything\n1,POINT Z (9.01 48.76 300)", {}),
        ("id,geom\n1,SRID=32632;POINT (500735.0 5400776.9)", {}),
        ("Rechtswert;Hochwert\n500.735,0;5.400.776,9", {"crs": "EPSG:32632"}),
        ("lon,lat\n9.01,48.76", {"crs": "EPSG:3435"}),
        ("a,b\n48.76,9.01", {"x_field": "B", "y_field": "a"}),
        ("lon,lat\n9.01,48.76", {"x_field": "of", "y_field": "another table"}),
    ],
)
def test_coordinates_are_found(saved, text, options):
    layer = read_layer(saved("a.csv", text), role="sites", options=ReadOptions(**options))
    assert layer.to_crs(4326).geometry[0].coords[0] == pytest.approx((9.01, 48.76), abs=2e-5)


def test_dropped_rows_are_counted(saved, log):
    read_layer(saved("a.csv", "lon,lat\n9,48\n9.1,48\n9.2,48\n0,0\n9,948\n9,\n"), role="sites", log=log)
    assert log.notes == [
        "Sites (a.csv): 3 of 6 rows used; dropped 1 without coordinates, 2 with impossible coordinates."
    ]
    assert "The first is row 7" in log.warnings[0]


def test_workbooks(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "a.xlsx"
    book.active.append(["Read me"])
    sheet = book.create_sheet("Sites")
    for row in [
        ["Our sites"],
        [],
        ["name", "lon", "lat", "kw"],
        VALUES[0],
        [],
        ["Café", "9,02", 48.765, 1250],
    ]:
        sheet.append(row)
    book.save(path)
    assert read_layer(path, role="sites").geometry.x.tolist() == [9.01, 9.02]
    book.copy_worksheet(sheet)
    book.save(path)
    with pytest.raises(InputError, match=r"a.xlsx::SHEET, from: Sheet, Sites, Sites Copy"):
        read_table(path)
    assert read_table(path, "sites")["lat"].tolist() == [48.76, 48.765]
