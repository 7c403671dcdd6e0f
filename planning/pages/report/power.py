"""The report's section for the utility: what each station draws, and the new load on each feeder."""

from typing import Any

import numpy as np
import pandas as pd

from planning.pages.report.busy_day import busy_day
from planning.record.powered import powered_stations
from planning.record.record import Record

MOST_ROWS = 500  # of each table
LIMITS = {
    "headroom": "Its connection",
    "host_headroom": "The bus that feeds it",
    "line": "A line's rating",
    "voltage": "The voltage",
    "hosting": "Published spare capacity",
}


def power_section(plan: Record) -> dict[str, Any] | None:
    """Return what power.html shows, or None for a plan with no new chargers."""
    years = {year: powered_stations(plan.study, plan.layers, year) for year in plan.years}
    last = years[plan.years[-1]]
    if last.empty:
        return None
    names = last.get("name", pd.Series(index=last.index, dtype=object))
    last = last.assign(name=names.where(names.notna(), last.index.to_series()))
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
    stored = last[last["battery_kwh"] > 0]
    return {
        "stations": last.head(MOST_ROWS).reset_index().to_dict("records"),
        "count": len(last),
        "helped": int((last["lacking_kw"] > 1e-6).sum()),
        "total": last.select_dtypes("number").sum().to_dict(),
        "has_limits": any(last["limit"]),
        "loads": loads,
        "busy_day": busy_day(plan, stored.loc[stored["battery_kwh"].idxmax()]) if len(stored) else None,
    }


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
