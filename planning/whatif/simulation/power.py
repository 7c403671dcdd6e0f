"""Where the power for a run's sessions comes from, at the stations that have new chargers."""

from dataclasses import dataclass

import numpy as np

from geo.arrays import Floats, Ints
from planning.equipment.dispatch import SOURCES, dispatch
from planning.equipment.sessions import HOURS, drawing_h, load_of, peak_kw
from planning.record.powered import powered_stations, sun_in
from planning.record.record import Record
from planning.record.restore import station_places
from planning.station.queue import ratio
from planning.study.settings import Study
from planning.whatif.runs.job import Result

FIELDS = ["new_share", "solar_kw", "grid_kw", "generator_kw", "battery_kw", "battery_kwh"]
GOLDEN = (5**0.5 - 1) / 2  # steps of this share of a year spread any number of runs over the seasons


@dataclass(frozen=True, eq=False)
class Power:
    """Each station's `FIELDS`, which are 0 if it has no new chargers, and the year's sun."""

    study: Study
    stations: Floats
    sun: Floats

    @classmethod
    def of(cls, plan: Record, year: int) -> "Power | None":
        """Return None for a year in which all power comes from the grid."""
        table = powered_stations(plan.study, plan.layers, year)
        if not table[["generator_kw", "battery_kwh"]].to_numpy().any():
            return None
        order = station_places(plan, plan.years.index(year))["bus_id"]
        return cls(
            plan.study, table[FIELDS].reindex(order, fill_value=0).to_numpy(float), sun_in(plan.layers)
        )

    def sums(self, run: int, station: Ints, start: Floats, stay: Floats, begin: int, end: int) -> Result:
        """Return the kWh from each source in each hour of the day, and each station's kWh wanted and lost.

        The hours from ``begin`` to ``end`` count. Each run has the sun of another season.
        """
        study, hours = self.study, end - begin
        on, off = (np.clip(moment - begin, 0, hours) for moment in (start, start + drawing_h(study, stay)))
        order = np.flatnonzero(off > on)
        order = order[np.argsort(station[order], kind="stable")]
        bounds = np.searchsorted(station[order], np.arange(len(self.stations) + 1))
        sun = self.sun[(24 * int(365 * GOLDEN * run) + np.arange(hours)) % HOURS]
        sums = {f"from_{name}": np.zeros(24) for name in SOURCES}
        wanted, lost = np.zeros((2, len(self.stations)))
        for at in np.flatnonzero(self.stations[:, 0]):
            kit = dict(zip(FIELDS, self.stations[at], strict=True))
            evs = order[bounds[at] : bounds[at + 1]]
            load = load_of(on[evs], off[evs], kit["new_share"] * peak_kw(study), hours)
            flows = dispatch(load, sun, kit, study.battery_efficiency)
            for name in SOURCES:
                sums[f"from_{name}"] += np.bincount(load.hour % 24, load.span_h * flows[name], 24)
            wanted[at], lost[at] = load.kwh, load.span_h @ flows["unserved"]
        return sums | {"station_kwh": wanted, "station_unserved": lost}


def hourly_power(runs: Result) -> dict[str, Floats]:
    """Return each hour's mean kW from each source, if the runs have `Power.sums`."""
    hours, names = runs["hours"].sum(axis=0), [name for name in SOURCES if f"from_{name}" in runs]
    return {f"{name}_kw": runs[f"from_{name}"].sum(axis=0) / hours for name in names}


def station_power(runs: Result) -> dict[str, Floats]:
    """Return the share of each station's energy that is not delivered, if the runs have `Power.sums`."""
    if "station_kwh" not in runs:
        return {}
    lost, wanted = runs["station_unserved"].sum(axis=0), runs["station_kwh"].sum(axis=0)
    return {"unserved": ratio(lost, wanted, empty=np.nan)}
