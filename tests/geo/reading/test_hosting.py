import pytest

from geo.area import Area
from geo.errors import InputError
from geo.reading.hosting import read_hosting
from geo.reading.layers import read_layer

TWO = "LINESTRING (5 5, 90 5)", "POINT (500 500)"


@pytest.mark.parametrize(
    "columns",
    [
        {"hosting_capacity_mw": [1.5, 0]},
        {"SpareKW": ["1 500", "-20"]},
        {"Demand Headroom (MVA)": ["1,5", "0"], "Generation Headroom (MW)": [9, 9]},
        {"load_capacity_kw": [1500, 0], "pv_hosting_kw": [9, 9], "rating_kw": [9, 9]},
        {"available": ["1.5 MW", "0 kW"]},
        {"headroom": [1.5, 0], "Unit": ["MVA", "kW"]},
    ],
)
def test_spare_capacity_is_found_and_read_in_kw(placed, town, log, columns):
    hosting = read_hosting(placed(*TWO, Feeder=["F1", "F2"], **columns), town, log=log)
    assert hosting[["hosting_id", "spare_kw"]].to_numpy().tolist() == [["F1", 1500], ["F2", 0]]
    assert hosting.crs == town.crs
    assert not log.warnings


@pytest.mark.parametrize(("figures", "unit"), [([1.5, 0], "MW"), ([1500, 0], "kW")])
def test_a_column_with_no_unit_gets_a_warning(placed, town, log, figures, unit):
    hosting = read_hosting(placed(*TWO, room=figures), town, field="room", log=log)
    assert hosting["spare_kw"].tolist() == [1500, 0]
    assert f"was read in {unit}" in log.warnings[0]


def test_features_near_the_boundary_count_and_those_with_no_figure_do_not(placed, town, log):
    layer = placed("POINT (-3000 0)", "POINT (-90000 0)", *TWO, spare_kw=["7", "8", "N/A", "redacted"])
    assert read_hosting(layer, town, log=log)[["hosting_id", "spare_kw"]].to_numpy().tolist() == [
        ["row 1", 7]
    ]
    assert "such as 'redacted' in row 4" in log.warnings[0]


def test_the_pieces_of_a_feeder_share_its_figure(placed, town):
    pieces = [f"LINESTRING ({x} 0, {x + 10} 0)" for x in (0, 10, 20)]
    hosting = read_hosting(placed(*pieces, feeder=["A"] * 3, spare_kw=[900, 900, 200]), town)
    assert hosting["hosting_id"].tolist() == ["A", "A (2)"]
    assert hosting.length.tolist() == pytest.approx([20, 10])


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"pv_hosting_kw": [1, 2]}, "no column that is clearly.*pv_hosting_kw"),
        ({"summer_spare_kw": [1, 2], "winter_spare_kw": [1, 2]}, "several columns.*winter_spare_kw"),
    ],
)
def test_a_doubtful_column_is_not_guessed(placed, town, columns, message):
    with pytest.raises(InputError, match=message):
        read_hosting(placed(*TWO, **columns), town)


def test_a_layer_of_another_place_is_refused(placed, town):
    with pytest.raises(InputError, match="no spare capacity in or near the boundary"):
        read_hosting(placed("POINT (-90000 0)", spare_kw=[1]), town)


def test_dundees_substations(shared):
    area = Area.from_polygons(read_layer(shared / "data" / "dundee" / "wards.json"))
    hosting = read_hosting(shared / "data" / "dundee" / "ssen_headroom.csv", area)
    inside = hosting[hosting.intersects(area.shape)]
    assert (len(inside), (inside["spare_kw"] == 0).sum()) == (18, 4)
    assert hosting["hosting_id"].is_unique
