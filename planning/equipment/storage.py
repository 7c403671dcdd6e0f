"""The battery that one station needs, for any firm power and solar."""

from math import ceil

import numpy as np

from geo.arrays import Floats, stream
from planning.equipment.battery import least_energy, swings
from planning.equipment.sessions import DAYS, HOURS, Load, peak_kw, simulate_load
from planning.study.settings import Study

MIN_HOURS = 0.5  # batteries that empty faster are hardly sold
MAX_DAYS = 14  # of the station's energy; more would store one season's sun for another
RESERVE = 0.05  # the year's supply exceeds its load by this: no battery helps a year that lacks energy
FIRM_STEPS = 32
# One year says little about a quiet station, which must therefore pass each of several.
ENOUGH_SESSIONS, MAX_YEARS = 3000, 8
SOLAR_SHARES = np.array([0.25, 0.5, 0.75, 1, 1.2, 1.4, 1.6, 1.8, 2, 2.3, 2.6, 3, 3.5, 4, 5, 6, 8, 11, 15])


def design_years(study: Study, chargers: int, sessions_a_day: float) -> list[Load]:
    """Return the simulated years that a station's battery must pass."""
    random = stream(study.seed, f"battery of {chargers}")
    count = min(ceil(ENOUGH_SESSIONS / (sessions_a_day * DAYS)), MAX_YEARS)
    return [simulate_load(study, chargers, sessions_a_day, random) for _ in range(count)]


class Storage:
    """For each size of canopy in ``solar_kw``, the battery's energy as a function of the firm power.

    Firm power is the grid's and the generators'. The battery's own power is the rest of the peak.
    """

    def __init__(self, study: Study, sun: Floats | None, chargers: int, sessions_a_day: float) -> None:
        self.study, self.peak_kw = study, chargers * peak_kw(study)
        years = design_years(study, chargers, sessions_a_day)
        self.daily_kwh = max(year.kwh for year in years) / DAYS
        self.solar_kw = np.zeros(1)
        if sun is not None and sun.any():
            sizes = np.ceil(np.append(0, SOLAR_SHARES) * self.daily_kwh * DAYS / sun.sum())
            self.solar_kw = np.unique(np.minimum(sizes, chargers * study.canopy_kw))
        shine = np.zeros(HOURS) if sun is None else sun
        self.curves = [self._curve(years, kw * shine) for kw in self.solar_kw]

    def energy_kwh(self, firm_kw: Floats) -> Floats:
        """Return the least energy, with the canopies on a new last axis; infinite where none is enough.

        It is convex in the firm power, so a straight line between two simulated points errs on the safe side.
        """
        return np.stack([np.interp(firm_kw, *curve, left=np.inf) for curve in self.curves], axis=-1)

    def _curve(self, years: list[Load], solar_kw: Floats) -> tuple[Floats, Floats]:
        """Simulate firm powers that lie closest together near the mean load, where the need is steepest."""
        least = np.clip((1 + RESERVE) * self.daily_kwh / 24 - solar_kw.mean(), 0, self.peak_kw)
        points, guess = [], self.daily_kwh
        for firm in least + (self.peak_kw - least) * (np.arange(FIRM_STEPS) / FIRM_STEPS) ** 2:
            smallest = MIN_HOURS * (self.peak_kw - firm)
            energy = max(self._energy(year, firm, solar_kw, guess / 2) for year in years)
            if energy <= max(MAX_DAYS * self.daily_kwh, smallest) and firm < self.peak_kw:
                points.append((firm, max(energy, smallest)))
                guess = energy
            if energy <= smallest:
                break
        firm_kw, energy_kwh = np.array([*points, (self.peak_kw, 0.0)]).T
        return firm_kw, energy_kwh

    def _energy(self, year: Load, firm_kw: float, solar_kw: Floats, guess_kwh: float) -> float:
        power, efficiency = self.peak_kw - firm_kw, self.study.battery_efficiency
        turns = swings(year.span_h, year.hour, year.kw, firm_kw + solar_kw, power, efficiency)
        return least_energy(turns, self.study.max_unserved * year.kwh, guess_kwh)
