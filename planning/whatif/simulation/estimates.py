"""The outcome of a simulation, with its confidence intervals."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from geo.arrays import Floats
from planning.api.plan import Plan
from planning.equipment.sessions import peak_kw
from planning.record.record import kinds_of
from planning.record.restore import station_places
from planning.station.queue import ratio
from planning.whatif.by_kind import one_below_another, side_by_side, study_kinds
from planning.whatif.runs.job import Result
from planning.whatif.simulation.days import Days
from planning.whatif.simulation.power import POWER_SUMS, hourly_power, station_power

LEVEL = 0.95
SHARES = ("rejection", "utilisation")
ADDED = ("requests", "kw")
Ratios = dict[str, tuple[Floats, Floats]]  # for each figure, the sums above and below the line


@dataclass(frozen=True, eq=False)
class Estimates:
    """Simulated days of one year. Waits are in hours, of the EVs that are served.

    Each figure X comes with ``X_lower`` and ``X_upper``, its 95% confidence interval, and with ``X_planned``,
    the planner's queue for that hour. A figure with nothing to average is NaN.

    Where new chargers have generators or batteries, ``table`` has their mean kW from each source, such as
    ``grid_kw``, and ``stations`` the share of the energy that is ``unserved``.

    With two kinds of charger, ``requests``, ``kw`` and the sources are of both together. Each kind's own
    figures follow, such as ``rejection_dc`` and ``rejection_upper_dc``, and ``unserved`` is that of the bus.
    """

    plan: Plan
    year: int
    steady: bool
    _setups: dict[str, Days] = field(repr=False)
    _simulated: Result = field(repr=False)
    _planned: Result = field(repr=False)
    _laws: dict[str, str] = field(repr=False)

    @cached_property
    def kinds(self) -> dict[str, Self]:
        """The result of each kind of charger alone. The sources of power that two share are in neither."""
        plans, parts = kinds_of(self.plan), {}
        for kind in study_kinds(self.plan.study):
            name, simulated = kind.name, self._simulated
            own = {key: one for key, one in simulated.items() if kind.is_alone or key not in POWER_SUMS}
            parts[name] = type(self)(
                plans[name], self.year, self.steady, {name: self._setups[name]},
                kind.part(own), kind.part(self._planned), {name: self._laws[name]},
            )  # fmt: skip
        return parts

    @property
    def runs(self) -> int:
        """How many independent runs were made."""
        return len(next(iter(self._simulated.values())))

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row for each hour of the day, for the whole city."""
        power = hourly_power(self._simulated, self.runs * next(iter(self._setups.values())).count)
        return pd.DataFrame({"hour": np.arange(24)} | self._city_columns(lambda sums: sums) | power)

    @cached_property
    def day(self) -> dict[str, float]:
        """The figures of ``table``, over the whole day."""
        columns = self._city_columns(lambda sums: {name: one.sum(axis=-1) for name, one in sums.items()})
        return {name: float(value) for name, value in columns.items()}

    @cached_property
    def stations(self) -> pd.DataFrame:
        """A row for each station, over the whole day. Its rejection is that of its own requests."""
        table = one_below_another({kind: own._stations() for kind, own in self.kinds.items()})
        return table.assign(**station_power(self._simulated))

    def _city_columns(self, over: Callable[[Result], Result]) -> dict[str, Floats]:
        simulated = {kind: own._of_city(over(own._simulated)) for kind, own in self.kinds.items()}
        planned = {kind: own._of_city(over(own._planned)) for kind, own in self.kinds.items()}
        by_kind = {kind: _estimates(simulated[kind], planned[kind]) for kind in self.kinds}
        return side_by_side(by_kind, _estimates(_together(simulated), _together(planned)))

    # The rest is for a result of one kind.

    @property
    def _days(self) -> Days:
        (days,) = self._setups.values()
        return days

    def _stations(self) -> pd.DataFrame:
        columns = _estimates(self._of_stations(self._simulated), self._of_stations(self._planned))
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


def _together(by_kind: dict[str, Ratios]) -> Ratios:
    """Add up the kinds' amounts an hour, run by run."""
    first = next(iter(by_kind.values()))
    return {
        name: (np.sum([own[name][0] for own in by_kind.values()], axis=0), first[name][1]) for name in ADDED
    }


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
