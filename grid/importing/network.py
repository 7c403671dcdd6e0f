"""Read a real feeder as a grid."""

from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import shapely

from geo.area import Area
from geo.errors import InputError
from geo.log import Log
from geo.reading.options import DETECT, ReadOptions
from grid.importing import base_case
from grid.importing.comparison import compare
from grid.importing.feeder import NO_LIMIT_A, Feeder
from grid.importing.formats import read_feeder
from grid.importing.generation import Generation
from grid.importing.headroom import hosting_kw
from grid.importing.placing import METRES, Placement, Unit, place
from grid.importing.supply import check_values, keep_supplied
from grid.limits import Limits
from grid.model import SINGLE_PHASE, Grid

MAX_HOST_KV = 36  # the top of medium voltage; no station connects above it
ASSUMED_A = 400  # for each phase of a line with no rating, as in OpenDSS
ASSUMED_MAX_LOADING = 0.8


def read_network(
    source: str | Path,
    *,
    start_year: int,
    to_crs: pyproj.CRS | None = None,
    area: Area | None = None,
    origin: tuple[float, float] | None = None,
    unit: Unit = "m",
    source_pu: float = 1.02,
    min_voltage_pu: float = 0.95,
    three_phase_only: bool = False,
    variable_generation_share: float = 0,
    options: ReadOptions = DETECT,
    log: Log | None = None,
) -> Grid:
    """Read a feeder as a balanced grid, with each bus's headroom derived from the network.

    Parameters
    ----------
    source
        A pandapower JSON file, an OpenDSS master script, or a GeoPackage, folder or zip that holds
        ``buses`` and ``lines``. Nothing that the file names is run.
    start_year
        The year of everything that is older or has no year.
    to_crs
        The projected CRS, in metres, to deliver in. By default, that of ``area``, or the network's UTM zone.
    area
        Where the network should lie. Longitude and latitude are exchanged if it lies there only so.
    origin, unit
        The longitude and latitude at which local coordinates are placed, and their unit.
    source_pu
        The voltage of sources for which the file states none.
    min_voltage_pu
        The lowest voltage that added load may cause.
    three_phase_only
        Whether buses with fewer than three phases are ruled out, as they are for fast chargers.
    variable_generation_share
        The share of solar and wind, at their output in the file, that is counted on at the peak.
    options
        The CRS of coordinates that carry none, and how to read text and tables.
    """
    log = log or Log()
    if unit not in METRES:
        raise InputError(f"The network unit is '{unit}'. Choose one of {', '.join(METRES)}.")
    log.progress("Reading the network")
    generation = Generation(variable_generation_share)
    feeder = read_feeder(Path(source), options, generation, log)
    generation.report(feeder.name, log)
    keep_supplied(feeder, start_year, log)
    check_values(feeder)
    single = [bus.can_host is None and bus.phases < 3 for bus in feeder.buses.values()]
    _choose_hosts(feeder, three_phase_only, log)
    to_crs = to_crs or (area.crs if area else None)
    grid = _to_grid(feeder, Placement(options.crs, origin, unit, area), to_crs, source_pu, log)
    if (grid.buses["can_host"] & np.array(single)).any():
        grid.buses[SINGLE_PHASE] = single
    years = sorted({*grid.buses["year_added"], *grid.lines["year_added"]})
    base_case.settle(grid, feeder, years[-1])
    _assume_ratings(grid, feeder, years[-1], log)
    flow = base_case.solve(grid, years[-1], feeder.name)
    compare(grid, flow, feeder, log)
    base_case.record_imbalance(grid, feeder, flow, log)
    _derive_capacities(grid, feeder, years, min_voltage_pu, log)
    base_case.warn_of_no_headroom(grid, flow, feeder.name, min_voltage_pu, log)
    buses = grid.buses
    log.note(
        f"{feeder.name}: used {len(buses):,} buses, {len(grid.lines):,} branches and "
        f"{buses['is_source'].sum():,} sources, with a net load of {buses['load_kw'].sum():,.0f} kW. "
        f"{buses['can_host'].sum():,} buses can host chargers."
    )
    return grid


