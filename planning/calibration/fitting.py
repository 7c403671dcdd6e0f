"""From sessions to hours of arrival and a table of stays."""

import numpy as np
import pandas as pd

from geo.arrays import Floats
from planning.calibration.occupancy import hour_of
from planning.scenario.day import presence

Shape = tuple[int, int]  # of a table of stays: its parts of the day, and the stays in each
SHAPES = ((4, 10), (8, 10), (8, 20), (12, 20), (24, 20), (24, 40), (24, 80))
FINEST = (24, 400)
TOLERANCE = 0.05  # of the peak


def arrivals(sessions: pd.DataFrame) -> Floats:
    """Count the sessions that start in each hour of the day."""
    return np.bincount(hour_of(sessions), minlength=24).astype(float)


def stay_table(sessions: pd.DataFrame, shape: Shape) -> Floats:
    """Sort each part of the day's stays into equally large groups, and return the groups' means.

    That keeps each part's mean, and assumes no law. A part in which nobody arrives gets the whole day's.
    """
    parts, groups = shape
    stays, part = sessions["stay_h"].to_numpy(), hour_of(sessions) // (24 // parts)

    def means(these: Floats) -> Floats:
        count, totals = len(these), np.append(0, np.sort(these).cumsum())
        at_edges = np.interp(np.linspace(0, count, groups + 1), np.arange(count + 1), totals)
        return np.asarray(np.diff(at_edges) * groups / count)

    return np.array([means(these if len(these := stays[part == one]) else stays) for one in range(parts)])


def fitted_hours(sessions: pd.DataFrame, shape: Shape) -> Floats:
    """Return the model's `plugged_hours`, with the sessions' own habits."""
    stays = np.repeat(stay_table(sessions, shape), 24 // shape[0], axis=0)
    return np.asarray(presence(stays) @ arrivals(sessions))


def smallest_shape(sessions: pd.DataFrame) -> Shape:
    """Return the smallest table that gives nearly the same day as all the stays do."""
    whole = fitted_hours(sessions, FINEST)
    errors = ((shape, np.abs(fitted_hours(sessions, shape) - whole).max()) for shape in SHAPES)
    return next((shape for shape, error in errors if error <= TOLERANCE * whole.max()), SHAPES[-1])
