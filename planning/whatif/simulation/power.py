"""Where the power for a run's sessions comes from, at the buses that have new chargers."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from geo.arrays import Floats, Ints
from planning.equipment.dispatch import SOURCES, dispatch
from planning.equipment.sessions import HOURS, Load, load_of, peak_kw
from planning.record.powered import powered_stations, sun_in
from planning.record.record import Record, kinds_of
from planning.record.restore import station_places
from planning.station.queue import ratio
from planning.whatif.runs.job import Result

FIELDS = ["solar_kw", "grid_kw", "generator_kw", "battery_kw", "battery_kwh"]
POWER_SUMS = (*(f"from_{name}" for name in SOURCES), "station_kwh", "station_unserved")
GOLDEN = (5**0.5 - 1) / 2  # steps of this share of a year spread any number of runs over the seasons


class Sessions(NamedTuple):
    """Each driver's station, and the hours into the counted days at which they draw, or NaN."""

    station: Ints
    on: Floats
    off: Floats


@dataclass(frozen=True, eq=False)
class Power:
    """The supply of the buses with new chargers. All kinds of charger at a bus draw on all of it.

    Attributes
    ----------
    kits
        Each bus's `FIELDS`.
    bus, kw
        For each kind and station: its row of ``kits`` or else -1, and what a session draws from them.
    """

    kits: Floats
    bus: list[Ints]
    kw: list[Floats]
    sun: Floats
    battery_efficiency: float

    @classmethod
    def of(cls, plan: Record, year: int) -> "Power | None":
        """Return None for a year in which all power comes from the grid."""
        parts = kinds_of(plan).values()
        tables = [powered_stations(own.study, own.layers, year) for own in parts]
        kits = pd.concat([table[FIELDS].astype(float) for table in tables]).groupby(level=0, sort=False).sum()
        if not kits[["generator_kw", "battery_kwh"]].to_numpy().any():
            return None
        bus, kw = [], []
        for own, table in zip(parts, tables, strict=True):
            order = station_places(own, plan.years.index(year))["bus_id"]
            new_share = table["new_share"].reindex(order, fill_value=0).to_numpy(float)
            bus.append(np.where(new_share > 0, kits.index.get_indexer(order), -1))
            kw.append(new_share * peak_kw(own.study))
        return cls(kits.to_numpy(float), bus, kw, sun_in(plan.layers), plan.study.battery_efficiency)

    def sums(self, run: int, sessions: Sequence[Sessions], hours: int) -> Result:
        """Return the kWh from each source in each hour of the day, and the kWh wanted and lost.

        Those are of each station's bus, for one kind after another. Each run has the sun of another season.
        """
        drawing = [_by_station(own, len(bus), hours) for own, bus in zip(sessions, self.bus, strict=True)]
        of_stations = [times for own in drawing for times in own]
        bus, kw = np.concatenate(self.bus), np.concatenate(self.kw)
        sun = self.sun[(24 * int(365 * GOLDEN * run) + np.arange(hours)) % HOURS]
        sums = {f"from_{name}": np.zeros(24) for name in SOURCES}
        wanted, lost = np.zeros((2, len(bus)))
        for row, kit in enumerate(self.kits):
            here = np.flatnonzero(bus == row)
            load = reduce(_added, (load_of(*of_stations[at], kw[at], hours) for at in here))
            flows = dispatch(load, sun, dict(zip(FIELDS, kit, strict=True)), self.battery_efficiency)
            for name in SOURCES:
                sums[f"from_{name}"] += np.bincount(load.hour % 24, load.span_h * flows[name], 24)
            wanted[here], lost[here] = load.kwh, load.span_h @ flows["unserved"]
        return sums | {"station_kwh": wanted, "station_unserved": lost}


def _by_station(sessions: Sessions, stations: int, hours: int) -> list[tuple[Floats, Floats]]:
    """Return when each station's sessions begin and cease to draw, within the hours that count."""
    on, off = np.clip(sessions.on, 0, hours), np.clip(sessions.off, 0, hours)
    order = np.flatnonzero(off > on)
    order = order[np.argsort(sessions.station[order], kind="stable")]
    bounds = np.searchsorted(sessions.station[order], np.arange(stations + 1))
    return [(on[order[first:last]], off[order[first:last]]) for first, last in pairwise(bounds)]


def _added(one: Load, other: Load) -> Load:
    """Return the sum of two loads over the same hours."""
    ends = [np.cumsum(load.span_h) for load in (one, other)]
    edges = np.union1d(0, np.concatenate(ends))
    middles = (edges[:-1] + edges[1:]) / 2
    first, second = (np.searchsorted(own[:-1], middles) for own in ends)
    return Load(np.diff(edges), one.hour[first], one.kw[first] + other.kw[second])


def hourly_power(runs: Result, days: int) -> dict[str, Floats]:
    """Return each hour's mean kW from each source over all the runs' ``days``, if they have `Power.sums`."""
    names = [name for name in SOURCES if f"from_{name}" in runs]
    return {f"{name}_kw": runs[f"from_{name}"].sum(axis=0) / days for name in names}


def station_power(runs: Result) -> dict[str, Floats]:
    """Return the share of the energy at each station's bus that is lacking, if the runs have `Power.sums`."""
    if "station_kwh" not in runs:
        return {}
    lost, wanted = runs["station_unserved"].sum(axis=0), runs["station_kwh"].sum(axis=0)
    return {"unserved": ratio(lost, wanted, empty=np.nan)}
