"""The chart of a busy day at a station with a battery."""

from datetime import date, timedelta
from typing import Any

import numpy as np
import pandas as pd

from geo.arrays import Floats
from planning.equipment.sessions import DAYS
from planning.look.colours import GREY, INK, PURPLE
from planning.pages.charts import chart, embedded
from planning.pages.sources import stack_sources
from planning.record.powered import sun_in, year_at
from planning.record.record import Record

BUSIER_DAYS = 18  # in the year: one in twenty


def busy_day(plan: Record, station: pd.Series) -> dict[str, Any]:
    """Simulate a year at one of `powered_stations`, and draw a day on which its battery works hard."""
    load, flows = year_at(plan.study, station, sun_in(plan.layers))
    given = np.bincount(load.hour // 24, load.span_h * flows["battery"], DAYS)
    day = int(np.argsort(-given, kind="stable")[min(BUSIER_DAYS, int(np.count_nonzero(given)) // 2)])
    spans = (load.hour // 24 == day) & (load.span_h > 1e-9)
    edges = np.append(0, np.cumsum(load.span_h[spans]))
    return {
        "image": _drawn(edges, load.kw[spans], {name: kw[spans] for name, kw in flows.items()}, station),
        "station": station.to_dict(),
        "month": f"{date(2023, 1, 1) + timedelta(day):%B}",
        "busier": int((given > given[day]).sum()),
        "unserved": float(load.span_h @ flows["unserved"] / max(load.kwh, 1e-9)),
    }


def _drawn(edges: Floats, load_kw: Floats, flows: dict[str, Floats], station: pd.Series) -> str:
    with chart(9.2, 4.2) as figure:
        power, charge = figure.subplots(2, sharex=True, height_ratios=[5, 2])
        stack_sources(power, edges, flows)
        power.stairs(load_kw, edges, baseline=None, color=INK, linewidth=0.7, label="Drawn by the cars")
        power.axhline(station["grid_kw"], color=GREY, linestyle="--", linewidth=1, label="Most from the grid")
        power.set(ylabel="kW", ylim=(0, None))
        power.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=7, fontsize=9, columnspacing=1.2)
        charge.fill_between(edges[1:], flows["stored_kwh"], color=PURPLE, alpha=0.4, linewidth=0)
        charge.plot(edges[1:], flows["stored_kwh"], color=PURPLE)
        charge.set(ylabel="Stored, kWh", ylim=(0, 1.08 * station["battery_kwh"]))
        charge.set(xlabel="Hour")
        return embedded(figure)
