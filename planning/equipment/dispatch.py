"""Where a station's power comes from, moment by moment."""

from collections.abc import Mapping

import numpy as np

from geo.arrays import Floats, compiled
from planning.equipment.battery import first_charge
from planning.equipment.sessions import Load

SOURCES = ("solar", "grid", "generator", "battery", "unserved")


def dispatch(load: Load, sun: Floats, kit: Mapping[str, float], efficiency: float) -> dict[str, Floats]:
    """Return each span's mean kW from each of `SOURCES`, the kW ``charging`` the battery, and its charge.

    Sources are used in that order. ``kit`` has the fields of `Equipment`, and ``sun`` is by hour.
    """
    grid_kw, generator_kw = kit["grid_kw"], kit["generator_kw"]
    battery_kw, battery_kwh = kit["battery_kw"], float(kit["battery_kwh"])
    solar_kw = kit["solar_kw"] * sun[load.hour]
    spare = np.clip(solar_kw + grid_kw + generator_kw - load.kw, -battery_kw, battery_kw)
    wanted = np.where(spare > 0, efficiency * spare, spare) * load.span_h
    first = first_charge(wanted, battery_kwh)
    stored = _charges(wanted, first, battery_kwh)
    change = np.divide(
        np.diff(stored, prepend=first), load.span_h, out=np.zeros(len(stored)), where=load.span_h > 1e-9
    )
    flows = {"battery": np.maximum(-change, 0), "charging": np.maximum(change, 0) / efficiency}
    rest = np.maximum(load.kw + flows["charging"] - flows["battery"], 0)
    for name, most in (("solar", solar_kw), ("grid", grid_kw), ("generator", generator_kw)):
        flows[name] = np.minimum(rest, most)
        rest = rest - flows[name]
    return flows | {"unserved": np.where(rest > 1e-6, rest, 0), "stored_kwh": stored}


@compiled
def _charges(wanted: Floats, stored: float, energy_kwh: float) -> Floats:
    charges = np.empty(len(wanted))
    for span, change in enumerate(wanted):
        charges[span] = stored = min(max(stored + change, 0.0), energy_kwh)
    return charges
