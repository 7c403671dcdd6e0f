"""A run of days at all of a city's stations: requests, prices, diversion and charging."""

from dataclasses import dataclass
from math import ceil

import numpy as np

from geo.arrays import Floats, Ints, stream
from planning.equipment.sessions import drawing_h
from planning.station.events import HIGH, LOW, start_times
from planning.station.queue import Queue
from planning.study.settings import Study
from planning.whatif.runs.job import Result
from planning.whatif.simulation.power import Sessions

NOWHERE = -1


@dataclass(frozen=True, eq=False)
class Days:
    """What a run needs. ``requests``, ``price`` and ``staying`` are (24, stations).

    ``stranded`` holds each hour's requests that reach no station. A stay is its priority's mean, times
    one of its hour's row of ``stays``, times a lognormal factor, or with no ``stay_cv`` an exponential one.
    ``luck`` names the random stream, of which each kind of charger needs its own.
    """

    study: Study
    count: int
    stays: Floats
    stay_cv: float | None
    chargers: Ints
    next_station: Ints
    requests: Floats
    stranded: Floats
    price: Floats
    staying: Floats
    luck: str = "days"

    @property
    def margin(self) -> int:
        """The uncounted days before and after: enough to forget the empty start, and to end every wait."""
        study, spread = self.study, 1.0 if self.stay_cv is None else (1 + self.stay_cv**2) / 2
        stays = (10 + study.waiting_high + study.waiting_low) * max(spread * np.mean(self.stays**2), 1)
        return ceil(max(stays, self.stays.max()) * max(study.stay_high_h, study.stay_low_h) / 24)

    @property
    def hours(self) -> int:
        """How long a run is."""
        return 24 * (self.count + 2 * self.margin)


def sums_and_sessions(days: Days, run: int) -> tuple[Result, Sessions]:
    """Return one run's sums, and the sessions behind them.

    The sums are for each hour of the day, and those named ``station_…`` for each station.
    """
    study, stations, rng = days.study, len(days.chargers), stream(days.study.seed, f"{days.luck} {run}")
    counts = rng.poisson(np.tile(days.requests, (days.hours // 24, 1)))
    clock, origin = (np.repeat(index.ravel(), counts.ravel()) for index in np.indices(counts.shape))
    time, hour = clock + rng.random(len(clock)), clock % 24
    priority = np.where(rng.random(len(time)) < study.high_priority_share, HIGH, LOW)
    diverted = np.where(rng.random(len(time)) < study.divert_share, days.next_station[origin], NOWHERE)
    station = np.where(rng.random(len(time)) < days.staying[hour, origin], origin, diverted)
    stay = np.array([study.stay_high_h, study.stay_low_h])[priority] * _unit_stays(days, len(time), rng)
    stay *= days.stays[hour, rng.integers(days.stays.shape[1], size=len(time))]
    start = _charge(days, station, time, priority, stay)

    begin, end = 24 * days.margin, 24 * (days.margin + days.count)
    counted, charged = (clock >= begin) & (clock < end), ~np.isnan(start)
    served, lost, stranded = counted & charged, counted & ~charged, rng.poisson(days.stranded * days.count)
    plugged, unplugged = (np.clip(moment[charged], begin, end) - begin for moment in (start, start + stay))
    busy = _hours_since(plugged, end - begin) - _hours_since(unplugged, end - begin)
    sums = {
        "hours": np.full(24, days.count),
        "requests": np.bincount(hour[counted], minlength=24) + stranded,
        "lost": np.bincount(hour[lost], minlength=24) + stranded,
        "served": np.bincount(hour[served], minlength=24),
        "paid": np.bincount(hour[served], days.price[hour[served], station[served]], 24),
        "busy": np.maximum(busy, 0).reshape(-1, 24).sum(axis=0),
        "station_requests": np.bincount(origin[counted], minlength=stations),
        "station_lost": np.bincount(origin[lost], minlength=stations),
        "station_busy": np.bincount(station[charged], unplugged - plugged, stations),
    }
    for name, kind in (("high", HIGH), ("low", LOW)):
        these = served & (priority == kind)
        sums[f"served_{name}"] = np.bincount(hour[these], minlength=24)
        sums[f"waited_{name}"] = np.bincount(hour[these], (start - time)[these], 24)
    return sums, Sessions(station, start - begin, start + drawing_h(study, stay) - begin)


def _unit_stays(days: Days, count: int, rng: np.random.Generator) -> Floats:
    """Draw stays with a mean of 1."""
    if days.stay_cv is None:
        return rng.exponential(size=count)
    variance = np.log1p(days.stay_cv**2)
    return rng.lognormal(-variance / 2, np.sqrt(variance), count)


def _charge(days: Days, station: Ints, time: Floats, priority: Ints, stay: Floats) -> Floats:
    """Return when each driver starts to charge at the ``station`` that they drove to, or NaN."""
    start, order = np.full(len(time), np.nan), np.lexsort([time, station])
    bounds = np.searchsorted(station[order], np.arange(len(days.chargers) + 1))
    may_fill = np.column_stack([days.chargers, Queue.of(days.study).cutoff(days.chargers)])
    places = np.array([days.study.waiting_high, days.study.waiting_low])
    for number, limits in enumerate(may_fill):
        evs = order[bounds[number] : bounds[number + 1]]
        start[evs] = start_times(time[evs], priority[evs], stay[evs], limits, places)
    return start


def _hours_since(moments: Floats, hours: int) -> Floats:
    """For each whole hour, add up how much of it comes after each of the moments."""
    within = moments.astype(np.int64)
    counts = np.bincount(within, minlength=hours + 1)
    return np.asarray((counts.cumsum() - np.bincount(within, moments - within, hours + 1))[:hours])
