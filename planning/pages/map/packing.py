"""A sheet's layers as compact JSON, which assets/unpack.js reads.

GeoJSON would take ten times the room. Numbers become variable-length text, vertices are steps on a grid in
Web Mercator, a shape that stays the same over the years is stored once, and so is each text.
"""

import json
import re
from collections.abc import Iterable
from string import Formatter, ascii_letters, digits
from typing import Any

import numpy as np
import pandas as pd
import pyproj
import shapely

from geo.arrays import Floats, Ints, Shapes
from planning.pages.map.geometry import paths, simplified
from planning.pages.map.sheet import Layer, Sheet, hanging, shapes_of, styles_of

ALPHABET = ascii_letters + digits + "-_"
GRID_ZOOM = 18  # the grid is this zoom level's pixels: 0.6 m at the equator
NUMBER_FORMAT = re.compile(r",?\.(\d)([f%])")


def script_json(content: Any) -> str:
    """Return JSON that is safe inside a script element, whatever text it holds."""
    text = json.dumps(content, separators=(",", ":"), allow_nan=False)
    return text.replace("<", "\\u003c")


def packed(values: Floats | Ints) -> str:
    """Write whole numbers with 5 bits a character; the sixth bit says that more follow.

    The code 0 is a missing value, and 1 is followed by how often the value before it repeats.
    """
    missing = ~np.isfinite(values)
    whole = np.where(missing, 0, values).astype(np.int64)
    codes = np.where(missing, 0, 2 * np.abs(whole) + (whole <= 0) + 1)
    starts = np.flatnonzero(np.diff(codes, prepend=-1))
    repeats = np.diff(starts, append=len(codes)) - 1
    tokens = np.column_stack([codes[starts], np.where(repeats == 1, codes[starts], 1), repeats])
    codes = tokens[repeats[:, None] >= [0, 1, 2]]
    lengths = np.searchsorted(32 ** np.arange(1, 13), codes, side="right") + 1
    ends = np.cumsum(lengths)
    place = np.arange(lengths.sum()) - np.repeat(ends - lengths, lengths)
    sixes = np.repeat(codes, lengths) >> 5 * place & 31 | 32
    sixes[ends - 1] -= 32
    return bytes(np.frombuffer(ALPHABET.encode(), np.uint8)[sixes]).decode()


def packed_series(columns: Iterable[Floats | Ints]) -> list[str]:
    """Pack a column of each frame, rounded, as differences: from the frame before, or else the row before."""
    texts, before = [], np.empty(0)
    for column in columns:
        values = np.rint(column)
        known = np.where(np.isfinite(values), values, 0)
        base = np.append(before, np.append(0, known)[len(before) :])[: len(values)]
        texts.append(packed(values - base))
        before = known
    return texts


