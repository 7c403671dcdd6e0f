"""JSON that is a list of records and not a map format, as station registers' web services return it."""

import json
import re

import pandas as pd

from geo.errors import InputError


def json_records(text: str, label: str) -> pd.DataFrame | None:
    """Return the records with nested names joined by dots, or None for GeoJSON and its kin."""
    if re.match(r"\s*[{\x1e]", text) and re.search(r'"(features|coordinates|arcs)"\s*:\s*\[', text):
        return None
    try:
        content = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{label} is not valid JSON: {error}. Download or export it again.") from error
    lists = content.values() if isinstance(content, dict) else [content]
    tables = [rows for rows in lists if isinstance(rows, list) and all(isinstance(r, dict) for r in rows)]
    if not tables:
        raise InputError(f"{label} holds neither GeoJSON nor a list of records. Download or export it again.")
    return pd.json_normalize(max(tables, key=len))
