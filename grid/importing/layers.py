"""A network from a layer or table of buses and one of lines."""

import re
import unicodedata
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import shapely
from scipy.spatial import KDTree

from geo.arrays import Bools, Floats, Shapes
from geo.errors import InputError
from geo.log import Log
from geo.reading.cells import key
from geo.reading.coordinates import locate
from geo.reading.files import label_of
from geo.reading.json_files import read_json
from geo.reading.options import ReadOptions
from geo.reading.rows import Rows
from geo.reading.sources import rows_of_frame
from geo.reading.tables import TABLES, load_table
from geo.reading.text import read_text
from geo.reading.vectors import Request, read_vector
from geo.words import listed, some
from grid.importing.feeder import Branch, Bus, Feeder, check_size
from grid.importing.generation import Generation, kind_of

BUS_LAYERS, LINE_LAYERS = ("buses", "bus", "nodes"), ("lines", "line", "branches", "edges")
SUFFIXES = (".gpkg", ".shp", ".fgb", ".geojson", ".json", *TABLES)  # in order of preference
POWER_FACTOR = 0.95  # of loads that state no reactive power
SNAP_M = 1.0  # a line that names no buses must end this close to one
MAX_NUMBER = 1e12
KINDS = ("line", "transformer", "switch")
_YES = ("1", "true", "t", "yes", "y", "x", "ja", "wahr", "oui", "vrai")
_NO = ("0", "false", "f", "no", "n", "nein", "falsch", "non", "faux")
_CLOSED = (
    *_YES,
    "closed",
    "close",
    "c",
    "nc",
    "normallyclosed",
    "normalclosed",
    "on",
    "geschlossen",
    "ein",
    "ferme",
)
_OPEN = (*_NO, "open", "opened", "o", "normallyopen", "normalopen", "nop", "off", "offen", "aus", "ouvert")
_RUNNING = (
    "inservice", "active", "enabled", "energized", "energised", "live", "connected", "existing", "inuse",
    "operational", "operating", "inoperation", "installed", "commissioned", "inbetrieb", "enservice",
)  # fmt: skip
_IDLE = (
    "outofservice", "notinservice", "oos", "inactive", "disabled", "deenergized", "deenergised", "dead",
    "disconnected", "abandoned", "retired", "removed", "decommissioned", "ausserbetrieb", "horsservice",
)  # fmt: skip
SWITCH_COLUMNS = (  # a Shapefile keeps 10 letters
    "closed", "is_closed", "normal_state", "normal_sta", "normal_status", "switch_state", "switch_status",
    "switch_sta", "state", "status",
)  # fmt: skip
OPEN_COLUMNS = ("open", "is_open", "normally_open", "normally_o")  # where yes means open
BUS_IDS, STARTS, ENDS = (
    ("bus_id", "id", "bus", "name"),
    ("from_bus", "from", "bus1"),
    ("to_bus", "to", "bus2"),
)


def layer_file(files: list[Path], names: tuple[str, ...], folder: str) -> Path | None:
    """Return the file that has one of ``names``, if any."""
    for suffix in SUFFIXES:
        found = [file for file in files if key(file.stem) in names and file.suffix.lower() == suffix]
        if len(found) > 1:
            shown = some([f"{file.parent.name}/{file.name}" for file in found])
            raise InputError(f"{folder} holds several layers of {names[0]}: {shown}. Give a folder with one.")
        if found:
            return found[0]
    return None


def read_layers(
    bus_file: Path,
    line_file: Path,
    name: str,
    options: ReadOptions,
    generation: Generation,
    scratch: Path,
    log: Log,
) -> Feeder:
    """Read the two layers, which may be in one file."""
    together = bus_file == line_file
    buses = _load(bus_file, "buses" if together else None, 0, options, scratch, log)
    check_size(name, len(buses.frame))
    lines = _load(line_file, "lines" if together else None, 1, options, scratch, log)
    if not isinstance(buses.frame, gpd.GeoDataFrame):
        locate(buses, options)
    feeder = Feeder(name, crs=_declared_crs(buses))
    if feeder.crs is not None and _declared_crs(lines) is not None:
        lines.frame = lines.frame.to_crs(feeder.crs)
    ids = _add_buses(buses, feeder, generation, log)
    lines.keep(_flags(lines, "in_service", True), "out of service")
    lines.keep(_closed(lines), "open")
    _add_lines(lines, feeder, ids)
    buses.report(log)
    lines.report(log)
    return feeder


