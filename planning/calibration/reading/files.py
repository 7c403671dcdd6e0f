"""From a log's file to the few columns that are needed, as text.

`geo.reading.tables` keeps every cell of a table, which a million sessions cannot afford.
"""

import csv
import io
import json
import re
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice
from pathlib import Path
from typing import Any

import pandas as pd

from geo.errors import InputError
from geo.log import Log
from geo.reading.files import read_bytes
from geo.reading.options import ReadOptions
from geo.reading.tables import WORKBOOKS, load_table
from geo.reading.text import decode
from planning.calibration.reading.columns import Columns, header_score, recognise
from planning.calibration.reading.hints import Hints

SUFFIXES = (".csv", ".tsv", ".txt", ".json", ".jsonl", ".ndjson", ".geojson", *WORKBOOKS)
HEAD_ROWS, SAMPLE_ROWS = 100, 2000  # the header is sought in the first, and columns are tried on the second
BETWEEN = re.compile(r"\s*")

Choose = Callable[[pd.DataFrame], Columns]


def load_log(
    path: Path, sheet: str | None, label: str, hints: Hints, log: Log
) -> tuple[Columns, pd.DataFrame]:
    """Return the column of each role, and those columns' cells under the roles' names."""

    def choose(sample: pd.DataFrame) -> Columns:
        if sample.empty:
            raise InputError(f"{label} holds no sessions. Export it again.")
        return recognise(sample, label, hints)

    if path.suffix.lower() in (*WORKBOOKS, ".xls", ".ods", ".numbers"):
        frame = load_table(path, sheet, label, ReadOptions(), log).frame
        columns = choose(frame.head(SAMPLE_ROWS).map(_text))
        return columns, pd.DataFrame({role: frame[name].map(_text) for role, name in columns.items()})
    data = decode(read_bytes(path, label), label, hints.encoding, log).encode(errors="replace")
    if path.suffix.lower().endswith(("json", "jsonl")) or re.match(rb"\s*(\{|\[\s*[{\]])", data):
        return _from_json(data, label, choose)
    try:
        return _from_table(data, label, hints, choose)
    except csv.Error as error:
        raise InputError(f"{label} is not a readable table: {error}. Export it again.") from error


def _text(cell: object) -> str:
    return "" if cell is None or cell != cell else str(cell).replace("\0", "")


def _from_table(data: bytes, label: str, hints: Hints, choose: Choose) -> tuple[Columns, pd.DataFrame]:
    def rows(separator: str) -> Iterator[list[str]]:
        lines = io.TextIOWrapper(io.BytesIO(data), encoding="utf-8", newline="")
        return csv.reader(lines, delimiter=separator, skipinitialspace=True)

    places = (
        (header_score(cells, hints), -row, separator)
        for separator in ",;\t|"
        for row, cells in enumerate(islice(rows(separator), HEAD_ROWS), 1)
    )
    _, row, separator = max(places, default=((), -1, ","))
    numbered = islice(enumerate(rows(separator), 1), -row - 1, None)
    header = next(numbered, (0, list[str]()))[1]
    names = [" ".join(cell.split()) for cell in header]
    body = _body(numbered, header, label)
    head = list(islice(body, SAMPLE_ROWS))
    sample = pd.DataFrame(head, columns=names, dtype=object)
    columns = choose(sample.loc[:, ~sample.columns.duplicated()])
    return columns, _gathered(chain(head, body), {role: names.index(name) for role, name in columns.items()})


def _body(rows: Iterable[tuple[int, list[str]]], header: list[str], label: str) -> Iterator[list[str]]:
    """Yield the rows that hold something, each as wide as the header."""
    width = len(header)
    for number, cells in rows:
        if len(cells) != width:
            if any(map(str.strip, cells[width:])):
                raise InputError(
                    f"{label}, row {number}: there are more cells than the header's {width}. "
                    "Put quotation marks round values that hold the separator, such as decimal commas."
                )
            if cells and cells[-1].count("\n") > 1:
                raise InputError(f"{label}, row {number}: a quotation mark is never closed. Remove it.")
            cells = cells[:width] + [""] * (width - len(cells))
        if any(cells) and cells != header:
            yield cells


def _gathered(rows: Iterator[list[str]], positions: dict[str, int]) -> pd.DataFrame:
    cells: dict[str, list[str]] = {role: [] for role in positions}
    while chunk := list(islice(rows, 500)):
        for role, position in positions.items():
            cells[role] += [row[position] for row in chunk]
    return pd.DataFrame(cells, dtype=object)


def _from_json(data: bytes, label: str, choose: Choose) -> tuple[Columns, pd.DataFrame]:
    """Read a list of records, however deep a service has wrapped it, or one document a line."""
    text, documents, at = data.decode().strip(), [], 0
    decoder = json.JSONDecoder(strict=False)
    try:
        while at < len(text):
            document, at = decoder.raw_decode(text, at)
            documents.append(document)
            at += len(BETWEEN.findall(text, at, at + 1000)[0])
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"{label} is not valid JSON: {error}. Download or export it again.") from error
    del text
    records = _records(documents[0] if len(documents) == 1 else documents)
    paths = {".".join(path): path for record in records[:SAMPLE_ROWS] for path in _paths(record)}

    def table(rows: list[Any], names: dict[str, str]) -> pd.DataFrame:
        cells = {title: _cells_at(rows, paths[name]) for title, name in names.items()}
        return pd.DataFrame(cells, dtype=object)

    columns = choose(table(records[:SAMPLE_ROWS], {name: name for name in paths}))
    return columns, table(records, columns)


def _records(content: object, depth: int = 4) -> list[Any]:
    if isinstance(content, list):
        return [row for row in content if isinstance(row, dict)]
    members = content.values() if isinstance(content, dict) and depth else ()
    return max((_records(member, depth - 1) for member in members), key=len, default=[])


def _paths(record: dict[str, Any], depth: int = 4) -> Iterator[tuple[str, ...]]:
    for name, value in record.items():
        if isinstance(value, dict) and depth:
            yield from ((name, *path) for path in _paths(value, depth - 1))
        elif not isinstance(value, list | dict):
            yield (name,)


def _cells_at(values: list[Any], path: tuple[str, ...]) -> list[str]:
    for name in path:
        values = [value.get(name) if type(value) is dict else None for value in values]
    return ["" if type(value) in (list, dict) else _text(value) for value in values]
