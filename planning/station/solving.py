"""Choosing how to solve a station's chain, and knowing beforehand how much work that is."""

import numpy as np

from geo.arrays import Floats
from geo.errors import InputError
from planning.station.chain import build_chain
from planning.station.levels import steady_means
from planning.station.rules import Station

# Work is counted in multiplications inside a matrix product: about 10¹⁰ take a second.
LOOP_WORK = 5  # of a multiplication in a compiled loop
LEVEL_WORK = 5e5  # of the calls into NumPy for one level
MAX_WORK = 3e11


def station_means(station: Station, rates: Floats) -> Floats:
    """Return the steady-state mean of each measure, for each row of four ``rates``."""
    if work(station) > MAX_WORK:
        raise InputError(
            f"A station of {station.chargers:,} chargers with {station.waiting_high} + {station.waiting_low} "
            "waiting places is too large for the exact queue. Lower max_chargers or the waiting places, "
            "or give stay_high_h and stay_low_h the same value."
        )
    if _work_by_states(station) <= _work_by_levels(station):
        return build_chain(*station[:4], alike=station.alike).means(rates)
    return np.array([steady_means(station, row) for row in rates])


def work(station: Station) -> float:
    """Estimate the work of solving a station once."""
    return min(_work_by_states(station), _work_by_levels(station))


def _work_by_states(station: Station) -> float:
    phases, depth, places = station.phases, station.depth, station.waiting_low
    states = phases * (station.cutoff - phases // 2 + (depth + 1) * (places + 1))
    band = phases * (min(depth, places) + 1)
    return float(LOOP_WORK * states * (band + 4) ** 2)


def _work_by_levels(station: Station) -> float:
    phases, places = station.phases, station.waiting_low
    charging = station.cutoff * (LEVEL_WORK + phases**3 / 4)
    waiting = places * (LEVEL_WORK + (places / 2 + 1) * phases**3)
    surges = (places + 1) * LOOP_WORK * 6 * station.depth * phases * (phases + 8)
    return charging + waiting + surges
