"""Tables as spreadsheets save them: any encoding, separator and decimal mark, with titles and empty rows."""

import csv
import io
import re
import warnings
from collections import Counter
from collections.abc import Collection
from itertools import islice
from pathlib import Path

import pandas as pd

from geo.errors import InputError
from geo.log import Log
from geo.reading.cells import key, marks_that_fit, tidy, to_numbers
from geo.reading.coordinates import names_coordinates
from geo.reading.files import open_zip, read_bytes
from geo.reading.options import ReadOptions
from geo.reading.rows import Rows
from geo.reading.text import decode
from geo.words import listed

WORKBOOKS = (".xlsx", ".xlsm")
TABLES = (".csv", ".tsv", ".txt", *WORKBOOKS)
HEAD_ROWS = 200  # the header is sought among these

Records = list[tuple[int, list[str]]]  # the number and the cells of each row that is not empty


def load_table(
    path: Path,
    sheet: str | None,
    label: str,
    options: ReadOptions,
    log: Log,
    *,
    as_text: Collection[str] = (),
) -> Rows:
    """Read a table, with its row numbers and count of dropped rows. Columns in ``as_text`` hold ids."""
    if path.suffix.lower() in (".xls", ".ods", ".numbers"):
        raise InputError(f"{label} is in a spreadsheet format that is not read. Save it as .xlsx or .csv.")
    if path.suffix.lower() in WORKBOOKS:
        records, separator = _sheet_records(path, sheet, label, options), ""
    else:
        text = decode(read_bytes(path, label), label, options.encoding, log)
        records, separator = _text_records(text, label, options)
    if not records:
        raise InputError(f"{label} holds no rows. Download or export it again.")
    start = _header_row(records, options)
    if start:
        log.note(f"{label}: the header is row {records[start][0]}. The rows above it were taken as titles.")
    rows = _framed(records[start][1], records[start + 1 :], label)
    _convert_numbers(rows, separator, {key(name) for name in as_text})
    return rows


def _text_records(text: str, label: str, options: ReadOptions) -> tuple[Records, str]:
    csv.field_size_limit(2**31 - 1)  # a city's outline may be one cell

    def split(separator: str, count: int | None, strict: bool = False) -> Records:
        reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=strict)
        stripped = (list(map(str.strip, row)) for row in islice(reader, count))
        return [(number, cells) for number, cells in enumerate(stripped, 1) if any(cells)]

    def fit(separator: str) -> tuple[bool, bool, float, int]:
        """Prefer a separator that splits the header, best into known names, and most rows as it does."""
        head = split(separator, HEAD_ROWS) or [(0, [])]
        header = head[_header_row(head, options)][1]
        alike = sum(len(cells) == len(header) for _, cells in head) / len(head)
        return (
            len(header) > 1 and alike > 1 / len(head),
            names_coordinates(header, options),
            alike,
            len(header),
        )

    if hint := re.match(r'"?sep=(.)"?.*', text, flags=re.IGNORECASE):  # Excel's own first line
        separator, text = hint[1], text[hint.end() :]
    else:
        separator = max(",;\t|", key=fit)
    records = split(separator, None)
    if records and "\n" in records[-1][1][-1]:
        try:
            split(separator, None, strict=True)
        except csv.Error as error:
            raise InputError(
                f"{label}, row {records[-1][0]}: a quotation mark is never closed. Close or remove it."
            ) from error
    return records, separator


def _sheet_records(path: Path, sheet: str | None, label: str, options: ReadOptions) -> Records:
    import openpyxl

    open_zip(path, label).close()
    sheets: dict[str, Records] = {}
    try:
        with warnings.catch_warnings(action="ignore"), path.open("rb") as file:  # of styles it cannot keep
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            names = book.sheetnames
            for page in book.worksheets:
                if key(page.title) == key(sheet) if sheet else page.sheet_state == "visible":
                    page.reset_dimensions()  # some programs state a wrong size
                    texts = ([_cell_text(cell) for cell in row] for row in page.iter_rows(values_only=True))
                    sheets[page.title] = [(n, cells) for n, cells in enumerate(texts, 1) if any(cells)]
    except Exception as error:  # openpyxl passes on whatever its XML and zip readers raise
        raise InputError(f"{label} is not a readable workbook. Save it again as .xlsx or .csv.") from error
    filled = [records for records in sheets.values() if records]
    placed = [r for r in filled if any(names_coordinates(cells, options) for _, cells in r[:HEAD_ROWS])]
    if len(placed or filled) > 1 or (sheet and not sheets):
        fault = f"has no sheet '{sheet}'" if sheet else "has several sheets"
        raise InputError(f"{label} {fault}. Name one as {path.name}::SHEET, from: {listed(names)}.")
    return (placed or filled or [[]])[0]


