"""JSON files: GeoJSON and its kin, or the lists of records that station registers' web services return."""

import json
import re
from pathlib import Path
from typing import Any

import pandas as pd

from geo.errors import InputError
from geo.log import Log
from geo.reading.vectors import gdal_read, refuse_pointers

_BETWEEN = re.compile(r"[\s\x1e]*")  # what parts the documents of a GeoJSON sequence


def read_json(text: str, label: str, scratch: Path, log: Log) -> pd.DataFrame:
    """Return a layer, or records with their nested names joined by dots."""
    text = text.strip(" \t\n")
    refuse_pointers(text[:8192].encode(), label)
    documents = _outlines(text, label)
    content = documents[0] if len(documents) == 1 else documents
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
        return members | {"coordinates": None} if {"type", "coordinates"} <= members.keys() else members

    decoder, documents, at = json.JSONDecoder(object_pairs_hook=outline, strict=False), [], 0
    try:
        while (at := at + len(_BETWEEN.findall(text, at, at + 1000)[0])) < len(text):
            document, at = decoder.raw_decode(text, at)
            documents.append(document)
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"{label} is not valid JSON: {error}. Download or export it again.") from error
    return documents


def _is_map(document: object) -> bool:
    if not isinstance(document, dict):
        return False
    is_shape = "type" in document and bool(
        {"coordinates", "geometries", "geometry", "arcs"} & document.keys()
    )
    return is_shape or "features" in document


def _records(content: object, label: str) -> pd.DataFrame:
    lists = content.values() if isinstance(content, dict) else [content]
    tables = [rows for rows in lists if isinstance(rows, list) and all(isinstance(r, dict) for r in rows)]
    if not tables:
        raise InputError(f"{label} holds neither GeoJSON nor a list of records. Download or export it again.")
    return pd.json_normalize(max(tables, key=len))
