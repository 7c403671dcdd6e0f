"""How many buses and EVs there are in each year (Algorithm 1)."""

import numpy as np

from geo.arrays import Floats, Ints, stream
from geo.errors import InputError
from grid.model import MAX_BUSES
from planning.study.settings import MAX_EVS, Study


def mean_bus_additions(study: Study, km2: float) -> Floats:
    """Return the mean of the first year's buses, then of each later year's new ones."""
    first = study.buses_per_km2 * km2 if study.buses is None else study.buses
    later = study.bus_growth * first if study.new_buses_per_year is None else study.new_buses_per_year
    return np.array([first] + [later] * (study.years - 1), dtype=float)


def mean_ev_additions(study: Study, km2: float, *, pace: float = 1.0) -> Floats:
    """Return the mean of the first year's EVs, then of each later year's new ones.

    ``pace`` multiplies the rate of growth.
    """
    first = study.evs_per_km2 * km2 if study.evs is None else study.evs[0]
    if study.evs is not None and len(study.evs) > 1:
        if first == 0:
            return np.array([first, *(pace * np.diff(study.evs))])
        rates = np.diff(study.evs) / study.evs[:-1]
    elif study.new_evs_per_year is not None:
        return np.array([first] + [pace * study.new_evs_per_year] * (study.years - 1), dtype=float)
    else:
        rates = np.full(study.years - 1, study.ev_growth)
    fleet: Floats = first * np.cumprod(np.append(1.0, 1 + pace * rates))
    return np.diff(fleet, prepend=0.0)


def bus_counts(study: Study, km2: float) -> Ints:
    """Draw each year's number of buses."""
    means = mean_bus_additions(study, km2)
    _refuse_above(MAX_BUSES, means, "buses", "buses, buses_per_km2, bus_growth or years")
    added = stream(study.seed, "bus counts").poisson(means)
    added[0] = study.buses or max(added[0], 1)
    return np.cumsum(added)


def ev_counts(study: Study, km2: float) -> Ints:
    """Draw each year's number of EVs. Counts that the study gives are kept exactly."""
    if study.evs is not None and len(study.evs) == study.years:
        return np.array(study.evs, dtype=np.int64)
    means = mean_ev_additions(study, km2)
    _refuse_above(MAX_EVS, means, "EVs", "evs, evs_per_km2, ev_growth or years")
    added = stream(study.seed, "EV counts").poisson(means)
    if study.evs is not None:
        added[0] = study.evs[0]
    return np.cumsum(added)


def _refuse_above(limit: int, means: Floats, what: str, settings: str) -> None:
    if means.sum() > limit:
        raise InputError(
            f"The study grows to about {means.sum():,.0f} {what}, above the limit of {limit:,}. "
            f"Lower {settings}."
        )
