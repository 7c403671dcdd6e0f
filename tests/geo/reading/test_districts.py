import numpy as np
import pytest
from shapely import box

from geo.errors import InputError
from geo.reading.districts import read_districts

HALVES = (box(0, 0, 1000, 2000), box(1000, 0, 2000, 2000))


@pytest.mark.parametrize(
    ("columns", "names"),
    [
        ({"id": [1, 2], "Name": ["West", "East"]}, ["West", "East"]),
        ({"councillor": ["Ann", "Bo"], "district": [3.0, 4.0]}, ["3", "4"]),
        (
            {"LAD21NM": ["Town", "Town"], "WD21CD": ["E051", "E052"], "WD21NM": ["West", "East"]},
            ["West", "East"],
        ),
        ({"zone_name": ["All", "All"], "ward_no": [7, 8], "ward_area": [0.5, 0.7]}, ["7", "8"]),
        ({"c": ["1er", "2e"], "lib": ["Louvre", "Bourse"], "m2": [5, 6]}, ["Louvre", "Bourse"]),
        ({"people": [10, 20]}, ["Row 1", "Row 2"]),
    ],
)
def test_the_column_that_names_them(placed, town, log, columns, names):
    assert read_districts(placed(*HALVES, **columns), town, log=log)["district"].tolist() == names
    assert bool(log.warnings) == (names[0] == "Row 1")


def test_rows_of_one_name_are_one_district(placed, town):
    layer = placed(
        *HALVES, box(500, 0, 900, 900), name=list("abc"), side=["W", "E", "W"], min_access=[None, None, 0.7]
    )
    districts = read_districts(layer.to_crs(4326), town, field="Side")
    assert districts["district"].tolist() == ["W", "E"]
    assert districts.area.tolist() == pytest.approx([2e6, 2e6])
    np.testing.assert_equal(districts["min_access"].to_numpy(), [0.7, np.nan])
    with pytest.raises(InputError, match="no column 'ward'"):
        read_districts(layer, town, field="ward")
    with pytest.raises(InputError, match="rows 1, 3 are all 'W', but differ"):
        read_districts(layer.assign(min_access=[0.1, 0.2, 0.3]), town, field="side")


@pytest.mark.parametrize("cells", [[0.5, 1], ["50%", "100 %"], ["0,5", "1"], [50, 100], ["50%", "1"]])
def test_floors_are_shares(placed, town, cells):
    layer = placed(*HALVES, name=["W", "E"], MIN_ACCESS=cells)
    assert read_districts(layer, town)["min_access"].tolist() == [0.5, 1]


@pytest.mark.parametrize("cell", [1.5, -0.1, "500%", 50, "high"])
def test_impossible_floors(placed, town, cell):
    with pytest.raises(InputError, match=r"row 2: .* in 'min_access'"):
        read_districts(placed(*HALVES, name=["W", "E"], min_access=[0.5, cell]), town)


def test_slivers_go_to_one_district_and_neighbours_are_left_out(placed, town, log):
    layer = placed(
        box(-500, 0, 1010, 2000), HALVES[1], box(0, 1995, 2000, 4000), name=["W", "E", "Next town"]
    )
    assert read_districts(layer, town, log=log).area.tolist() == pytest.approx([2.02e6, 1.98e6])
    assert not log.warnings


@pytest.mark.parametrize("third", [box(100, 100, 300, 300), box(100, 100, 120, 120), HALVES[0]])
def test_overlaps_name_their_rows(placed, town, third):
    with pytest.raises(
        InputError, match=r"overlap: row 1 \(W\) and row 3 \(Old town\) share .* ha\. Keep one"
    ):
        read_districts(placed(*HALVES, third, name=["W", "E", "Old town"]), town)


def test_an_invalid_polygon_is_repaired_and_a_gap_is_told(placed, town, log):
    districts = read_districts(
        placed("POLYGON ((0 0, 2000 2000, 2000 0, 0 2000, 0 0))", name=["Bow"]), town, log=log
    )
    assert districts.is_valid.all()
    assert "50% of the area lies in no district" in log.warnings[0]


@pytest.mark.parametrize("shape", ["POINT (5 5)", box(5000, 0, 6000, 900)])
def test_no_district_inside(placed, town, shape):
    with pytest.raises(InputError, match="no polygon inside the boundary"):
        read_districts(placed(shape, name=["A"]), town, field="name")
