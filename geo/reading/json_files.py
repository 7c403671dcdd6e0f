"""JSON files: GeoJSON and its kin, or the lists of records that station registers' web services return."""

import json
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd

from geo.errors import InputError
from geo.log import Log
from geo.reading.gdal import gdal_read
from geo.reading.vectors import refuse_pointers

_BETWEEN = re.compile(r"[\s\x1e]*")  # what parts the documents of a GeoJSON sequence
_SHAPE_TYPE = re.compile("(?i)(multi)?(point|linestring|polygon)|geometrycollection|feature|topology")
MAX_WRAPPERS = 3  # a web service puts its records at most this deep in its reply


def read_json(
    text: str,
    label: str,
    scratch: Path,
    log: Log,
    *,
    extract: Callable[[list[Any], object], pd.DataFrame] | None = None,
) -> pd.DataFrame:
    """Return a layer, or records with their nested names joined by dots.

    ``extract`` reads the elements of a reply from Overpass, given with the server's remark.
    """
    text = text.strip(" \t\n")
    refuse_pointers(text[:8192].encode(), label)
    documents = _outlines(text, label)
    content = documents[0] if len(documents) == 1 else documents
    if extract and isinstance(content, dict) and _is_overpass(content):
        return extract(content["elements"], content.get("remark"))
    if isinstance(content, list) and content and all(map(_is_map, content)):
        if len(documents) == 1:
            text = f'{{"type": "FeatureCollection", "features": {text}}}'
    elif not _is_map(content):
        return _records(content, label)
    if re.search(r'"exceededTransferLimit"\s*:\s*true', text):
        log.warn(f"{label} is only the first page of a server's reply. Download the whole layer.")
    (path := scratch / "layer.json").write_bytes(text.encode())
    layer = gdal_read(path, label, log)
    features = content.get("features") if isinstance(content, dict) else content
    if isinstance(features, list) and len(layer) < len(features):  # GDAL skips them without a word
        raise InputError(
            f"{label} has features whose type is not 'Feature'. Correct them, or export it again."
        )
    return layer


def _outlines(text: str, label: str) -> list[Any]:
    """Parse each document, without the coordinates of its shapes, which are left to GDAL."""

    def outline(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        for name, value in pairs:
            if name.lower() == "crs" and re.search(r"'(href|url)':", str(value), flags=re.IGNORECASE):
                raise InputError(f"{label} gives its CRS as a link. Remove its 'crs' member, and give --crs.")
        members = dict(pairs)
        return members | {"coordinates": None} if _is_shape(members) and "coordinates" in members else members

    decoder, documents, at = json.JSONDecoder(object_pairs_hook=outline, strict=False), [], 0
    try:
        while (at := at + len(_BETWEEN.findall(text, at, at + 1000)[0])) < len(text):
            document, at = decoder.raw_decode(text, at)
            documents.append(document)
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"{label} is not valid JSON: {error}. Download or export it again.") from error
    return documents


def _is_map(document: object) -> bool:
    return isinstance(document, dict) and (_is_shape(document) or "features" in document)


def _is_overpass(reply: dict[str, Any]) -> bool:
    elements = reply.get("elements")
    return isinstance(elements, list) and all(isinstance(one, dict) and "type" in one for one in elements)


def _is_shape(members: dict[str, Any]) -> bool:
    """Tell a geometry or a feature from a record that also has a type and coordinates."""
    has_shape = {"coordinates", "geometries", "geometry", "arcs"} & members.keys()
    return bool(has_shape and _SHAPE_TYPE.fullmatch(str(members.get("type"))))


def _records(content: object, label: str) -> pd.DataFrame:
    if isinstance(content, list) and content and all(isinstance(row, list) for row in content):
        header = [str(name) for name in content[0]]  # as the US Census Bureau's service replies
        if len(set(header)) == len(header) and all(len(row) == len(header) for row in content):
            return pd.DataFrame(content[1:], columns=header)
    tables = _tables(content, MAX_WRAPPERS)
    if not tables:
        raise InputError(f"{label} holds neither GeoJSON nor a list of records. Download or export it again.")
    return pd.json_normalize(max(tables, key=len))


def _tables(content: object, depth: int) -> list[list[Any]]:
    """Find the lists of records in a reply. What has coordinates of its own is one record."""
    if isinstance(content, list):
        return [content] if all(isinstance(row, dict) for row in content) else []
    if not isinstance(content, dict) or not depth:
        return []
    if isinstance(content.get("coordinates"), dict):
        return [[content]]
    return [table for member in content.values() for table in _tables(member, depth - 1)]
