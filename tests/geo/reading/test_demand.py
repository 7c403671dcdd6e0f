import pytest
import shapely

from geo.errors import InputError
from geo.reading.demand import read_demand


@pytest.mark.parametrize(
    ("shapes", "weighted", "unweighted"),
    [
        (["POINT (5 5)", "MULTIPOINT (9 9, -9 9)", "POINT (-5 5)"], [10, 20], [1, 1]),
        (["LINESTRING (5 5, 5 8)", "LINESTRING (-50 9, 7 9)", "LINESTRING (-5 5, 0 5)"], [30, 280], [3, 7]),
        ([shapely.box(5, 5, 7, 7), shapely.box(-30, 5, 10, 6), shapely.box(-9, 5, 0, 6)], [10, 10], [4, 10]),
    ],
    ids=["points", "lines", "polygons"],
)
def test_weights_count_what_lies_inside(placed, town, shapes, weighted, unweighted):
    layer = placed(*shapes, People=[10, 40, 99])
    demand = read_demand(layer, town, field="people")
    assert demand["weight"].tolist() == pytest.approx(weighted)
    assert demand.covered_by(town.shape).all()
    assert read_demand(layer, town, field=None)["weight"].tolist() == pytest.approx(unweighted)


def test_blanks_and_zeros_are_dropped_and_counted(placed, town, log):
    layer = placed(*["POINT (1000 1000)"] * 4, n=["1 200,5", "", "n/a", "0"])
    assert read_demand(layer, town, field="n", log=log)["weight"].tolist() == [1200.5]
    assert "1 of 4 rows used; dropped 2 with no 'n', 1 with a weight of 0" in log.notes[0]
    assert "50% of its rows have no 'n'" in log.warnings[0]


def test_empty_land_is_covered_but_missing_land_is_not(placed, town, log):
    halves = placed(shapely.box(0, 0, 1000, 2000), shapely.box(1000, 0, 2000, 2000), n=[5, 0])
    read_demand(halves, town, field="n", log=log)
    assert not log.warnings
    read_demand(halves[:1], town, field="n", log=log)
    assert "covers only part" in log.warnings[0]


def test_exchanged_axes_are_put_right(saved, town, log):
    demand = read_demand(saved("a.csv", "lon,lat\n48.762,9.013\n"), town, field=None, log=log)
    assert demand.to_crs(4326).geometry[0].coords[0] == pytest.approx((9.013, 48.762))
    assert "exchanged" in log.warnings[0]


@pytest.mark.parametrize(
    ("value", "field", "cause"),
    [
        (1, "peopel", "Did you mean 'people'"),
        (-1, "people", "row 1: '-1' in 'people' is not a possible weight"),
        ("many", "people", "row 1: 'many' in 'people' is not a number"),
        (0, "people", "no demand inside"),
    ],
)
def test_bad_weights_name_the_cause(placed, town, value, field, cause):
    with pytest.raises(InputError, match=cause):
        read_demand(placed("POINT (5 5)", people=[value]), town, field=field)


def test_demand_elsewhere_is_an_error(placed, town):
    with pytest.raises(InputError, match="1 outside the boundary"):
        read_demand(placed("POINT (-5 5)", n=[1]), town, field="n")


def test_rows_coded_to_a_few_places_are_told(placed, town, log):
    read_demand(
        placed(*[f"POINT ({x} {y})" for x in (500, 1500) for y in (500, 1500)] * 6), town, field=None, log=log
    )
    assert "24 rows share 4 places in 4.0 km²" in log.warnings[0]
    assert "--demand-table" in log.warnings.pop(0)
    flats = [f"POINT ({x} {y})" for x in range(100, 2000, 300) for y in range(100, 2000, 300)] * 3
    read_demand(placed(*flats), town, field=None, log=log)
    assert not log.warnings
