"""Column names and numbers, as people of any country write them."""

import ast
import json
import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from typing import Any

import numpy as np

from geo.arrays import Floats

BLANKS = frozenset({
    "", "-", "--", "–", "—", ".", "?", "na", "n/a", "#n/a", "#nv", "nan", "null", "none", "<null>", "<na>",
    "nat", "\\n", "unknown", "unbekannt", "k.a.", "k. a.", "keine angabe", "inconnu", "n.d.", "nd",
})  # fmt: skip
_FORMS = {  # for each decimal mark, the numbers written with it
    ".": re.compile(r"[+-]?(([1-9]\d{0,2}(,\d{2,3})*,\d{3}|\d+)(\.\d*)?|\.\d+)(e[+-]?\d+)?"),
    ",": re.compile(r"[+-]?(([1-9]\d{0,2}(\.\d{3})+|\d+)(,\d*)?|,\d+)(e[+-]?\d+)?"),
}
_GROUPING = re.compile(r"(?<=\d)[\s'’](?=\d{3}(?!\d))")


@lru_cache(maxsize=4096)
def key(name: object) -> str:
    """Return a name without case, accents, spaces and punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", str(name)).casefold()))


@lru_cache(maxsize=4096)
def words_in(name: object) -> frozenset[str]:
    """Return the `key` of each word in a name such as ``siteCost2030`` or ``DEA_STALLS``."""
    text = re.sub(r"\b([kKM])(W|VA)", lambda unit: unit[0].lower(), str(name).replace("_", " "))
    text = unicodedata.normalize("NFC", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text))
    return frozenset(map(key, re.findall(r"[^\W\d]+|\d+", text)))


def find_column(columns: Iterable[str], *names: str) -> str | None:
    """Return the column that has the first of ``names``, however it is spelt. An exact match wins."""
    columns = list(columns)
    keys = {key(column): column for column in reversed(columns)}
    return next((name if name in columns else keys[key(name)] for name in names if key(name) in keys), None)


def plain(cell: object) -> object:
    """Turn 3.0 back into 3: a blank cell makes floats of a column of whole numbers."""
    return int(cell) if isinstance(cell, float) and cell.is_integer() else cell


def nested(cell: object) -> Any:
    """Return a cell's list or mapping, which an export may have turned into text. Other cells stay."""
    if isinstance(cell, np.ndarray):
        return cell.tolist()
    if isinstance(cell, str) and cell.startswith(("[", "{")):
        for parse in (json.loads, ast.literal_eval):
            try:
                return parse(cell)
            except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
                continue
    return cell


def records_in(cell: object) -> list[dict[str, Any]]:
    """Return the records that a cell lists."""
    items = nested(cell)
    return [item for item in map(nested, items) if isinstance(item, dict)] if isinstance(items, list) else []


def tidy(cell: object) -> str:
    """Return a cell as `to_numbers` sees it: empty if it stands for no value."""
    text = str(cell).strip().lower()
    if text in BLANKS:
        return ""
    return _GROUPING.sub("", unicodedata.normalize("NFKC", text).replace("−", "-").removeprefix("'"))


def marks_that_fit(cells: Iterable[str]) -> str:
    """Return the decimal marks, of ``.`` and ``,``, with which every tidy cell is a number."""
    marks = ".,"
    for cell in cells:
        if cell and not cell.isdecimal():
            marks = "".join(mark for mark in marks if _FORMS[mark].fullmatch(cell))
            if not marks:
                break
    return marks


def to_numbers(cells: Iterable[str], mark: str) -> Floats:
    """Read tidy cells with one decimal mark. What is no number becomes NaN."""
    form, grouping = _FORMS[mark], "," if mark == "." else "."
    return np.array(
        [float(c.replace(grouping, "").replace(",", ".")) if form.fullmatch(c) else np.nan for c in cells]
    )
