"""The outcome of a simulation, with its confidence intervals."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from geo.arrays import Floats
from planning.api.plan import Plan
from planning.equipment.sessions import peak_kw
from planning.record.restore import station_places
from planning.station.queue import ratio
from planning.whatif.runs.job import Result
from planning.whatif.simulation.days import Days
from planning.whatif.simulation.power import hourly_power, station_power

LEVEL = 0.95
SHARES = ("rejection", "utilisation")
Ratios = dict[str, tuple[Floats, Floats]]  # for each figure, the sums above and below the line


@dataclass(frozen=True, eq=False)
class Estimates:
    """Simulated days of one year. Waits are in hours, of the EVs that are served.

    Each figure X comes with ``X_lower`` and ``X_upper``, its 95% confidence interval, and with ``X_planned``,
    the planner's queue for that hour. A figure with nothing to average is NaN.

    Where new chargers have generators or batteries, ``table`` has their mean kW from each source, such as
    ``grid_kw``, and ``stations`` the share of the energy that is ``unserved``.
    """

    plan: Plan
    year: int
    steady: bool
    _days: Days = field(repr=False)
    _simulated: Result = field(repr=False)
    _planned: Result = field(repr=False)
    _law: str = field(default="exponential", repr=False)

    @property
    def runs(self) -> int:
        """How many independent runs were made."""
        return len(self._simulated["hours"])

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row for each hour of the day, for the whole city."""
        columns = _estimates(self._of_city(self._simulated), self._of_city(self._planned))
        return pd.DataFrame({"hour": np.arange(24)} | columns | hourly_power(self._simulated))

    @cached_property
    def day(self) -> dict[str, float]:
        """The figures of ``table``, over the whole day."""
        sides = ({k: v.sum(axis=-1) for k, v in side.items()} for side in (self._simulated, self._planned))
        return {name: float(value) for name, value in _estimates(*map(self._of_city, sides)).items()}

    @cached_property
    def stations(self) -> pd.DataFrame:
        """A row for each station, over the whole day. Its rejection is that of its own requests."""
        columns = _estimates(self._of_stations(self._simulated), self._of_stations(self._planned))
        columns |= station_power(self._simulated)
        return station_places(self.plan, self.plan.years.index(self.year)).assign(**columns)

    def _of_city(self, sums: Result) -> Ratios:
        return {
            "requests": (sums["requests"], sums["hours"]),
            "rejection": (sums["lost"], sums["requests"]),
            "wait_high": (sums["waited_high"], sums["served_high"]),
            "wait_low": (sums["waited_low"], sums["served_low"]),
            "price": (sums["paid"], sums["served"]),
            "kw": (sums["busy"] * peak_kw(self.plan.study), sums["hours"]),
            "utilisation": (sums["busy"], sums["hours"] * self._days.chargers.sum()),
        }

    def _of_stations(self, sums: Result) -> Ratios:
        return {
            "rejection": (sums["station_lost"], sums["station_requests"]),
            "utilisation": (sums["station_busy"], sums["hours"].sum(-1, keepdims=True) * self._days.chargers),
        }


def ratio_interval(parts: Floats, wholes: Floats) -> tuple[Floats, Floats]:
    """Return Σ parts / Σ wholes over the runs (the first axis), and its confidence interval's half-width.

    That is Student's interval with the delta method's variance.
    """
    runs, estimate = len(parts), ratio(parts.sum(axis=0), wholes.sum(axis=0), empty=np.nan)
    error = ratio((parts - estimate * wholes).std(axis=0, ddof=1), wholes.mean(axis=0), empty=np.nan)
    return estimate, stdtrit(runs - 1, (1 + LEVEL) / 2) * error / np.sqrt(runs)


def _estimates(simulated: Ratios, planned: Ratios) -> dict[str, Floats]:
    columns: dict[str, Floats] = {}
    for name, sums in simulated.items():
        estimate, half = ratio_interval(*sums)
        columns |= {
            name: estimate,
            f"{name}_lower": np.maximum(estimate - half, 0),
            f"{name}_upper": np.minimum(estimate + half, 1 if name in SHARES else np.inf),
            f"{name}_planned": ratio(*planned[name], empty=np.nan),
        }
    return columns
