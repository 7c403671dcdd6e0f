"""Reading a person's stations, and tying them to buses."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from geo.area import Area
from geo.arrays import Ints
from geo.errors import InputError
from geo.log import Log
from geo.reading.layers import LINES, POINTS, load_layer
from geo.reading.names import place_names
from geo.reading.options import ReadOptions, Source
from geo.reading.placing import move_to
from geo.reading.registers.counts import charger_counts, count_column
from geo.reading.site_columns import kinds
from geo.reading.years import read_years, year_column
from planning.scenario.model import Scenario
from planning.scenario.places import each_of_one_kind
from planning.scenario.sites import nearest_buses
from planning.study.settings import Study

MARGIN_M = 100  # a station on the boundary's own street is still the city's


@dataclass(frozen=True)
class Reading:
    """How to read the stations. The fields name columns that are not recognised by themselves."""

    options: ReadOptions
    chargers_field: str | None
    year_field: str | None
    default_chargers: int


def read_points(source: Source, study: Study, area: Area, reading: Reading, log: Log) -> pd.DataFrame:
    """Return each station's ``x``, ``y``, ``name``, ``kind``, ``chargers`` and ``step`` (NaN with no year).

    ``bus_id``, ``existing``, ``requests`` and ``max_requests`` are filled if the layer is a plan's.
    """
    rows = load_layer(source, "stations", (POINTS,), reading.options, log)
    rows.keep(shapely.get_dimensions(rows.shapes) != LINES, "not points")
    rows.reshape(shapely.point_on_surface(rows.shapes))
    move_to(rows, area, log, margin_m=MARGIN_M)
    if left_out := rows.dropped.total():
        if rows.frame.empty:
            raise InputError(
                f"{rows.label} has no point inside the plan's boundary ({rows.summary()}). "
                "Give points, and check their CRS."
            )
        log.warn(f"{rows.label}: {left_out:,} rows are not points inside the boundary, and were left out.")

    is_schedule = rows.find("action") and rows.find("chargers_added")
    count = "chargers_added" if is_schedule else count_column(rows)
    count = rows.require(reading.chargers_field, "--chargers-field") if reading.chargers_field else count
    year = rows.require(reading.year_field, "--year-field") if reading.year_field else year_column(rows)
    chargers, ids = charger_counts(rows, count), rows.find("bus_id")
    if unknown := int(np.isnan(chargers).sum()):
        log.warn(
            f"{rows.label}: {unknown:,} of {len(chargers):,} stations have no number of chargers, so each "
            f"gets {reading.default_chargers}. Fill a column 'chargers', or set --chargers-field or "
            "--default-chargers."
        )
    x, y = shapely.get_coordinates(rows.shapes).T
    points = pd.DataFrame(
        {
            "x": x,
            "y": y,
            "name": place_names(rows)[0].to_numpy(object),
            "row": [f"row {row}" for row in rows.frame.index],
            "kind": kinds(rows, log)[0],
            "chargers": np.nan_to_num(chargers, nan=reading.default_chargers),
            "step": np.maximum(read_years(rows, year) - study.start_year, 0),
            "bus_id": [str(cell).strip() for cell in rows.frame[ids]] if ids else "",
            "existing": np.nan_to_num(charger_counts(rows, rows.find("chargers_existing", "chargers_e"))),
            **{name: rows.numbers(rows.find(name), strict=False) for name in ("requests", "max_requests")},
        }
    )
    if late := int((points["step"] >= study.years).sum()):
        last = study.calendar_years[-1]
        log.warn(f"{rows.label}: {late:,} stations open after {last}, so they are not scored.")
    origins = [f"{what} from '{name}'" for what, name in (("chargers", count), ("years", year)) if name]
    rows.report(log, f"Read {' and '.join(origins)}." if origins else "")
    return each_of_one_kind(study, points, "Stations", log).reset_index(drop=True)


def standing(scenario: Scenario, points: pd.DataFrame, log: Log) -> Ints:
    """Return the new chargers, (years, buses), when each row adds its ``chargers`` at its ``step``.

    A row goes to the nearest bus that stands at its step, or at its ``opened`` step if it has one.
    """
    added = np.zeros(scenario.shape, dtype=np.int64)
    points = points[(points["step"] < len(added)) & (points["chargers"] > 0)]
    for opened, rows in points.groupby(points.get("opened", points["step"]).astype(int)):
        xy, what = rows[["x", "y"]].to_numpy(), f"Stations that open in {scenario.years[opened]}"
        buses = nearest_buses(xy, scenario.grid, scenario.region_buses(opened), what, log)
        np.add.at(added, (rows["step"].to_numpy(np.int64), buses), rows["chargers"].to_numpy(np.int64))
    return np.asarray(added.cumsum(axis=0))