def _choose_hosts(feeder: Feeder, three_phase_only: bool, log: Log) -> None:
    """Decide whether chargers may connect, at each bus for which the file does not."""
    for bus in feeder.buses.values():
        if bus.can_host is None:
            has_phases = bus.phases >= 3 or not three_phase_only
            bus.can_host = bus.kv <= MAX_HOST_KV and has_phases and not bus.is_source
    hosts = [bus for bus in feeder.buses.values() if bus.can_host]
    if not feeder.branches or not hosts:
        raise InputError(
            f"{feeder.name} has no supplied bus of at most {MAX_HOST_KV} kV that could host chargers. "
            "Check that its switches are closed and that its voltage levels are in kV."
        )
    if partial := sum(bus.phases < 3 for bus in hosts):
        log.warn(
            f"{feeder.name}: {partial:,} of the {len(hosts):,} buses that can host have fewer than three "
            "phases. Chargers there must be single-phase, and load their phase more than the plan shows."
        )


def _to_grid(
    feeder: Feeder, placement: Placement, crs: pyproj.CRS | None, source_pu: float, log: Log
) -> Grid:
    """Return the feeder's tables. Its loads, and the ratings and capacities it lacks, are still to be set."""
    xy, routes, crs = place(feeder, placement, crs, log)
    buses = [
        {
            "bus_id": name,
            "year_added": bus.year_added,
            "is_source": bus.is_source,
            "source_pu": np.nan_to_num(bus.source_pu, nan=source_pu) if bus.is_source else np.nan,
            "kv": float(bus.kv),
            "capacity_kw": bus.capacity_kw,
            "load_kw": 0.0,
            "load_kvar": 0.0,
            "can_host": bus.can_host,
        }
        for name, bus in feeder.buses.items()
    ]
    stated_m = np.array([branch.length_m for branch in feeder.branches], float)
    lengths_m = np.where(stated_m >= 0, stated_m, shapely.length(routes))
    lines = pd.DataFrame(
        {
            "from_bus": branch.from_bus,
            "to_bus": branch.to_bus,
            "year_added": branch.year_added,
            "kind": branch.kind,
            "length_m": length_m,
            "r_ohm": (branch.ohm + branch.ohm_per_km * length_m / 1000).real,
            "x_ohm": (branch.ohm + branch.ohm_per_km * length_m / 1000).imag,
            "g_siemens": float(branch.siemens.real),
            "b_siemens": float(branch.siemens.imag),
            "max_a": min(float(branch.max_a), NO_LIMIT_A) if branch.max_a > 0 else NO_LIMIT_A,
            "ratio": float(branch.ratio),
        }
        for branch, length_m in zip(feeder.branches, lengths_m, strict=True)
    )
    return Grid(
        gpd.GeoDataFrame(buses, geometry=shapely.points(xy), crs=crs),
        gpd.GeoDataFrame(lines, geometry=routes, crs=crs),
        synthetic=False,
    )


def _assume_ratings(grid: Grid, feeder: Feeder, year: int, log: Log) -> None:
    """Rate the lines and transformers that the file does not. A guess must not report an overload."""
    unrated = np.array([branch.kind != "switch" and not branch.max_a > 0 for branch in feeder.branches])
    if unrated.any():
        amperes = base_case.solve(grid, year, feeder.name).loading * grid.lines["max_a"].to_numpy()
        usual = np.array([ASSUMED_A * branch.phases / 3 for branch in feeder.branches])
        needed = amperes / ASSUMED_MAX_LOADING
        grid.lines.loc[unrated, "max_a"] = np.maximum(usual, needed)[unrated]
        raised = np.count_nonzero(unrated & (needed > usual))
        log.warn(
            f"{feeder.name} gives no rating for {unrated.sum():,} branches, so {ASSUMED_A} A is assumed"
            + (
                f"; {raised:,} carry too much for that and are taken as {ASSUMED_MAX_LOADING:.0%} loaded"
                if raised
                else ""
            )
            + ". Headroom rests on this: add the real ratings."
        )


def _derive_capacities(grid: Grid, feeder: Feeder, years: list[int], min_voltage_pu: float, log: Log) -> None:
    """Give each bus without a capacity its load plus its least headroom in any year."""
    buses = grid.buses
    wanted = np.flatnonzero(buses["can_host"] & buses["capacity_kw"].isna())
    headroom = np.full(len(buses), np.nan)
    warned = len(log.warnings)
    for year in years:
        flow = base_case.solve(grid, year, feeder.name)
        if year == years[0] or len(log.warnings) == warned:  # the first year that warns speaks for the rest
            base_case.warn_of_violations(grid, flow, feeder.name, min_voltage_pu, log)
        if len(wanted):
            limits = Limits.given(flow, min_voltage_pu, grid)
            headroom = np.fmin(headroom, hosting_kw(grid, year, flow, wanted, limits, log))
    rounded_down = np.floor(np.nan_to_num(headroom) * 10) / 10
    buses["capacity_kw"] = buses["capacity_kw"].fillna(buses["load_kw"] + rounded_down)
