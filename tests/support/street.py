"""A scenario small enough to work out by hand: one straight street with one feeder along it."""

import geopandas as gpd
import numpy as np
import shapely

from geo import Area, RoadGraph
from grid import Grid
from planning import Study
from planning.scenario.connecting import with_place_columns
from planning.scenario.model import Scenario
from planning.scenario.people import people_at_buses
from planning.scenario.requests import peak_requests

ANY_SIZE = {"dg_unit_kw": None, "upgrade_unit_kw": None}


def street(
    evs,
    *,
    at_m=None,
    headroom_kw=1000.0,
    r_ohm=0.01,
    max_a=1000.0,
    kv=10.0,
    existing=0,
    candidate=True,
    **settings,
):
    """``evs`` has a row for each year and a column for each bus. The first bus is the source, at 1 pu."""
    evs = np.atleast_2d(evs)
    count = evs.shape[1]
    study = Study(
        **{"years": len(evs), "start_year": 2030, "source_pu": 1.0, "effort": 0.2, "demand_at": "buses"}
        | ANY_SIZE
        | settings
    )
    x = 500_000.0 + (500 * np.arange(count) if at_m is None else np.array(at_m))
    points = shapely.points(x, np.full(count, 2_800_000.0))
    spans = shapely.shortest_line(points[:-1], points[1:])
    area = Area(shapely.box(x[0] - 100, 2_799_900, x[-1] + 100, 2_800_100), Area.disk(1).crs)
    ids, is_source = [f"B{number}" for number in range(count)], np.arange(count) == 0
    buses = {
        "bus_id": ids, "year_added": 2030, "is_source": is_source, "kv": kv, "can_host": True,
        "source_pu": np.where(is_source, 1.0, np.nan), "capacity_kw": np.zeros(count) + headroom_kw,
        "load_kw": 0.0, "load_kvar": 0.0, "committed": False,
    }  # fmt: skip
    lines = {
        "from_bus": ids[:-1], "to_bus": ids[1:], "year_added": 2030, "kind": "line", "length_m": np.diff(x),
        "r_ohm": r_ohm, "x_ohm": 0.0, "g_siemens": 0.0, "b_siemens": 0.0, "max_a": max_a, "ratio": 1.0,
    }  # fmt: skip
    frames = (
        gpd.GeoDataFrame(rows, geometry=shapes, crs=area.crs)
        for rows, shapes in ((buses, points), (lines, spans))
    )
    cluster = np.zeros(count, dtype=np.int64)
    roads, grid = (
        RoadGraph(spans, np.ones(count - 1, dtype=bool), area.crs),
        with_place_columns(Grid(*frames, synthetic=True)),
    )
    allowed = np.ones(count, dtype=bool) & candidate
    barred = tuple((name, ~allowed) for name in ("exclude", "candidates") if name in settings)
    return Scenario(
        study=study, area=area, roads=roads, people=people_at_buses(roads, grid.xy, len(evs), None),
        grid=grid, cluster=cluster, has_region=np.ones(count, dtype=bool),
        candidate=allowed, barred=barred, existing=cluster + existing, demand=None, evs=evs,
        requests=peak_requests(study, evs, cluster), synthetic_roads=True,
    )  # fmt: skip


# With these, one EV asks once an hour and stays for an hour, and a station is Erlang's loss system.
ERLANG = {
    "sessions_per_week": 168,
    "hourly_shares": [1] * 24,
    "stay_high_h": 1,
    "stay_low_h": 1,
    "cutoff_share": 1,
}


def erlang_b(servers, load):
    blocking = 1.0
    for count in range(1, servers + 1):
        blocking = load * blocking / (count + load * blocking)
    return blocking
