"""A year's stations that have new chargers, each with all that feeds it, from the layers of a plan."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from geo.arrays import Floats, stream
from planning.equipment.dispatch import dispatch
from planning.equipment.sessions import HOURS, Load, peak_kw, simulate_load
from planning.study.settings import Study

Layers = Mapping[str, pd.DataFrame]


def powered_stations(study: Study, layers: Layers, year: int) -> pd.DataFrame:
    """Return a row for each, by ``bus_id``: its station's fields, the parts of `Equipment`, and its limits.

    ``new_share`` is the share of its chargers that the plan builds. The others have their own supply.
    """
    table = pd.DataFrame(layers[f"stations_{year}"]).set_index("bus_id")
    table = table.assign(new=table["chargers"] - table["chargers_existing"]).query("new > 0")
    buses = layers["buses"].set_index("bus_id").loc[table.index]
    built = layers[f"dg_{year}"].set_index("bus_id").rename(columns={"kw": "generator_kw"})
    parts = ["generator_kw", "solar_kw", "battery_kw", "battery_kwh"]
    table = table.join(built.reindex(index=table.index, columns=parts).astype(float).fillna(0.0))
    table["new_share"], table["peak_kw"] = table["new"] / table["chargers"], table["new"] * peak_kw(study)
    table["headroom_kw"] = (buses["capacity_kw"] - buses["load_kw"]).clip(lower=0)
    table["hosting_id"] = buses.get("hosting_id")
    table["grid_kw"], table["limit"] = (table["peak_kw"] - table["generator_kw"]).clip(lower=0), None
    if "supply" in layers:  # format 1 has none
        stated = (
            layers["supply"].loc[lambda rows: rows["year"] == year].set_index("bus_id").reindex(table.index)
        )
        table["grid_kw"], table["limit"] = stated["grid_kw"], stated["limit"]
    return table


def sun_in(layers: Layers) -> Floats:
    """Return the plan's year of sun, which is dark if it has none."""
    return np.asarray(layers["solar"]["kw_per_kw"], dtype=float) if "solar" in layers else np.zeros(HOURS)


def year_at(study: Study, station: pd.Series, sun: Floats) -> tuple[Load, dict[str, Floats]]:
    """Simulate a year at one of `powered_stations`: its load, and its `dispatch`."""
    sessions, random = station["sessions"] * station["new_share"], stream(study.seed, "a station's year")
    load = simulate_load(study, int(station["new"]), sessions, random)
    return load, dispatch(load, sun, station.to_dict(), study.battery_efficiency)
