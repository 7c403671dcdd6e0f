"""The build schedule: one row for each bus and year in which something is built."""

from collections.abc import Mapping, Sequence

import geopandas as gpd
import pandas as pd


def build_schedule(years: Sequence[int], layers: Mapping[str, gpd.GeoDataFrame], kind: str) -> pd.DataFrame:
    """Return what to build, where and when. The ``cost`` column sums to the plan's total."""
    buses = layers["buses"].set_index("bus_id")
    tables, upgraded_before = [], pd.Series(dtype=float)
    for year in years:
        stations, dg = (layers[f"{name}_{year}"].set_index("bus_id") for name in ("stations", "dg"))
        ids = stations.index.union(dg.index, sort=False)
        stations, dg = (frame.select_dtypes("number").reindex(ids, fill_value=0) for frame in (stations, dg))
        places = buses.geometry.loc[ids].to_crs(4326)
        action = pd.Series("add supply", ids).mask(stations["chargers_added"] > 0, "add chargers")
        table = pd.DataFrame(
            {
                "year": year,
                "bus_id": ids,
                "action": action.mask(stations["year_opened"] == year, "open station"),
                "longitude": places.x.round(7),
                "latitude": places.y.round(7),
                "cluster": buses["cluster"].loc[ids],
                "chargers_added": stations["chargers_added"],
                "chargers": stations["chargers"],
                "dg_kw_added": dg["kw_added"],
                "upgrade_kw_added": stations["upgrade_kw"] - upgraded_before.reindex(ids, fill_value=0),
                "cost": stations["cost"] + dg["cost"],
                **{name: buses[name].loc[ids] if name in buses else None for name in ("name", "district")},
                "kind": kind,
            }
        )
        tables.append(table[(table[["chargers_added", "dg_kw_added", "upgrade_kw_added"]] > 0).any(axis=1)])
        upgraded_before = stations["upgrade_kw"]
    return pd.concat([table for table in tables if len(table)] or tables[:1], ignore_index=True)
