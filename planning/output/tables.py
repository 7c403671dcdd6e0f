"""CSV and JSON files that other programs open safely."""

import json
from pathlib import Path
from typing import Any

import pandas as pd

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """Write UTF-8. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    safe = table.copy()
    for name in table.columns[[not pd.api.types.is_numeric_dtype(kind) for kind in table.dtypes]]:
        safe[name] = table[name].map(_as_text)
    text = safe.to_csv(index=False, lineterminator="\n")
    path.write_text(
        text, encoding="utf-8" if text.isascii() else "utf-8-sig", newline=""
    )  # Excel needs the mark


def write_json(content: Any, path: Path) -> None:
    """Write strict JSON."""
    path.write_text(
        json.dumps(content, indent=2, ensure_ascii=False, allow_nan=False) + "\n", encoding="utf-8"
    )


def _as_text(value: Any) -> Any:
    return "'" + value if isinstance(value, str) and value.lstrip(" ").startswith(FORMULA_STARTS) else value
