"""The year in which a station opens or a site becomes available, from a column of years or dates."""

import re

import numpy as np
import pandas as pd

from geo.arrays import Floats
from geo.reading.cells import key, tidy, words_in
from geo.reading.rows import Rows

_YEAR_COLUMNS = (
    "year_opened", "opening year", "open year", "year open", "build year", "year built", "install year",
    "installation year", "year installed", "year available", "available year", "year", "Jahr", "Baujahr",
    "année", "año", "opening date", "open date",
)  # fmt: skip
_OPENING = re.compile(
    "open|buil[dt]|install|commission|availab|construct|complet|deliver|start|earliest|inservice|golive|launch"
    "|planned|operational|energi[sz]|^from(year|date)|^(year|date)from|inbetrieb|baujahr|eroffn|errichtung"
    "|verfugbar|miseenser|ouverture|disponib|apertura|instala|puestaenmarcha|bouwjaar"
)
_ANOTHER_EVENT = frozenset({
    "updated", "update", "modified", "edited", "created", "surveyed", "survey", "confirmed", "checked",
    "last", "end", "until", "to", "closed", "hours", "time", "times", "cost", "kw", "kva", "capacity",
    "spaces", "bays", "stalls", "chargers", "id", "by", "area", "number",
})  # fmt: skip
_YEAR = r"(?:1[89]|2[012])\d\d"
_IN_TEXT = re.compile(rf"(?<!\d)({_YEAR})(?:[01]\d[0-3]\d)?(?!\d)")  # alone, in a date, or as in 20300401
_THOUSANDS = re.compile(r"^([12])[.,](?=\d{3}(?!\d))")  # as when a spreadsheet shows 2,030
_MILLISECONDS = re.compile(r"\d{12,13}")  # since 1970, as Esri's servers give dates


def year_column(rows: Rows) -> str | None:
    """Return the column that says when each row opens, if any."""
    if column := rows.find(*_YEAR_COLUMNS):
        return column
    for column in rows.frame:
        if _OPENING.search(key(column)) and not words_in(column) & _ANOTHER_EVENT:
            cells = rows.texts(column).dropna()
            if "year" in words_in(column) or 2 * sum(_year(cell) > 0 for cell in cells) > len(cells):
                return str(column)
    return None


def read_years(rows: Rows, column: str | None, *, strict: bool = True) -> Floats:
    """Return calendar years, NaN where blank, 0 or absent. Other text is an error if ``strict``."""
    cells = [tidy(cell) for cell in rows.texts(column)]
    years = np.array([_year(cell) for cell in cells], dtype=float)
    if column is not None and strict:
        unread = np.isnan(years) & ~np.isin(cells, ["", "0"])
        rows.refuse(unread, column, "is not a calendar year such as 2030. Correct or clear it")
    return years


def _year(cell: str) -> float:
    if _MILLISECONDS.fullmatch(cell):
        return float(pd.Timestamp(int(cell), unit="ms").year)
    match = _IN_TEXT.search(_THOUSANDS.sub(r"\1", cell))
    return float(match[1]) if match else np.nan
