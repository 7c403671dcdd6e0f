"""How each district fares, for the report's table and the maps."""

import geopandas as gpd

from geo.words import NOISE
from planning.record.record import Record


def district_years(plan: Record) -> gpd.GeoDataFrame | None:
    """Return the districts in every year, if the plan has any, with these columns added.

    ``spent`` is the cost so far. ``wanted`` is the district's floor or, if it has none, the city's target.
    ``below`` marks a floor that is missed, and ``needs_sites`` a district that stays under ``wanted`` even
    with a station on every allowed site.
    """
    frame = plan.layers.get("districts")
    if frame is None or frame.empty:
        return None
    frame = frame.sort_values("year", kind="stable").reset_index(drop=True)
    floor, has_evs = frame["access_target"].astype(float).fillna(0), frame["evs"] > 0
    city = frame["year"].map({year["year"]: year["access_target"] for year in plan.summary["years"]})
    wanted = floor.where(floor > 0, city)
    access, best = (frame[name].astype(float).where(has_evs) for name in ("access", "best_access"))
    return frame.assign(
        access=access,
        best_access=best,
        floor=floor.where(floor > 0),
        wanted=wanted,
        spent=frame.groupby(["kind", "district"])["cost"].cumsum(),
        below=access < floor - NOISE,
        needs_sites=best < wanted - NOISE,
    )
