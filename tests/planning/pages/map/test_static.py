import io
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pytest
import shapely
from PIL import Image, ImageColor

from planning.look.colours import IN_REACH, NEAR_TO_FAR, NEWLY_IN_REACH, OUT_OF_REACH
from planning.pages.map import margins, themes
from planning.pages.map.pen import Pen
from planning.pages.map.plan_map import plan_sheet
from planning.pages.map.sheet import LAND, OUTSIDE, Layer, Sheet, Step, Style
from planning.pages.map.static import static_maps

RED, GREEN = "#ff0000", "#00ff00"
MAP = np.s_[:, : int(margins.MAP_BOX.x1)]


def pictures(sheet):
    return [np.asarray(Image.open(io.BytesIO(png)).convert("RGB")) for png in static_maps(sheet)]


def where(picture, colour):
    return (picture == ImageColor.getrgb(colour)).all(axis=2)


def frame(*shapes, **columns):
    return gpd.GeoDataFrame(columns, geometry=list(shapes), crs=32631)


@pytest.fixture
def texts(monkeypatch):
    """Records what is written into pictures."""
    said, write = [], Pen.text

    def record(pen, x, y, words, *more, **options):
        said.append(words)
        return write(pen, x, y, words, *more, **options)

    monkeypatch.setattr(Pen, "text", record)
    return said


def test_each_distance_class_covers_its_share_of_the_area(city):
    regions = replace(themes.regions(city), shown=True)
    sheet = replace(plan_sheet(city), below=[regions], above=[], roads=city.roads.head(0))
    for year, picture in zip(city.years, pictures(sheet), strict=True):
        regions = city.regions(year)
        bands = np.digitize(regions.distance_m, [400, 800, 1200], right=True)
        pixels = np.array([where(picture[MAP], colour).sum() for colour in NEAR_TO_FAR])
        assert pixels / pixels.sum() == pytest.approx(
            np.bincount(bands, regions.area, 4) / regions.area.sum(), abs=0.01
        )


def test_streets_in_and_out_of_reach_take_their_shares_of_the_ink(ramped):
    sheet, streets = plan_sheet(ramped), ramped.layers["coverage"]
    served = streets["year_served"].astype(float).fillna(9999)
    for year, picture in zip(ramped.years, pictures(replace(sheet, above=sheet.above[:1])), strict=True):
        ink = [where(picture[MAP], colour).sum() for colour in (IN_REACH, NEWLY_IN_REACH, OUT_OF_REACH)]
        beyond = streets.length[served > year].sum() / streets.length.sum()
        assert ink[2] / sum(ink) == pytest.approx(beyond, abs=0.05)
        assert (ink[1] > 200) == (year > ramped.years[0])


def test_north_is_up_markers_grow_with_size_and_the_scale_bar_is_true(texts):
    area = frame(shapely.box(0, 0, 4000, 4000))
    points = frame(shapely.Point(1000, 3000), shapely.Point(3000, 1000), style=[0, 1], size=[8, 2])
    layer = Layer("Points", [points], [Style("large", RED), Style("small", GREEN)], size="size")
    (picture,) = pictures(Sheet("Title", area, frame(), above=[layer]))
    red, green = (np.argwhere(where(picture[MAP], colour)) for colour in (RED, GREEN))
    assert len(red) / len(green) == pytest.approx(4, rel=0.2)
    down, right = green.mean(axis=0) - red.mean(axis=0)
    assert 0 < down == pytest.approx(right, abs=1)
    bar = picture[int(margins.HEIGHT - margins.MAP_BOX.y0 - 14), :400].sum(axis=1) < 300
    start = bar.argmax()
    assert "500 m" in texts
    assert (~bar[start:]).argmax() == pytest.approx(right / 4, abs=3)


def test_a_far_island_gets_an_inset(island, texts):
    (picture,) = pictures(plan_sheet(island))
    assert "99 km to the north" in texts
    land = where(picture, LAND)
    assert land[85:1020, 30:900].sum() > 400_000
    assert land[85:305, 950:1165].sum() > 5000
    assert where(picture, OUTSIDE)[620:800, 200:380].mean() > 0.5  # the lake


def test_more_islands_than_insets_are_all_drawn():
    islands = [shapely.box(x, 0, x + 3000, 3000) for x in range(20_000, 120_000, 20_000)]
    area = frame(shapely.MultiPolygon([shapely.box(0, 0, 5000, 5000), *islands]))
    last = Layer("Last", [frame(islands[-1].centroid)], [Style("last", RED)])
    (picture,) = pictures(Sheet("", area, frame(), above=[last]))
    assert where(picture[MAP], RED).any()


def test_every_picture_carries_its_year_and_the_notices(city, texts):
    assert len(pictures(plan_sheet(city))) == 3
    assert {"2030", "2031", "2032", "Targets met in 2032", "New this year"} <= set(texts)
    assert any(text.startswith("The power grid and the roads are synthetic") for text in texts)


@pytest.mark.parametrize("title", ["$\\nonsense{$", "long " * 500, "خطة 充电 \U000f0000\x00\n", ""])
def test_any_title_is_drawn_quietly_and_stays_off_the_legend(title, caplog):
    sheet = Sheet(title, frame(shapely.box(0, 0, 900, 900)), frame(), steps=[Step("2030")])
    (picture,), (plain,) = pictures(sheet), pictures(replace(sheet, title=""))
    changed = np.abs(picture.astype(int) - plain).max(axis=2) > 100
    assert changed[:75].any() == bool(title)
    assert not changed[:, int(margins.COLUMN) :].any()
    assert caplog.records == []
