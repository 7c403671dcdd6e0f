import json

import geopandas as gpd
import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from planning.pages.map.offline import ASSETS
from planning.pages.map.packing import ALPHABET, Packer, packed_series, script_json
from planning.pages.map.sheet import Layer, Sheet, Style

RUNS = st.tuples(
    st.none() | st.integers(-3, 3) | st.integers(-(10**15), 10**15), st.sampled_from([1, 1, 2, 3, 40])
)
COLUMNS = st.lists(RUNS, max_size=8).map(lambda runs: [value for value, times in runs for _ in range(times)])


@pytest.fixture(scope="module")
def unpacker(browser):
    page = browser.new_context(offline=True).new_page()
    page.add_script_tag(path=ASSETS / "unpack.js")
    return page


@given(st.lists(COLUMNS, min_size=1, max_size=4))
def test_the_browser_reads_back_what_was_packed(unpacker, columns):
    texts = packed_series(np.array(column, dtype=float) for column in columns)
    script = (
        "([texts, letters]) => JSON.stringify(texts.map((_, at) => [...unpackSeries(texts, letters)(at)]))"
    )
    assert json.loads(unpacker.evaluate(script, [texts, ALPHABET])) == columns


@given(st.text() | st.just("</script><!--\u2028"))
def test_embedded_json_holds_no_markup(text):
    assert "<" not in script_json(text)
    assert json.loads(script_json(text)) == text


def frame(*shapes, **columns):
    return gpd.GeoDataFrame(columns, geometry=list(shapes), crs=32631)


def packed_layer(layer):
    area = frame(shapely.box(500_000, 0, 501_000, 1000))
    return Packer(Sheet("", area, frame(), above=[layer])).layer(layer)


def test_a_shape_is_stored_once_but_its_mirror_image_is_another(unpacker):
    line = shapely.LineString([(500_000, 0), (500_100, 100)])
    mirrored = shapely.LineString([(500_000, 100), (500_100, 0)])
    layer = packed_layer(Layer("", [frame(line), frame(mirrored, line)], [Style("")]))
    script = (
        "([layer, alphabet]) => [0, 1].map(step => [...unpackLayer(layer, { alphabet }).frame(step).shape])"
    )
    assert unpacker.evaluate(script, [layer, ALPHABET]) == [[0], [1, 0]]


def test_a_format_that_the_page_cannot_show_is_refused():
    layer = Layer("", [frame(shapely.Point(500_000, 0), kw=[1.0])], [Style("")], heading="{kw:>9}")
    with pytest.raises(ValueError, match="'>9' of kw"):
        packed_layer(layer)
