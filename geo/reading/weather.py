"""A typical year of solar output: from a PVGIS, EPW or PVWatts file, or estimated from the latitude.

A year is 8,760 hours of local standard time, each with its mean kW for one kW of panels.
"""

import csv
import io
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from geo.arrays import Floats
from geo.errors import InputError, import_extra
from geo.log import Log
from geo.reading.cells import key, tidy, to_numbers
from geo.reading.files import label_of
from geo.reading.text import read_text

HOURS = 8760
TILT_DEG = 10  # a canopy is nearly flat, and faces the equator
LOSSES, INVERTER, DC_TO_AC, PER_DEGREE = 0.14, 0.96, 1.2, -0.0037  # as PVWatts assumes
MAX_DISTANCE_KM = 300
MAX_IRRADIANCE = 1600  # W/m²; EPW marks a missing value with 9999
FORMATS = "Give a typical year by the hour: PVGIS as CSV, EPW, or PVWatts as CSV."
_WEATHER = ("global irradiance", "direct irradiance", "diffuse irradiance", "temperature", "wind")
Cells = list[list[str]]


@dataclass(frozen=True, eq=False)
class Year:
    """Where a file was made for, and its output."""

    form: str
    latitude: float
    longitude: float
    kw_per_kw: Floats


def read_weather(
    path: str | Path,
    *,
    near: tuple[float, float] | None = None,
    encoding: str | None = None,
    log: Log | None = None,
) -> Floats:
    """Read a typical year. A file made far from the longitude and latitude ``near`` gets a warning."""
    log, label = log or Log(), label_of("weather", Path(path).name)
    cells = _cells(read_text(path, role="weather", encoding=encoding, log=log))
    starts = {key(row[0]): number for number, row in reversed(list(enumerate(cells[:60])))}
    try:
        if "timeutc" in starts:
            year = _pvgis(cells, starts["timeutc"], label)
        elif "dataperiods" in starts:
            year = _epw(cells, starts["location"], starts["dataperiods"], label)
        elif "month" in starts and any(name.startswith("dcsystemsize") for name in starts):
            year = _pvwatts(cells, starts["month"], label)
        else:
            raise InputError(f"{label} is in no format that is read. {FORMATS}")
    except (LookupError, StopIteration) as error:
        raise InputError(f"{label} has lost a line or a column of its header. Download it again.") from error
    log.note(
        f"{label}: {year.form}, which gives {year.kw_per_kw.sum():,.0f} kWh a year for each kW of solar."
    )
    if near is not None and (km := _distance_km(near, year)) > MAX_DISTANCE_KM:
        log.warn(f"{label} is for a place {km:,.0f} km from the study area. Give a file for the city itself.")
    return year.kw_per_kw


def estimate_sun(latitude: float) -> Floats:
    """Return a cautious year for flat panels, from the sun's height and a cloudy climate.

    The sky passes a share of the light above it. That share is lower towards the poles and in winter, and
    each fortnight has a dull spell, since it is such spells that size a battery.
    """
    day, hour = np.divmod((np.arange(4 * HOURS) + 0.5) / 4, 24)
    declination = np.radians(23.44) * np.sin(2 * np.pi * (day + 285) / 365)
    north = np.radians(latitude)
    height = np.sin(north) * np.sin(declination)
    height += np.cos(north) * np.cos(declination) * np.cos(np.pi * (hour - 12) / 12)
    noon = np.maximum(np.cos(north - declination), 0)
    clearness = 0.2 + 0.2 * noon
    spell = np.array([1.3, 1.2, 0.7, 1.1, 1.4, 1.2, 0.9, 0.5, 0.4, 0.5, 1.0, 1.3, 1.4, 1.1])
    light = 1.361 * np.maximum(height, 0) * clearness * spell[day.astype(int) % len(spell)]
    return np.asarray(light.reshape(HOURS, 4).mean(axis=1) * (1 - LOSSES) * INVERTER)


def _cells(text: str) -> Cells:
    """Split the lines that are not blank, at whichever separator a spreadsheet has left."""
    separator = max(";\t", key=text.count)
    separator = separator if text.count(separator) > text.count("\n") else ","
    lines = (line.replace("\0", "")[:10_000] for line in io.StringIO(text))
    rows = ([cell.strip() for cell in next(csv.reader([line], delimiter=separator), [])] for line in lines)
    return [row for row in rows if any(row)]


def _numbers(cells: list[str]) -> Floats:
    """These files never group thousands, so a comma is a decimal mark."""
    return to_numbers([tidy(cell).replace(",", ".") for cell in cells], ".")


def _stated(cells: Cells, *names: str) -> float:
    """Return the number that follows a name in the header."""
    row = next(row for row in cells if key(row[0]).startswith(names))
    found = re.findall(r"-?\d+(?:[.,]\d+)?", " ".join([row[0].partition(":")[2], *row[1:]]))
    return float(found[0].replace(",", "."))


