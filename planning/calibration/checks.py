"""How well the model fits each site, and how well it would have forecast the end of the log."""

from typing import Any

import numpy as np
import pandas as pd

from geo.arrays import Floats, Ints
from planning.calibration.fitting import Shape, arrivals, fitted_hours
from planning.calibration.occupancy import day_of, plugged_hours

FEWEST_SESSIONS, MOST_SITES = 100, 300  # of a site that is judged, and the busiest sites that are
FEWEST_DAYS = 21  # so that each third has every day of the week
SITE_COLUMNS = ["site", "sessions", "mean_stay_h", "observed_peak", "fit", "fit_city_habits", "fit_steady"]


def site_fits(sessions: pd.DataFrame, days: int, shape: Shape, of_one_session: Floats) -> pd.DataFrame:
    """Return each site's modelled over observed peak.

    ``fit`` has the site's own habits. ``fit_city_habits`` has only its count of sessions, as a plan does, and
    ``fit_steady`` is its busiest hour's arrivals times its mean stay.
    """
    rows = []
    for site, own in _busiest(sessions, FEWEST_SESSIONS).items():
        peak, stay = plugged_hours(own).max(), own["stay_h"].mean()
        peaks = fitted_hours(own, shape).max(), len(own) * of_one_session.max(), arrivals(own).max() * stay
        rows.append([site, len(own), stay, peak / days, *(np.array(peaks) / peak)])
    return pd.DataFrame(rows, columns=SITE_COLUMNS)


def back_test(sessions: pd.DataFrame, days: Ints, shape: Shape) -> dict[str, Any] | None:
    """Forecast the last third of the days from the others, at the sites in use in the last two thirds.

    The model takes its habits from the first two thirds, and a site's sessions a day from the middle one,
    which ``repeat`` repeats. An error is Σ |forecast − observed| / Σ observed, over sites and hours.
    """
    if len(days) < FEWEST_DAYS:
        return None
    third = len(days) // 3
    middle, last = days[-2 * third], days[-third]
    past = sessions[day_of(sessions) < last]
    of_city = fitted_hours(past, shape) / len(past)
    curves: list[dict[str, Floats]] = []
    for own in _busiest(sessions, 1).values():
        day = day_of(own)
        known, recent, held_out = own[day < last], own[(day >= middle) & (day < last)], own[day >= last]
        if len(recent) and len(held_out):
            curves.append({
                "observed": plugged_hours(held_out),
                "model": fitted_hours(known, shape) / len(known) * len(recent),
                "city_habits": of_city * len(recent),
                "repeat": plugged_hours(recent),
            })  # fmt: skip
    if not curves:
        return None
    by_site = {name: np.array([site[name] for site in curves]) / third for name in curves[0]}
    observed = by_site["observed"]
    return {
        "from": str(np.datetime64(int(last), "D")),
        "days": third,
        "sites": len(curves),
        "error": {
            name: float(np.abs(forecast - observed).sum() / observed.sum())
            for name, forecast in by_site.items()
            if name != "observed"
        },
        **{name: curve.sum(axis=0).tolist() for name, curve in by_site.items()},
    }


def _busiest(sessions: pd.DataFrame, fewest: int) -> dict[str, pd.DataFrame]:
    rows = sessions.groupby("site").indices
    sites = sorted(rows, key=lambda site: -len(rows[site]))[:MOST_SITES]
    return {site: sessions.iloc[rows[site]] for site in sites if len(rows[site]) >= fewest}
