import json
import zipfile

import pytest
from shapely import box

from geo.errors import InputError
from geo.reading.demand import read_demand

CENSUS = """\
GEO_ID,NAME,P1_001N,P1_001M
Geography,Geographic Area Name,Total,Margin
1400000US06001400300,Tract 3,70,(X)
1400000US06001400200,Tract 2,"1,200",5
1400000US06001400100,Tract 1,500,5
1400000US06001999900,Tract 9,1,5
"""


@pytest.fixture
def tracts(placed):
    strips = [box(x, 0, x + 500, 2000) for x in (0, 500, 1000)]
    return placed(
        *strips, OBJECTID=[1, 2, 3], STATEFP=["06"] * 3, GEOID=[f"06001400{n}00" for n in (1, 2, 3)]
    )


@pytest.fixture
def weights(tracts, town, log):
    def read(table, field="P1_001N", layer=tracts):
        return read_demand(layer, town, field=field, table=table, log=log)["weight"].tolist()

    return read


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (CENSUS, "utf-8-sig"),
        ("Table P1\n\n" + CENSUS.replace('"1,200"', "1200").replace(",", ";").lower(), "utf-16"),
        ("OBJECTID,tract,P1_001N\n1,6001400300,70\n2,6001400200,1200\n3,6001400100,500\n", "cp1252"),
    ],
    ids=["as published", "under a title", "without leading zeros"],
)
def test_a_table_joins_on_its_ids(weights, saved, log, text, encoding):
    assert weights(saved("a.csv", text, encoding)) == [500, 1200, 70]
    assert any("joined to the layer's 'GEOID'" in note for note in log.notes)


def test_the_census_bureaus_zip_and_web_service(weights, saved, tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("P1-Data.csv", CENSUS)
        archive.writestr("P1-Column-Metadata.csv", "Column Name,Label\nP1_001N,Total\n" * 20)
    assert weights(tmp_path / "a.zip") == [500, 1200, 70]
    reply = [
        ["P1_001N", "state", "county", "tract"],
        *([f"{n}0", "06", "001", f"400{n}00"] for n in (3, 1, 2)),
    ]
    assert weights(saved("a.json", json.dumps(reply)), field=None) == [10, 20, 30]


@pytest.mark.parametrize("cell", ["-666666666", "(X)", ""])
def test_a_withheld_figure_is_named(weights, saved, log, cell):
    assert weights(saved("a.csv", CENSUS.replace(",70,", f",{cell},"))) == [500, 1200]
    assert "no figure for 1 of the layer's 3 rows inside the boundary: 06001400300" in log.warnings[0]


def test_the_parts_of_one_area_share_its_figure(weights, saved, placed):
    layer = placed(box(0, 0, 300, 900), box(0, 1000, 100, 1900), box(500, 0, 900, 900), ward_no=[1, 1, 2])
    assert weights(saved("a.csv", "Ward,people\n2,50\n1,400\n"), "people", layer) == pytest.approx(
        [300, 100, 50]
    )


def test_a_list_of_vehicles_is_counted_by_postcode(weights, saved, tracts, log):
    layer = tracts.assign(ZCTA5CE20=["02134", "02135", "02136"])
    table = saved("a.csv", "zip,seats\n2134,4\n2135,5\n2134,2\n")
    assert weights(table, None, layer) == [2, 1]
    assert weights(table, "seats", layer) == [6, 5]
    assert any("2 rows repeat an id, such as rows 2, 4, and were summed" in text for text in log.warnings)


def test_tables_that_do_not_join(weights, saved):
    with pytest.raises(InputError, match=r"shares no ids.*The table has rank \(3\).*GEOID \(06001400300\)"):
        weights(saved("a.csv", "rank,P1_001N\n1,5\n2,6\n3,7\n"))
    with pytest.raises(InputError, match="Did you mean 'P1_001N'"):
        weights(saved("a.csv", CENSUS), "P1_01N")
    with pytest.raises(InputError, match="set --demand-field"):
        weights(saved("a.csv", CENSUS), None)
