"""What a station's drivers draw, session by session."""

from dataclasses import dataclass

import numpy as np

from geo.arrays import Floats, Ints
from planning.scenario.day import arrival_shares, relative_stays
from planning.scenario.requests import hourly_rate, steady_rate
from planning.station.events import HIGH, LOW, start_times
from planning.station.queue import Queue
from planning.study.settings import Study

DAYS, HOURS = 365, 8760


def peak_kw(study: Study) -> float:
    """Return what one busy charger draws."""
    return study.shared_kw or study.charger_kw


def sharing_warning(study: Study) -> str | None:
    """Return a warning if ``shared_kw`` cannot deliver a session's energy within the mean stay."""
    share = study.high_priority_share
    stay_h = min(stay for stay, has in ((study.stay_high_h, share > 0), (study.stay_low_h, share < 1)) if has)
    if study.shared_kw is None or study.shared_kw * stay_h >= study.kwh_per_session - 1e-9:
        return None
    return (
        f"At a shared_kw of {study.shared_kw:g}, a mean stay of {stay_h:g} h delivers "
        f"{study.shared_kw * stay_h:.3g} kWh of a session's {study.kwh_per_session:g}. When a station is "
        "full, drivers leave with less or stay longer than the plan assumes. "
        f"Raise shared_kw to {np.ceil(10 * study.kwh_per_session / stay_h) / 10:g}, or lengthen the stays."
    )


def drawing_h(study: Study, stays: Floats) -> Floats:
    """Return how long sessions draw `peak_kw`: until they have their energy, or leave."""
    return np.minimum(stays, study.kwh_per_session / peak_kw(study))


def most_sessions(study: Study, chargers: int) -> float:
    """Return the requests in a day that bring a station to λ* at its peak."""
    one_ev = np.ones(1)
    for_each_at_peak = hourly_rate(study, one_ev).sum() / steady_rate(study, one_ev).max()
    return float(Queue.of(study).capacity([chargers], study.max_rejection)[0] * for_each_at_peak)


@dataclass(frozen=True, eq=False)
class Load:
    """A station's demand for power through a year, as spans in which it is constant.

    No span crosses the end of an ``hour``, which counts from the year's start.
    """

    span_h: Floats
    hour: Ints
    kw: Floats

    @property
    def kwh(self) -> float:
        """The year's energy."""
        return float(self.span_h @ self.kw)


def simulate_load(study: Study, chargers: int, sessions_a_day: float, random: np.random.Generator) -> Load:
    """Simulate a year with its expected number of requests.

    Drivers queue by the station's rules, and those who are turned away draw nothing.
    """
    count = max(round(sessions_a_day * DAYS), 1)
    hours = 24 * random.integers(DAYS, size=count) + random.choice(24, count, p=arrival_shares(study))
    arrivals = np.sort(hours + random.random(count))
    priority = np.where(random.random(count) < study.high_priority_share, HIGH, LOW)
    stays = np.where(priority == HIGH, study.stay_high_h, study.stay_low_h)
    if (relative := relative_stays(study)) is None:
        stays = stays * random.exponential(size=count)
    else:
        stays = stays * relative[arrivals.astype(int) % 24, random.integers(relative.shape[1], size=count)]
    may_fill = np.array([chargers, int(Queue.of(study).cutoff(chargers))])
    starts = start_times(
        arrivals, priority, stays, may_fill, np.array([study.waiting_high, study.waiting_low])
    )
    served = starts < HOURS
    ends = starts + drawing_h(study, stays)
    return load_of(starts[served], ends[served], peak_kw(study))


def load_of(starts: Floats, ends: Floats, kw: float, hours: int = HOURS) -> Load:
    """Add up sessions that each draw ``kw``. Times are hours, and none starts after ``hours``."""
    times = np.concatenate([np.arange(hours), starts, np.sort(np.minimum(ends, hours))])
    changes = np.repeat([0, 1, -1], [hours, len(starts), len(ends)])
    order = np.argsort(times, kind="stable")
    times = times[order]
    hour = np.minimum(times.astype(np.int64), hours - 1)
    return Load(np.diff(times, append=hours), hour, kw * np.cumsum(changes[order], dtype=float))
