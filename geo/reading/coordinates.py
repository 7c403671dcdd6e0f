"""Finding the coordinates in a table: two columns, a pair in one column, or WKT."""

import re
from collections.abc import Iterable

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import shapely

from geo.arrays import Floats, Shapes
from geo.errors import InputError
from geo.reading.cells import find_column, marks_that_fit, tidy, to_numbers, words_in
from geo.reading.options import ReadOptions
from geo.reading.rows import Rows
from geo.words import listed

_AXES = [  # x and y, in order of preference
    (("consolidated_longitude",), ("consolidated_latitude",)),
    (
        ("longitude", "lon", "lng", "long", "Längengrad", "Laengengrad", "Länge", "Laenge", "xlongitude"),
        ("latitude", "lat", "Breitengrad", "Breite", "ylatitude"),
    ),
    (
        ("x", "easting", "east", "Rechtswert", "Ostwert", "point_x", "x_coord", "coord_x", "x_coordinate"),
        ("y", "northing", "north", "Hochwert", "Nordwert", "point_y", "y_coord", "coord_y", "y_coordinate"),
    ),
]
_AXIS_WORDS = [
    ({"longitude", "lon", "lng", "langengrad"}, {"latitude", "lat", "breitengrad"}),
    ({"x", "easting", "rechtswert"}, {"y", "northing", "hochwert"}),
]
_WKT = ("wkt", "geometry", "geom", "the_geom", "wkt_geom", "Geometrie", "geo_shape", "shape")
_X_FIRST = ("coordonneesXY", "lon_lat", "lng_lat", "long_lat", "longitude_latitude", "xy")
_Y_FIRST = (
    "lat_lon", "lat_lng", "lat_long", "latitude_longitude", "geo_point_2d", "geo_point", "coordinates",
    "coords", "Koordinaten", "Coordonnées géographiques", "Coordonnées", "Coordonnées GPS", "gps",
    "geolocation", "position", "location",
)  # fmt: skip
_IS_WKT = re.compile(
    r"(SRID=\d+;)?\s*(MULTI)?(POINT|LINESTRING|POLYGON|GEOMETRYCOLLECTION)\s*Z?M?\s*\(", re.I
)
_ANGLE = re.compile(
    r"(-?[\d.,]+)\s*°?\s*(?:([\d.,]+)\s*['′’]\s*)?(?:([\d.,]+)\s*(?:\"|′′|''|”)\s*)?([nsewo])?"
)


def names_coordinates(cells: list[str], options: ReadOptions) -> bool:
    """Tell whether a row is a header that names coordinates."""
    given = [name for name in (options.x_field, options.y_field) if name]
    return bool(_axis_columns(cells) or find_column(cells, *given, *_WKT, *_X_FIRST, *_Y_FIRST))


def locate(rows: Rows, options: ReadOptions) -> None:
    """Turn a table into a layer. Rows without readable coordinates get no geometry."""
    shapes, crs = _shapes(rows, options)
    table = rows.frame.drop(columns="geometry", errors="ignore")
    try:
        rows.frame = gpd.GeoDataFrame(table, geometry=gpd.GeoSeries(shapes, index=table.index, crs=crs))
    except pyproj.exceptions.CRSError as error:
        raise InputError(f"{rows.label} names an unknown SRID. Export it with an EPSG code.") from error


