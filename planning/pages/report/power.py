"""The report's section for the utility: what each station draws, and the new load on each feeder."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from planning.look.kinds import Kind, Parts, parts_of
from planning.pages.report.busy_day import busy_day
from planning.record.powered import powered_stations
from planning.record.record import Record

MOST_ROWS = 500  # of each table
SUMMED = ("peak_kw", "grid_kw", "upgrade_kw", "generator_kw", "battery_kw", "battery_kwh", "solar_kw")
LIMITS = {
    "headroom": "Its connection",
    "host_headroom": "The bus that feeds it",
    "line": "A line's rating",
    "voltage": "The voltage",
    "hosting": "Published spare capacity",
}


def power_section(plan: Record) -> dict[str, Any] | None:
    """Return what power.html shows, or None for a plan with no new chargers."""
    parts = parts_of(plan)
    powered = {
        year: {kind: powered_stations(part.study, part.layers, year) for kind, part in parts.items()}
        for year in plan.years
    }
    years = {year: _by_connection(tables) for year, tables in powered.items()}
    last = years[plan.years[-1]]
    if last.empty:
        return None
    last["limit"] = last["limit"].map(LIMITS).fillna("")
    last["lacking_kw"] = last["peak_kw"] - np.minimum(last["grid_kw"], last["headroom_kw"])
    last = last.sort_values(["lacking_kw", "peak_kw"], ascending=False, kind="stable")
    loads = []
    if "hosting" in plan.layers:
        spare = plan.layers["hosting"].groupby("hosting_id")["spare_kw"].first()
        owner = plan.layers["buses"].set_index("bus_id")["hosting_id"]
        loads.append(_loads("Feeder or substation", years, owner, spare))
    if "supply" in plan.layers and (plan.summary["grid"] != "synthetic" or not loads):
        owner = plan.layers["supply"].groupby("bus_id")["feeder"].last()
        loads.append(_loads("Source of the grid", years, owner, None))
    return {
        "stations": last.head(MOST_ROWS).reset_index().to_dict("records"),
        "count": len(last),
        "helped": int((last["lacking_kw"] > 1e-6).sum()),
        "total": last.select_dtypes("number").sum().to_dict(),
        "has_limits": any(last["limit"]),
        "loads": loads,
        "has_kinds": len(parts) > 1,
        "shared_kw": {kind: part.study.shared_kw for kind, part in parts.items() if part.study.shared_kw},
        "busy_day": _largest_battery(parts, powered[plan.years[-1]], last["name"]),
    }


def _by_connection(tables: Mapping[Kind, pd.DataFrame]) -> pd.DataFrame:
    """Add up the kinds of charger at each bus, for they share its headroom."""
    labelled = [table.assign(kind=kind.tag) for kind, table in tables.items()]
    rows = pd.concat([table for table in labelled if len(table)] or labelled[:1])
    rows = rows.assign(name=rows.get("name"), limit=rows["limit"].where(rows["limit"].isin(LIMITS)))
    ways = dict.fromkeys(SUMMED, "sum") | dict.fromkeys(("name", "headroom_kw", "limit"), "first")
    table = rows.groupby(level=0, sort=False).agg(ways | {"kind": " and ".join})
    return table.assign(name=table["name"].where(table["name"].notna(), table.index.to_series()))


def _largest_battery(
    parts: Parts, tables: Mapping[Kind, pd.DataFrame], names: pd.Series
) -> dict[str, Any] | None:
    kind = max(tables, key=lambda one: tables[one]["battery_kwh"].to_numpy(float).max(initial=0))
    stored = tables[kind].reindex(names.index).assign(name=names.map(kind.after)).query("battery_kwh > 0")
    return busy_day(parts[kind], stored.loc[stored["battery_kwh"].idxmax()]) if len(stored) else None


def _loads(
    heading: str, years: dict[int, pd.DataFrame], owner: pd.Series, spare: pd.Series | None
) -> dict[str, Any]:
    """Add up the stations' largest draws by their ``owner``, the most loaded first."""
    sums = {year: table["grid_kw"].groupby(owner[table.index]).sum() for year, table in years.items()}
    drawn = (
        pd.DataFrame(sums).astype(float).fillna(0.0).sort_values(max(years), ascending=False, kind="stable")
    )
    counts = owner[years[max(years)].index].value_counts()
    rows = [
        {
            "name": name,
            "stations": counts[name],
            "kw": list(kw),
            "spare": None if spare is None else spare[name],
        }
        for name, kw in drawn.head(MOST_ROWS).iterrows()
    ]
    total = list(drawn.sum())
    return {
        "heading": heading,
        "published": spare is not None,
        "rows": rows,
        "count": len(drawn),
        "total": total,
    }