def _load(
    file: Path, layer: str | None, dimension: int, options: ReadOptions, scratch: Path, log: Log
) -> Rows:
    """Read a layer as it is: rows without geometry stay, and so do coordinates without a CRS."""
    label, suffix = label_of("network", file.name + (f"::{layer}" if layer else "")), file.suffix.lower()
    if suffix in TABLES:
        rows = load_table(file, layer, label, options, log, as_text=(*BUS_IDS, *STARTS, *ENDS))
        if dimension and rows.find("wkt", "geometry", "geom"):
            locate(rows, ReadOptions())
    elif suffix.endswith("json"):
        text = read_text(file, role="network", encoding=options.encoding, log=log)
        rows = rows_of_frame(read_json(text, label, scratch, log), label)
    else:
        rows = rows_of_frame(
            read_vector(file, layer, Request(label, (dimension,), options, scratch), log), label
        )
    if rows.frame.empty:
        raise InputError(f"{label} has no rows. Export it again.")
    return rows


def _declared_crs(rows: Rows) -> pyproj.CRS | None:
    if not isinstance(rows.frame, gpd.GeoDataFrame):
        return None
    if rows.frame.crs is None and rows.find("latitude", "lat"):
        rows.frame = rows.frame.set_crs(4326)
    crs = rows.frame.crs
    if crs is None or crs.name.lower().startswith("undefined"):
        return None
    in_degrees = not (np.abs(shapely.get_coordinates(rows.shapes)) > 360).any()
    return crs if crs.is_projected or (crs.is_geographic and in_degrees) else None


def _column(rows: Rows, *names: str) -> str:
    if column := rows.find(*names):
        return column
    raise InputError(
        f"{rows.label} has no column '{names[0]}'. Add it, or rename one of: {listed(rows.frame.columns)}."
    )


def _ids(rows: Rows, column: str) -> list[str]:
    """Return ids as text. A column with a blank cell holds 7 as 7.0."""
    cells = rows.frame[column]
    if cells.isna().any():
        raise InputError(f"{rows.label}, row {cells.isna().idxmax()}: '{column}' is blank. Give a bus id.")
    whole = (int(cell) if isinstance(cell, float) and cell.is_integer() else cell for cell in cells)
    return [unicodedata.normalize("NFC", str(cell)).strip() for cell in whole]


def _flags(
    rows: Rows,
    name: str,
    default: bool,
    yes: tuple[str, ...] = (*_CLOSED, *_RUNNING),
    no: tuple[str, ...] = (*_OPEN, *_IDLE),
    fault: str = "is neither yes nor no. Write 1 or 0",
) -> Bools:
    """Read a column of yes and no. A blank gives ``default``, and an unknown word is refused."""
    words = rows.words(name)
    if column := rows.find(name):
        rows.refuse(~words.isin([*yes, *no, ""]).to_numpy(), column, fault)
    return np.asarray(np.where(words == "", default, words.isin(yes)))


def _closed(lines: Rows) -> Bools:
    """Mark the branches that no column calls open."""
    closed = np.ones(len(lines.frame), bool)
    for name in SWITCH_COLUMNS:
        if name == "state" and lines.words(name).nunique() == 1 and lines.words(name).iloc[0] not in _OPEN:
            continue  # the state that the feeder lies in
        closed &= _flags(
            lines, name, True, fault="is neither open nor closed. Write one, or rename the column"
        )
    for name in OPEN_COLUMNS:
        closed &= ~_flags(lines, name, False, _YES, _NO)
    return closed


def _numbers(rows: Rows, *names: str, default: float = np.nan) -> Floats:
    values = rows.numbers(column := rows.find(*names))
    if column:
        rows.refuse(np.abs(values) > MAX_NUMBER, column, "is too large. Correct or clear it")
    return np.where(np.isnan(values), default, values)


def _add_buses(rows: Rows, feeder: Feeder, generation: Generation, log: Log) -> set[str]:
    """Add the buses in service, and return the ids of all."""
    id_column = _column(rows, *BUS_IDS)
    ids = _ids(rows, id_column)
    rows.refuse(pd.Index(ids).duplicated(), id_column, "is there twice. Give each bus its own id")
    rows.keep(_flags(rows, "in_service", True), "out of service")
    kv = _numbers(rows, _column(rows, "kv", "vn_kv", "base_kv"))
    kw = _numbers(rows, _column(rows, "load_kw", "kw", "p_kw"), default=0)
    kvar = _numbers(rows, "load_kvar", "kvar", "q_kvar")
    if (np.isnan(kvar) & (kw > 0)).any():
        log.note(f"{rows.label}: loads with no load_kvar are taken at power factor {POWER_FACTOR}.")
    kvar = np.where(np.isnan(kvar), np.maximum(kw, 0) * np.tan(np.arccos(POWER_FACTOR)), kvar)
    centres = shapely.centroid(rows.shapes)
    centres[shapely.is_empty(centres)] = None
    columns = {
        "kv": kv,
        "x": shapely.get_x(centres),
        "y": shapely.get_y(centres),
        "is_source": _flags(rows, rows.find("is_source") or "source", False),
        "source_pu": _numbers(rows, "source_pu"),
        "constant_kva": kw + 1j * kvar,
        "capacity_kw": _numbers(rows, "capacity_kw", "capacity_k"),  # a Shapefile keeps 10 letters
        "can_host": [
            bool(flag) if word else None
            for word, flag in zip(rows.words("can_host"), _flags(rows, "can_host", True), strict=True)
        ],
        "year_added": _numbers(rows, "year_added", default=0).astype(int),
    }
    for name, values in zip(_ids(rows, id_column), pd.DataFrame(columns).to_dict("records"), strict=True):
        feeder.buses[name] = Bus(**values)
    labels = rows.frame[[column for word in ("type", "kind", "name") if (column := rows.find(word))]]
    for (name, bus), label in zip(feeder.buses.items(), labels.to_numpy(), strict=True):
        if (made_kw := -bus.constant_kva.real) > 0:
            bus.constant_kva *= generation.share(f"bus {name}", made_kw, kind_of(*label, name) or "unknown")
    return set(ids)