def _columns(rows: Cells, wanted: dict[str, int], label: str) -> dict[str, Floats]:
    """Read the hourly rows, without the 29th of February."""
    rows = [row for row in rows if row[0][:1].isdigit()]
    if len(rows) == HOURS + 24:
        rows = rows[: 59 * 24] + rows[60 * 24 :]
    if len(rows) != HOURS:
        raise InputError(f"{label} has {len(rows):,} rows, but a year has {HOURS:,} hours. {FORMATS}")
    columns = {name: _numbers(["".join(row[at : at + 1]) for row in rows]) for name, at in wanted.items()}
    for name, values in columns.items():
        bad = ~np.isfinite(values) | ((values > MAX_IRRADIANCE) & name.endswith("irradiance"))
        if bad.any():
            raise InputError(f"{label} has no {name} for hour {bad.argmax() + 1:,}. Download it again.")
    return columns


def _pvgis(cells: Cells, header: int, label: str) -> Year:
    names = [key(name) for name in cells[header]]
    column = {name: at for at, name in enumerate(names)}
    places = [column[name] for name in ("gh", "gbn", "gdh", "t2m", "ws10m")]
    weather = _columns(cells[header + 1 :], dict(zip(_WEATHER, places, strict=True)), label)
    top = cells[:header]
    latitude, longitude = _stated(top, "latitude"), _stated(top, "longitude")
    has_offset = any(key(row[0]).startswith("irradiancetime") for row in top)
    output = _output(weather, latitude, longitude, _stated(top, "irradiancetime") if has_offset else 0, label)
    return Year("PVGIS", latitude, longitude, np.roll(output, round(longitude / 15)))  # it names no time zone


def _epw(cells: Cells, location: int, header: int, label: str) -> Year:
    place = _numbers([cell for cell in cells[location] if cell][-4:])
    if len(place) < 4 or np.isnan(place).any():
        raise KeyError(location)
    latitude, longitude, zone, _ = place
    weather = _columns(cells[header + 1 :], dict(zip(_WEATHER, (13, 14, 15, 6, 21), strict=True)), label)
    output = _output(weather, latitude, longitude, 0.5 - zone, label)
    return Year("EPW", latitude, longitude, output)


def _pvwatts(cells: Cells, header: int, label: str) -> Year:
    """PVWatts has already worked out the output, for the array that its user described."""
    top = cells[:header]
    column = next(at for at, name in enumerate(cells[header]) if key(name).startswith("acsystemoutput"))
    watts = _columns(cells[header + 1 :], {"output": column}, label)["output"]
    size_kw, longitude = _stated(top, "dcsystemsize"), _stated(top, "long")
    if size_kw <= 0 or watts.max() > 1500 * size_kw:
        raise InputError(f"{label} has more output than its DC system size can give. Download it again.")
    is_west = any(key(row[0]).startswith("longdegw") for row in top)
    output = np.maximum(watts, 0) / 1000 / size_kw
    return Year("PVWatts", _stated(top, "lat"), -longitude if is_west else longitude, output)


def _output(
    weather: dict[str, Floats], latitude: float, longitude: float, first_utc_h: float, label: str
) -> Floats:
    """Run pvlib's PVWatts model for a canopy. ``first_utc_h`` is the moment that the first row stands for."""
    pvlib = import_extra("pvlib", extra="solar", purpose=label)
    total, direct, diffuse = (np.maximum(weather[name], 0) for name in _WEATHER[:3])
    times = pd.Timestamp("2023-01-01", tz="UTC") + pd.to_timedelta(np.arange(HOURS) + first_utc_h, unit="h")
    sun = pvlib.solarposition.get_solarposition(times, latitude, longitude)
    angles = TILT_DEG, 180 * (latitude >= 0), sun["apparent_zenith"].to_numpy(), sun["azimuth"].to_numpy()
    light = pvlib.irradiance.get_total_irradiance(*angles, direct, total, diffuse)
    absorbed = light["poa_direct"] * pvlib.iam.physical(pvlib.irradiance.aoi(*angles)) + light["poa_diffuse"]
    # Both formats give the wind at 10 m, as this model takes it.
    rack = pvlib.temperature.TEMPERATURE_MODEL_PARAMETERS["sapm"]["open_rack_glass_polymer"]
    heat = pvlib.temperature.sapm_cell(light["poa_global"], weather["temperature"], weather["wind"], **rack)
    direct_kw = pvlib.pvsystem.pvwatts_dc(absorbed, heat, 1.0, PER_DEGREE) * (1 - LOSSES)
    return np.asarray(np.nan_to_num(pvlib.inverter.pvwatts(direct_kw, 1 / DC_TO_AC / INVERTER, INVERTER)))


def _distance_km(near: tuple[float, float], year: Year) -> float:
    east, north, other_east, other_north = np.radians([*near, year.longitude, year.latitude])
    cosine = np.sin(north) * np.sin(other_north) + np.cos(north) * np.cos(other_north) * np.cos(
        east - other_east
    )
    return float(6371 * np.arccos(np.clip(cosine, -1, 1)))
