from itertools import combinations

import geopandas as gpd
import numpy as np
import pytest
from matplotlib.colors import to_rgb

from planning.pages.map import streets, themes


def lightness(colour):
    """CIE L*, which is all that a grey printer keeps."""
    rgb = np.array(to_rgb(colour))
    linear = np.where(rgb > 0.04045, ((rgb + 0.055) / 1.055) ** 2.4, rgb / 12.92)
    return 116 * np.cbrt(linear @ [0.2126, 0.7152, 0.0722]) - 16


def test_classes_can_be_told_apart_with_no_colour_vision(city):
    shades = [lightness(style.fill) for style in themes.regions(city).styles]
    assert (np.diff(shades) < -4).all()
    for one, other in combinations(themes.stations(city).styles, 2):
        assert one.symbol != other.symbol or abs(lightness(one.fill) - lightness(other.fill)) > 25
    assert (np.diff([lightness(style.stroke) for style in streets.STYLES]) < -20).all()


def test_existing_stations_are_not_called_new(small):
    existing = gpd.GeoDataFrame({"chargers": [40]}, geometry=gpd.points_from_xy([51.48], [25.27]), crs=4326)
    layer = themes.stations(small(existing=existing, existing_field="chargers"))
    first = layer.frames[0]
    labels = [layer.styles[style].label for style in first["style"]]
    assert labels == ["Existing" if count else "New this year" for count in first["chargers_existing"]]
    assert labels.count("Existing") == 1


def test_one_giant_station_does_not_shrink_the_others(city):
    stations = city.stations(2030).sample(100, replace=True, random_state=0).assign(chargers=[4] * 99 + [400])
    layer = themes.Layer("", [stations], [], size="chargers")
    assert layer.radii(np.array([1, 4, 400])) == pytest.approx([0.5, 1, 2])
