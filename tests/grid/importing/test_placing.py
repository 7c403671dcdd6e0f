import json

import numpy as np
import pandapower as pp
import pyproj
import pytest

from geo.area import Area
from geo.errors import InputError
from geo.reading.options import ReadOptions

EARTH = pyproj.Geod(ellps="WGS84")


def drawn(net, step, start=(0, 0), missing=()):
    points = [[start[0] + step * max(bus - 1, 0), start[1]] for bus in range(5)]
    net.bus["geo"] = [
        None if bus in missing else json.dumps({"type": "Point", "coordinates": xy})
        for bus, xy in enumerate(points)
    ]
    return net


def lonlat(result):
    return result.grid.buses.to_crs(4326).get_coordinates().to_numpy()


def test_longitude_and_latitude_go_to_their_utm_zone_or_the_crs_asked_for(read, net):
    assert read(net).grid.buses.crs.to_epsg() == 32632
    result = read(net, to_crs=pyproj.CRS(32631), options=ReadOptions(crs="EPSG:3435"))
    assert result.grid.buses.crs == result.grid.lines.crs == pyproj.CRS(32631)
    assert lonlat(result)[4] == pytest.approx([8.0402, 48])


@pytest.mark.parametrize(("unit", "step"), [("m", 1000), ("ft", 3280.84), ("km", 1), ("mi", 0.621371)])
def test_local_coordinates_are_placed_at_an_origin(read, net, unit, step):
    result = read(drawn(net, step), origin=(-80.0, 40.4), unit=unit)
    bearing, _, metres = EARTH.inv(-80, 40.4, *lonlat(result)[4])
    assert (bearing, metres) == pytest.approx((90, 3000), abs=0.01)
    assert not result.warnings


def test_coordinates_far_from_their_zero_are_centred_on_the_origin(read, net):
    result = read(drawn(net, 1000, (1.6e6, 1.2e7)), origin=(-80.0, 40.4))
    assert lonlat(result)[[1, 4]].mean(axis=0) == pytest.approx([-80, 40.4], abs=1e-5)


@pytest.mark.parametrize(("unit", "step"), [("m", 1000), ("km", 1)])
def test_without_an_origin_they_go_to_the_built_in_city(read, net, unit, step):
    result = read(drawn(net, step), unit=unit)
    assert result.grid.xy[[1, 4]].mean(axis=0) == pytest.approx(
        Area.disk(1).shape.centroid.coords[0], abs=0.1
    )
    assert "centre of the built-in city" in result.warnings


def test_a_wrong_unit_is_named(read, net):
    assert "give --network-unit ft" in read(drawn(net, 3280.84), origin=(8, 48)).warnings


def test_projected_coordinates_take_the_given_crs(read, net):
    result = read(drawn(net, 1000, (420_000, 5_300_000)), options=ReadOptions(crs="EPSG:32632"))
    assert result.grid.xy[4] == pytest.approx([423_000, 5_300_000])


def test_buses_without_coordinates_lie_between_their_neighbours(read, net):
    result = read(drawn(net, 1000, missing=(0, 2, 3)), origin=(9, 48))
    assert result.grid.xy[:, 0] - result.grid.xy[1, 0] == pytest.approx([0, 0, 1000, 2000, 3000], abs=2)
    assert "placed 2 buses without coordinates by their neighbours: 2, 3" in result.notes


def test_zero_for_a_missing_position_is_not_a_place(read, net):
    expected = read(net).grid.xy
    net.bus.loc[3, "geo"] = json.dumps({"type": "Point", "coordinates": [0, 0]})
    assert np.abs(read(net).grid.xy - expected).max() < 1


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"to_crs": pyproj.CRS(32610)}, "cannot be laid over the study area"),
        ({"origin": (40.4, -120.0)}, "not a longitude and a latitude"),
        ({"unit": "yd"}, "Choose one of m, ft, km, mi"),
        ({"unit": "km"}, "spans more than the limit"),
        ({"options": ReadOptions(crs="nonsense")}, "--crs 'nonsense'"),
    ],
)
def test_what_cannot_be_placed_is_refused(read, net, settings, message):
    with pytest.raises(InputError, match=message):
        read(drawn(net, 1000), **settings)


def test_a_feeder_without_any_position_is_refused(read, net):
    pp.create_ext_grid(net, pp.create_bus(net, 20))
    with pytest.raises(InputError, match="whole feeder has no coordinates: buses 5"):
        read(net)


@pytest.mark.parametrize(
    ("longitude", "latitude", "has_area"), [(8, 48, True), (-122, 48, True), (-122, 48, False)]
)
def test_latitude_first_is_exchanged(read, net, longitude, latitude, has_area):
    area = Area.disk(5, longitude=longitude, latitude=latitude) if has_area else None
    places = [(longitude + 0.0134 * max(bus - 1, 0), latitude) for bus in range(5)]
    for order in (1, -1):
        net.bus["geo"] = [json.dumps({"type": "Point", "coordinates": xy[::order]}) for xy in places]
        net.line.loc[0, "geo"] = json.dumps({"coordinates": [xy[::order] for xy in places[1:3]]})
        result = read(net, area=area)
        assert lonlat(result) == pytest.approx(np.array(places))
        assert result.grid.lines.length.max() == pytest.approx(1000, rel=0.01)
        assert ("longitude and latitude were exchanged" in result.warnings) == (order == -1)
