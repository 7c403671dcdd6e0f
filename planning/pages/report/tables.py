"""The report's long tables: districts, stations, and each year's works."""

from typing import Any

import pandas as pd

from planning.look.districts import district_years
from planning.look.wording import station_names
from planning.record.record import Record

MOST_ROWS = 2500  # of one table: about 35 printed pages


def districts(plan: Record) -> list[dict[str, Any]]:
    """Return the last year's districts, the least served first."""
    if (years := district_years(plan)) is None:
        return []
    rows = pd.DataFrame(years[years["year"] == plan.years[-1]].drop(columns="geometry"))
    return _records(rows.sort_values(["access", "district"]))


def stations(plan: Record) -> dict[str, Any]:
    """Return the last year's stations, by district and name. Of very many, the costliest are kept."""
    frame = plan.layers[f"stations_{plan.years[-1]}"]
    places = frame.geometry.to_crs(4326)
    table = pd.DataFrame(frame.drop(columns="geometry")).assign(
        name=station_names(frame), longitude=places.x, latitude=places.y
    )
    if "total_cost" not in table:  # format 1
        table["total_cost"] = table["bus_id"].map(plan.schedule.groupby("bus_id")["cost"].sum()).fillna(0)
    optional = [
        name for name in ("district", "evs", "sessions") if name in table and table[name].notna().any()
    ]
    kept = table.loc[table["total_cost"].astype(float).nlargest(MOST_ROWS).index]
    order = ["district", "name"] if "district" in optional else ["name"]
    return {"rows": _records(kept.sort_values(order)), "count": len(table), "has": optional}


def schedule(plan: Record) -> list[dict[str, Any]]:
    """Return each year's works, the costliest first. A very long schedule is cut short."""
    table = plan.schedule.sort_values("cost", ascending=False, kind="stable")
    years = list(table.assign(name=station_names(table)).groupby("year"))
    most = len(table) if len(table) <= MOST_ROWS else MOST_ROWS // len(years)
    return [
        {
            "year": year,
            "rows": _records(rows.head(most)),
            "count": len(rows),
            "places": rows["bus_id"].nunique(),
            "total": rows[["chargers_added", "cost"]].sum().to_dict(),
        }
        for year, rows in years
    ]


def _records(table: pd.DataFrame) -> list[dict[Any, Any]]:
    """Return rows in which a missing value is None."""
    return list(table.astype(object).where(table.notna(), None).to_dict("records"))
