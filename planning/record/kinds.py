"""The layers of several kinds of charger as one set, and each kind's own again from that set.

Stations, coverage, districts and demand have a row for each kind. The layers in `OWN_FIELDS` have one row for
each place, with fields such as ``kw_ac`` and ``kw_dc``, and ``kw`` for both. The other layers are shared.
"""

from collections.abc import Callable, Iterable, Mapping
from typing import TypeVar, cast

import geopandas as gpd
import pandas as pd

from planning.study.declaration import KINDS

Table = TypeVar("Table", bound=pd.DataFrame)
Layers = Mapping[str, gpd.GeoDataFrame]
Combine = (
    Callable[[pd.DataFrame], pd.Series] | str | None
)  # of a column for each kind; None is no joint field


def _of_larger_fleet(evs: pd.DataFrame) -> pd.Series:
    """The same EVs use both kinds, so they are not added up."""
    return evs[evs.sum().round().idxmax()].fillna(0)


def _binding(limits: pd.DataFrame) -> pd.Series:
    return limits.apply(lambda row: next((one for one in row.dropna() if one != "none"), "none"), axis=1)


STACKED = ("stations", "coverage", "districts", "demand")
KEYS = {"clusters": ["cluster"], "supply": ["year", "bus_id"]}  # for the others it is bus_id
# The first field of each is null only where a kind has no row.
OWN_FIELDS: dict[str, dict[str, Combine]] = {
    "buses": {"existing": "sum", "candidate": "any", "committed": "any"},
    "regions": {
        "evs": _of_larger_fleet, "requests": "sum", "access": "min",
        "impact_factor": None, "station_bus": None, "distance_m": None,
    },
    "clusters": {
        "evs": _of_larger_fleet, "stations": "sum", "chargers": "sum", "rejection": "max", "access": "min",
        "utilisation": None,
    },
    "dg": dict.fromkeys(("kw", "kw_added", "cost", "solar_kw", "battery_kw", "battery_kwh"), "sum"),
    "supply": {"peak_kw": "sum", "grid_kw": "sum", "limit": _binding},
}  # fmt: skip


def merged_layers(by_kind: Mapping[str, Layers]) -> dict[str, gpd.GeoDataFrame]:
    """Return one set of layers. A single kind's are that set already."""
    first, *others = by_kind.values()
    if not others:
        return dict(first)
    merged = {}
    for name in dict.fromkeys(name for layers in by_kind.values() for name in layers):
        frames, family = {kind: own[name] for kind, own in by_kind.items() if name in own}, _family(name)
        if family in STACKED:
            merged[name] = stacked_by_kind(frames)
        else:
            merged[name] = _joined(frames, family) if family in OWN_FIELDS else next(iter(frames.values()))
    return merged


def layers_of_kind(layers: Layers, kind: str) -> dict[str, gpd.GeoDataFrame]:
    """Return one kind's part of the merged layers, as a plan of that kind alone would have them."""
    own = {}
    for name, frame in layers.items():
        if (family := _family(name)) in STACKED and "kind" in frame:
            frame = frame[frame["kind"].isna() | (frame["kind"] == kind)].reset_index(drop=True)
        elif family in OWN_FIELDS:
            fields = {f"{field}_{kind}": field for field in OWN_FIELDS[family]}
            others = [f"{field}_{other}" for field in fields.values() for other in KINDS if other != kind]
            frame = frame.drop(columns=[*fields.values(), *others], errors="ignore").rename(columns=fields)
            if (first := next(iter(OWN_FIELDS[family]))) in frame:
                frame = frame.dropna(subset=first).reset_index(drop=True)
        if family != "demand" or len(frame):
            own[name] = frame
    return own


def stacked_by_kind(tables: Mapping[str, Table]) -> Table:
    """Return the rows of all kinds, each with its ``kind``."""
    labelled = (table.assign(kind=pd.Series(kind, table.index, object)) for kind, table in tables.items())
    return cast(Table, all_rows(labelled))


def all_rows(tables: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """Put tables one below another. Empty ones have no say in the columns' types."""
    tables = list(tables)
    return pd.concat([table for table in tables if len(table)] or tables[:1], ignore_index=True)


def _family(name: str) -> str:
    return name.partition("_")[0]


def _joined(frames: Mapping[str, gpd.GeoDataFrame], family: str) -> gpd.GeoDataFrame:
    keys, fields = KEYS.get(family, ["bus_id"]), OWN_FIELDS[family]
    rows = stacked_by_kind(frames).drop_duplicates(keys).reset_index(drop=True).drop(columns="kind")
    own = {kind: rows[keys].merge(frame[[*keys, *fields]], how="left") for kind, frame in frames.items()}
    for field, combine in fields.items():
        table = pd.DataFrame({f"{field}_{kind}": columns[field] for kind, columns in own.items()})
        if combine is None:
            del rows[field]
        elif len(rows):
            rows[field] = combine(table) if callable(combine) else table.agg(combine, axis=1)
        rows[list(table)] = table
    return rows