def _cell_text(cell: object) -> str:
    text = "" if cell is None else str(cell).strip()
    # A stored number is never in doubt: the extra zero keeps 1.234 from looking like a thousand.
    return text + "0" if isinstance(cell, float) and re.fullmatch(r"-?\d+\.\d{3}", text) else text


def _header_row(records: Records, options: ReadOptions) -> int:
    """Of the rows about as full as the table, find the first that names coordinates, or else the first."""
    head = [cells for _, cells in records[:HEAD_ROWS]]
    filled = [sum(map(bool, cells)) for cells in head]
    usual = sorted(filled)[len(filled) * 3 // 4]
    full = [row for row, count in enumerate(filled) if count >= max(0.75 * usual, min(usual, 2))]

    def only_words(row: int) -> bool:
        return not any(cell and marks_that_fit([cell]) for cell in map(tidy, head[row]))

    first = next((row for row in full if only_words(row) and names_coordinates(head[row], options)), full[0])
    # Where rows have more cells than the header has names, the first full row is data already.
    short = [row for row in range(first) if filled[row] >= max(2, usual / 2) and only_words(row)]
    return first if only_words(first) or not short else short[-1]


def _framed(header: list[str], body: Records, label: str) -> Rows:
    seen: Counter[str] = Counter()
    names = []
    for position, cell in enumerate(header, 1):
        name = " ".join(cell.split()) or f"column {position}"
        seen[name] += 1
        names.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    width = len(names)
    for number, cells in body:
        if any(cells[width:]):
            raise InputError(
                f"{label}, row {number}: there are more cells than the header's {width}. "
                "Put quotation marks round values that hold the separator, such as decimal commas."
            )
    frame = pd.DataFrame(
        [cells[:width] + [""] * (width - len(cells)) for _, cells in body],
        index=[number for number, _ in body],
        columns=names,
        dtype=object,
    )
    rows = Rows(frame.where(frame != "", None), label)
    rows.keep([cells != header for _, cells in body], "repeating the header")
    return rows


def _convert_numbers(rows: Rows, separator: str, text_keys: set[str]) -> None:
    """Convert the columns of plain numbers. Those that show their decimal mark decide for the others."""
    frame = rows.frame
    fitting = {
        name: marks_that_fit(map(tidy, frame[name].dropna().unique()))
        for name in frame
        if key(name) not in text_keys
    }
    shown = {marks for marks in fitting.values() if len(marks) == 1}
    rows.marks = shown.pop() if len(shown) == 1 else ".," if separator == ";" else ""
    converted = {}
    for name in (name for name, marks in fitting.items() if marks):
        codes, distinct = pd.factorize(frame[name].to_numpy(), use_na_sentinel=False)
        cells = [tidy(cell) for cell in distinct]
        joined = "\n".join(cells)
        marks = min(fitting[name], rows.marks or (".," if "," in joined else "."), key=len)
        in_doubt = len(marks) == 2 and re.search("[.,]", joined)
        is_code = re.search(r"^(0\d+|\d{16,}|\d+e\d+)$", joined, flags=re.MULTILINE)
        if any(cells) and not in_doubt and not is_code:
            values = to_numbers(cells, marks[0])[codes]
            is_whole = all(cell.lstrip("+-").isdecimal() for cell in cells)
            converted[name] = values.astype("int64") if is_whole else values
    rows.frame = pd.DataFrame({name: converted.get(name, frame[name]) for name in frame}, index=frame.index)
