"""Our solar and battery for five stations, against PyPSA's optimum for the same year and reliability.

    python tests/benchmarks/batteries.py [WEATHER_FILE]

It needs PyPSA, which is best installed in an environment of its own.
"""

import logging
import sys

import numpy as np
import pypsa

from geo.reading.weather import estimate_sun, read_weather
from planning.equipment.catalogue import Catalogue, part_prices, peak_kw
from planning.equipment.sessions import most_sessions
from planning.equipment.storage import design_years
from planning.study.settings import Study

STUDY = Study(supply="battery,solar", canopy_kw=20, battery_unit_kw=None, battery_unit_kwh=None)
CHARGERS = 6
HEADROOMS_KW = (12, 6, 3, 1.5, 0)


def optimum(year, sun, headroom_kw):
    """Return PyPSA's least cost, with perfect foresight and no rule but that the peak is covered."""
    lasting, prices, peak = year.span_h > 0, part_prices(STUDY), CHARGERS * peak_kw(STUDY)
    net = pypsa.Network()
    net.set_snapshots(range(lasting.sum()))
    for purpose in net.snapshot_weightings:
        net.snapshot_weightings[purpose] = year.span_h[lasting]
    net.add("Bus", ["station", "cells"])
    net.add("Load", "cars", bus="station", p_set=year.kw[lasting])
    net.add("Generator", "grid", bus="station", p_nom=headroom_kw)
    net.add(
        "Generator", "unserved", bus="station", p_nom=peak, p_max_pu=year.kw[lasting] / peak,
        e_sum_max=STUDY.max_unserved * year.kwh,
    )  # fmt: skip
    net.add(
        "Generator", "solar", bus="station", p_nom_extendable=True, p_nom_max=CHARGERS * STUDY.canopy_kw,
        p_max_pu=sun[year.hour[lasting]], capital_cost=prices["solar_kw"],
    )  # fmt: skip
    net.add(
        "Store", "cells", bus="cells", e_nom_extendable=True, e_cyclic=True,
        capital_cost=prices["battery_kwh"],
    )  # fmt: skip
    # The inverter covers the rest of the peak. Charging is left unlimited, which can only favour PyPSA.
    net.add("Link", "in", bus0="station", bus1="cells", p_nom=1e4, efficiency=STUDY.battery_efficiency)
    net.add("Link", "out", bus0="cells", bus1="station", p_nom=peak - headroom_kw)
    _, outcome = net.optimize(log_to_console=False, progress=False, solver_options={"threads": 1})
    assert outcome == "optimal", outcome
    return net.objective + (peak - headroom_kw) * prices["battery_kw"], net


def main():
    logging.disable(logging.WARNING)
    sun = read_weather(sys.argv[1]) if sys.argv[1:] else estimate_sun(40)
    catalogue, sessions, one = Catalogue(STUDY, sun), most_sessions(STUDY, CHARGERS), np.ones((1, 1), int)
    (year,) = design_years(STUDY, CHARGERS, sessions)
    print("| Headroom, kW | Solar, kW | Battery, kWh | Cost | PyPSA's solar | Battery | Cost | Excess |")
    for headroom in HEADROOMS_KW:
        kit, _ = catalogue.equip(CHARGERS * one, sessions * one, headroom * one[0], np.inf * one, one[0])
        ours = sum(price * getattr(kit, part).item() for part, price in part_prices(STUDY).items())
        best, net = optimum(year, sun, headroom)
        sizes = kit.solar_kw.item(), kit.battery_kwh.item(), ours
        sizes += net.generators.p_nom_opt["solar"], net.stores.e_nom_opt["cells"], best
        print(
            f"| {headroom} | {' | '.join(f'{x:,.0f}' for x in sizes)} | {ours / best - 1:.1%} |", flush=True
        )


if __name__ == "__main__":
    main()
