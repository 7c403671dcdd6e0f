import sys

import pandas as pd
import pytest

from geo.errors import InputError
from geo.reading.layers import read_layer
from geo.reading.roads import read_roads


def rule(access, between=None, **when):
    return {"access_type": access, "when": when or None, "between": between}


SEGMENTS = {  # subtype, class, restrictions and flags; the names of those for cars begin with "Open"
    "Open plain": ("road", "residential", None, None),
    "Open one way": ("road", "primary", [rule("denied", heading="backward")], ["is_bridge"]),
    "Open but to bicycles": ("road", "trunk", [rule("denied", mode=["bicycle", "foot"])], None),
    "Open in part": ("road", "tertiary", [rule("denied", [0.0, 0.1])], None),
    "Open after all": ("road", "tertiary", [rule("denied"), rule("allowed", mode=["car"])], None),
    "Open motorway": ("road", "motorway", None, None),
    "Bus gate": ("road", "secondary", [rule("denied"), rule("allowed", mode=["bus"])], None),
    "Private": ("road", "residential", [rule("allowed", recognized=["as_private"])], None),
    "Unbuilt": ("road", "primary", None, ["is_under_construction"]),
    "Cycleway": ("road", "cycleway", None, None),
    "Railway": ("rail", "unknown", None, None),
    "Ferry": ("water", None, None, None),
}


@pytest.mark.parametrize("suffix", ["parquet", "geojson"])
def test_overtures_segments(placed, town, tmp_path, log, suffix):
    subtypes, classes, restrictions, flags = zip(*SEGMENTS.values(), strict=True)
    columns = {
        "subtype": subtypes,
        "class": classes,
        "access_restrictions": restrictions,
        "road_flags": [values and [{"values": values}] for values in flags],
        "names": [{"primary": name} for name in SEGMENTS],
    }
    lines = [f"LINESTRING (0 {100 * n + 50}, 2000 {100 * n + 50})" for n in range(len(SEGMENTS))]
    layer, path = (
        placed(*lines, **{name: list(cells) for name, cells in columns.items()}),
        tmp_path / f"a.{suffix}",
    )
    layer.to_parquet(path) if suffix == "parquet" else path.write_text(layer.to_json(to_wgs84=True))
    roads = read_roads(path, town, log=log)
    assert roads["name"].tolist() == [name for name in SEGMENTS if name.startswith("Open")]
    assert roads["can_host"].tolist() == [True] * 5 + [False]
    assert "Overture Maps Foundation" in log.notes[0]


def test_parquet_without_geoparquets_metadata(placed, tmp_path):
    point = placed("POINT (5 5)").to_crs(4326).geometry[0]
    pd.DataFrame({"geom": [point.wkb]}).to_parquet(tmp_path / "a.parquet")
    pd.DataFrame({"lon": [point.x], "lat": [point.y]}).to_parquet(tmp_path / "b.parquet")
    assert [read_layer(tmp_path / name).geometry[0] for name in ("a.parquet", "b.parquet")] == [point] * 2


def test_an_index_that_pandas_wrote_is_a_column(placed, tmp_path):
    layer = placed("POINT (5 5)").to_crs(4326).assign(tract="007")
    layer.set_index("tract").to_parquet(tmp_path / "a.parquet")
    pd.DataFrame(layer.to_wkb()).set_index("tract").to_parquet(tmp_path / "b.parquet")
    assert [read_layer(tmp_path / name)["tract"][0] for name in ("a.parquet", "b.parquet")] == ["007"] * 2


def test_a_damaged_file_and_a_missing_extra(saved, monkeypatch):
    path = saved("a.parquet", "PAR1 and no more")
    with pytest.raises(InputError, match="damaged"):
        read_layer(path)
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(InputError, match=r"pip install \"chargegrid\[parquet\]"):
        read_layer(path)