def _add_lines(rows: Rows, feeder: Feeder, ids: set[str]) -> None:
    routes = np.full(len(rows.frame), None)
    if isinstance(rows.frame, gpd.GeoDataFrame):
        merged = shapely.line_merge(rows.shapes)
        whole = shapely.get_type_id(rows.shapes) == shapely.GeometryType.LINESTRING
        routes = np.where(whole, rows.shapes, merged)
        routes[
            (shapely.get_type_id(routes) != shapely.GeometryType.LINESTRING) | shapely.is_empty(routes)
        ] = None
    if rows.find(*STARTS) or shapely.is_missing(routes).any():
        ends = []
        for column in _column(rows, *STARTS), _column(rows, *ENDS):
            ends.append([name if name in ids else re.sub(r"\.0+$", "", name) for name in _ids(rows, column)])
            rows.refuse(~pd.Index(ends[-1]).isin(ids), column, "is not among the buses. Correct the id")
    else:
        ends = [_snapped(rows, shapely.get_point(routes, index), feeder) for index in (0, -1)]
    kinds = rows.words("kind")
    is_switch = (kinds == "switch").to_numpy()
    total = _numbers(rows, "r_ohm") + 1j * _numbers(rows, "x_ohm")
    per_km = _numbers(rows, "r_ohm_per_km", "r_ohm_per_") + 1j * _numbers(rows, "x_ohm_per_km", "x_ohm_per_")
    missing = np.isnan(total) & np.isnan(per_km) & ~is_switch
    if missing.any():
        raise InputError(
            f"{rows.label}, row {rows.frame.index[missing][0]}: the line has no impedance. "
            "Give r_ohm and x_ohm, or r_ohm_per_km and x_ohm_per_km."
        )
    columns = {
        "from_bus": ends[0],
        "to_bus": ends[1],
        "kind": kinds.where(kinds.isin(KINDS), "line").to_numpy(),
        "ohm": np.where(np.isnan(total), 0, total),
        "ohm_per_km": np.where(np.isnan(total) & ~np.isnan(per_km), per_km, 0),
        "siemens": _numbers(rows, "g_siemens", default=0) + 1j * _numbers(rows, "b_siemens", default=0),
        "max_a": np.fmin(_numbers(rows, "max_a"), 1000 * _numbers(rows, "max_i_ka")),
        "ratio": _numbers(rows, "ratio", default=1),
        "length_m": np.fmin(_numbers(rows, "length_m"), 1000 * _numbers(rows, "length_km")),
        "route": routes,
        "year_added": _numbers(rows, "year_added", default=0).astype(int),
    }
    for values in pd.DataFrame(columns).to_dict("records"):
        branch = Branch(**values)
        if branch.from_bus in feeder.buses and branch.to_bus in feeder.buses:
            if feeder.buses[branch.from_bus].kv != feeder.buses[branch.to_bus].kv:
                branch.kind = "transformer"
            feeder.branches.append(branch)


def _snapped(rows: Rows, points: Shapes, feeder: Feeder) -> list[str]:
    """Return the bus at each of ``points``."""
    placed = {name: (bus.x, bus.y) for name, bus in feeder.buses.items() if np.isfinite(bus.x)}
    in_degrees = feeder.crs is not None and feeder.crs.is_geographic
    tree = KDTree(np.reshape(list(placed.values()), (-1, 2)))
    gaps, nearest = tree.query(shapely.get_coordinates(points), k=2)
    unclear = (gaps[:, 0] > SNAP_M / (111_000 if in_degrees else 1)) | (gaps[:, 0] == gaps[:, 1])
    if unclear.any():
        raise InputError(
            f"{rows.label}, row {rows.frame.index[unclear][0]}: the line does not end on exactly one bus. "
            "Snap it to its buses, or name them in the columns from_bus and to_bus."
        )
    names = list(placed)
    return [names[row] for row in nearest[:, 0]]