class Packer:
    """Packs the layers of one sheet. ``texts`` gathers the text of them all."""

    def __init__(self, sheet: Sheet) -> None:
        self.sheet = sheet
        self.texts = pd.Index([], dtype=object)
        self._to_degrees = pyproj.Transformer.from_crs(sheet.boundary.crs, 4326, always_xy=True)
        self._longitude, self.latitude = self._to_degrees.transform(*sheet.parts[0].centroid.coords[0])

    def degrees(self, xy: Floats) -> tuple[Floats, Floats]:
        """Return longitudes and latitudes. An area across the 180th meridian stays in one piece."""
        longitude, latitude = self._to_degrees.transform(xy[:, 0], xy[:, 1])
        return (
            np.atleast_1d(longitude) - self._longitude + 180
        ) % 360 - 180 + self._longitude, np.atleast_1d(latitude)

    def bounds(self, shapes: Iterable[Any]) -> list[list[float]]:
        """Return the south-west and north-east corners, as Leaflet takes them."""
        corners = np.column_stack(self.degrees(shapely.get_coordinates(list(shapes)))[::-1])
        return [corners.min(axis=0).round(6).tolist(), corners.max(axis=0).round(6).tolist()]

    def shapes(self, shapes: Shapes, *, exact: bool = False) -> dict[str, Any]:
        """Pack geometries of one dimension. Unless ``exact``, the grid is as coarse as the sheet allows."""
        xy, lengths, counts = paths(shapes)
        unit = 1 if exact else round(2 * self.sheet.detail_m)
        grid = np.rint(self._grid(xy) / unit)
        steps = np.diff(grid, axis=0, prepend=0).ravel()
        return {"unit": unit, "steps": packed(steps), "lengths": packed(lengths), "counts": packed(counts)}

    def layer(self, layer: Layer) -> dict[str, Any]:
        """Pack a layer: its distinct shapes, and for each frame the rows that use them."""
        shapes, rows = _distinct(np.concatenate([shapes_of(frame) for frame in layer.frames]))
        if layer.dimension == 1 and layer is not self.sheet.road_layer:
            shapes = simplified(shapes, self.sheet.detail_m)
        fields: dict[str, dict[str, Any]] = {}
        heading = _parsed(layer.heading, fields)
        popup = [[label, _parsed(text, fields)] for label, text in layer.popup.items()]
        fields |= {name: {} for name in layer.found_by}
        starts = np.cumsum([len(frame) for frame in layer.frames])[:-1]
        return {
            "dimension": layer.dimension,
            "shapes": self.shapes(shapes, exact=layer.dimension == 0),
            "shape": packed_series(np.split(rows, starts)),
            "style": packed_series(map(styles_of, layer.frames)),
            "hangs": packed_series(map(hanging, layer.frames)),
            "radius": packed_series(100 * layer.radii_of(frame) for frame in layer.frames),
            "values": {
                name: packed_series(self._numbers(frame[name], field) for frame in layer.frames)
                for name, field in fields.items()
            },
            "styles": [vars(style) for style in layer.styles],
            "gap": self.sheet.gap_m(layer) if layer.dimension < 2 else None,
            "names": [
                [text, *self._grid(xy[None])[0].round(), round(room)] for text, xy, room in layer.names
            ],
            "foundBy": list(layer.found_by),
            "network": layer.network,
            "badge": layer.badge,
            "heading": heading,
            "popup": popup,
            "fields": fields,
        }

    def _grid(self, xy: Floats) -> Floats:
        longitude, latitude = self.degrees(xy)
        world = np.column_stack([longitude / 360, -np.arcsinh(np.tan(np.radians(latitude))) / (2 * np.pi)])
        return np.asarray((world + 0.5) * 256 * 2**GRID_ZOOM)

    def _numbers(self, values: pd.Series, field: dict[str, Any]) -> Floats:
        """Return numbers in units of their last digit, and texts as their places in ``texts``."""
        if field:
            return np.asarray(values.to_numpy(float) * 10 ** (field["digits"] + 2 * field["percent"]))
        codes, found = pd.factorize(values)
        found = pd.Index(found).astype(str)
        if len(fresh := found[self.texts.get_indexer(found) < 0].unique()):
            self.texts = self.texts.append(fresh)
        return np.asarray(np.append(self.texts.get_indexer(found), np.nan)[codes])


def _distinct(shapes: Shapes) -> tuple[Shapes, Ints]:
    """Return the distinct shapes, and each given shape's index among them."""
    objects, _ = pd.factorize(np.fromiter(map(id, shapes), np.int64, len(shapes)))  # frames often share them
    shapes = shapes[np.unique(objects, return_index=True)[1]]
    rows, _ = pd.factorize(shapely.to_wkb(shapes), use_na_sentinel=False)
    return shapes[np.unique(rows, return_index=True)[1]], rows[objects]


def _parsed(text: str, fields: dict[str, dict[str, Any]]) -> list[tuple[str, str | None]]:
    """Split a format text into (words, column) pairs, and record each column's format in ``fields``."""
    parts = []
    for words, name, spec, _ in Formatter().parse(text):
        parts.append((words, name))
        if name is not None:
            number = NUMBER_FORMAT.fullmatch(spec or "")
            if spec and not number:
                raise ValueError(f"A popup cannot show the format {spec!r} of {name}.")
            fields[name] = {"digits": int(number[1]), "percent": number[2] == "%"} if number else {}
    return parts