def _shapes(rows: Rows, options: ReadOptions) -> tuple[Shapes, str | None]:
    # The settings serve every table of a study, so a table without such columns is still searched.
    given = [rows.find(name) for name in (options.x_field, options.y_field) if name]
    named = list(dict.fromkeys(column for column in given if column)) if all(given) else []
    if len(named) == 2:
        return _points(*(_ordinates(rows.frame[column]) for column in named)), None
    samples = {column: rows.frame[column].dropna().head(20).astype(str) for column in named or rows.frame}
    wkt = [column for column, cells in samples.items() if any(map(_IS_WKT.match, cells))]
    if wkt:
        return _from_wkt(rows, find_column(wkt, *_WKT) or wkt[0])
    if not named and (axes := _axis_columns(rows.frame.columns)):
        return _points(*(_ordinates(rows.frame[column]) for column in axes)), None
    for column in named or filter(None, map(rows.find, _X_FIRST + _Y_FIRST)):
        pairs = [_pair(cell) for cell in rows.frame[column]]
        first, second = (_ordinates(pd.Series([pair[i] for pair in pairs], dtype=object)) for i in (0, 1))
        if np.isfinite(first + second).any():
            projected = np.nanmedian(np.abs(first)) > 360
            x_first = projected or find_column([column], *_X_FIRST)
            return (_points(first, second) if x_first else _points(second, first)), None
    for setting, name in (("x_field", options.x_field), ("y_field", options.y_field)):
        if name:
            rows.require(name, setting)
    raise InputError(
        f"{rows.label} has no columns that look like coordinates. Name them longitude and latitude, "
        f"or set x_field and y_field. Its columns are: {listed(rows.frame.columns)}."
    )


def _axis_columns(columns: Iterable[str]) -> tuple[str, str] | None:
    """Find the x and y columns by their whole names, or else by a word such as ``lat`` in ``site_lat``."""
    columns = [column for column in columns if len(str(column)) < 60]
    for x_names, y_names in _AXES:
        if (x := find_column(columns, *x_names)) and (y := find_column(columns, *y_names)):
            return x, y
    words = {c: words_in(c) for c in columns}
    for x_words, y_words in _AXIS_WORDS:
        xs, ys = ([c for c in columns if words[c] & wanted] for wanted in (x_words, y_words))
        if len(xs) == len(ys) == 1 and xs != ys:
            return xs[0], ys[0]
    return None


def _points(x: Floats, y: Floats) -> Shapes:
    points = np.full(len(x), None)
    known = np.isfinite(x) & np.isfinite(y)
    points[known] = shapely.points(x[known], y[known])
    return points


def _ordinates(values: pd.Series) -> Floats:
    """Read coordinates, in which a lone point or comma is the decimal mark."""
    if pd.api.types.is_numeric_dtype(values):
        return np.asarray(values.to_numpy(dtype=float, na_value=np.nan))
    cells = [tidy(cell) for cell in values]
    result = to_numbers([cell.replace(",", ".") for cell in cells], ".")
    for row in np.flatnonzero(np.isnan(result)):
        if marks := marks_that_fit([cells[row]]):
            result[row] = to_numbers([cells[row]], marks[0])[0]
        elif angle := _ANGLE.fullmatch(cells[row]):
            parts = to_numbers([(part or "0").replace(",", ".") for part in angle.groups()[:3]], ".")
            sign = -1 if angle[4] in ("s", "w") or angle[1].startswith("-") else 1
            result[row] = sign * (np.abs(parts) / [1, 60, 3600]).sum()
    return result


def _pair(cell: object) -> list[str]:
    """Split "48.1,2.3", "[48.1, 2.3]", "48,1; 2,3" and the like in two."""
    text = str(cell).strip("()[] ")
    for separator in (";", r",\s+", r"\s*,", r"\s+"):
        if len(parts := re.split(separator, text)) == 2:
            return parts
    parts = text.split(",")
    return [".".join(parts[:2]), ".".join(parts[2:])] if len(parts) == 4 else ["", ""]


def _from_wkt(rows: Rows, column: str) -> tuple[Shapes, str | None]:
    parts = rows.frame[column].fillna("").astype(str).str.extract(r"(?is)^(?:SRID=(\d+);)?(.*)")
    codes = parts[0].dropna().unique()
    if len(codes) > 1:
        raise InputError(f"{rows.label} mixes the SRIDs {listed(codes)}. Export it in one CRS.")
    with np.errstate(over="ignore"):  # a row with an infinite coordinate is dropped later
        shapes = shapely.force_2d(shapely.from_wkt(parts[1].to_numpy(dtype=object), on_invalid="fix"))
    return shapes, f"EPSG:{codes[0]}" if len(codes) and int(codes[0]) else None
