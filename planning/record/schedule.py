"""The build schedule: one row for each bus and year in which something is built."""

from collections.abc import Mapping, Sequence

import geopandas as gpd
import pandas as pd

from planning.record.kinds import all_rows

STORAGE_PARTS = ("solar_kw", "battery_kw", "battery_kwh")


def build_schedule(years: Sequence[int], layers: Mapping[str, gpd.GeoDataFrame], kind: str) -> pd.DataFrame:
    """Return what to build, where and when. The ``cost`` column sums to the plan's total."""
    buses = layers["buses"].set_index("bus_id")
    tables, stood = [], pd.DataFrame(columns=["upgrade_kw", *STORAGE_PARTS], dtype=float)
    for year in years:
        stations, dg = (layers[f"{name}_{year}"].set_index("bus_id") for name in ("stations", "dg"))
        ids = stations.index.union(dg.index, sort=False)
        stations, dg = (frame.select_dtypes("number").reindex(ids, fill_value=0) for frame in (stations, dg))
        stands = dg.reindex(columns=stood.columns, fill_value=0.0).assign(upgrade_kw=stations["upgrade_kw"])
        added, stood = (stands - stood.reindex(ids, fill_value=0)).add_suffix("_added"), stands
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
                "upgrade_kw_added": added.pop("upgrade_kw_added"),
                "cost": stations["cost"] + dg["cost"],
                **{name: buses[name].loc[ids] if name in buses else None for name in ("name", "district")},
                "kind": kind,
                **added,
            }
        )
        tables.append(table[(table.filter(like="_added") > 0).any(axis=1)])
    return all_rows(tables)
