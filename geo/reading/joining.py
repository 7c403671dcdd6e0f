"""Joining a table of figures, such as a census table, to the layer whose ids it shares."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from geo.arrays import Floats
from geo.errors import InputError
from geo.log import Log
from geo.reading.cells import key, words_in
from geo.reading.rows import Rows
from geo.words import listed, some

EVIDENT_DIGITS = 5  # shorter numbers match by chance, so their columns' names must agree too
_ROW_COUNTERS = frozenset({"objectid", "fid", "oid", "ogcfid", "index", "column1"})
_GENERAL_WORDS = frozenset({"no", "nr", "num", "number", "total"})
# The digits of a GEOID, which the US census's web service splits into columns.
_CENSUS_PARTS = {"state": 2, "county": 3, "tract": 6, "block group": 1, "block": 4}
_CENSUS_PREFIX = re.compile(r"^(\d{3}\w{2,4}us(?=\d)|zcta5)")  # as in 1400000US42003010300
_GROUPED = re.compile(r"[1-9]\d{0,2}(,\d{3})+")
_WITHHELD = re.compile(r"\(x\)|[nx*]|\*+|\.\.+|:|-(\d)\1{8}(\.0)?", re.IGNORECASE)


def joined_values(layer: Rows, table: Rows, field: str | None, log: Log) -> tuple[pd.Series, pd.Series, str]:
    """Return each row's value from the table (or NaN), each row's id, and a name for the values.

    Rows of the table that share an id are summed, or counted if no ``field`` is given. Rows of the layer
    that share an id split its value by their size.
    """
    column = table.require(field, "--demand-field") if field else None
    ours, theirs = _keys(layer, table, column)
    table.keep(theirs.ids.isin(ours.distinct), "with an id that the layer lacks")
    ids, their_ids = ours.ids, theirs.ids[table.frame.index]
    if column is None and not their_ids.duplicated().any():
        column = _only_figures(table, theirs.name)
    if column is not None and (repeats := their_ids[their_ids.duplicated(keep=False)]).size:
        log.warn(
            f"{table.label}: {len(repeats):,} rows repeat an id, such as rows {some(repeats.index)}, and "
            "were summed. If they are years, or totals with their parts, keep one row for each id."
        )
    values = pd.Series(1.0 if column is None else _figures(table, column, log), table.frame.index)
    table.report(log, f"Its '{theirs.name}' was joined to the layer's '{ours.name}'.")
    sizes = pd.Series(shapely.area(layer.shapes), ids.index)
    sizes = sizes.where(sizes > 0, 1.0)
    totals = values.groupby(their_ids).sum(min_count=1)
    shares = sizes / sizes.groupby(ids).transform("sum")
    values = ids.map(totals).astype(float) * shares
    if column is None:
        return values.fillna(0), layer.texts(ours.name), "rows in the table"
    return values, layer.texts(ours.name), column


@dataclass(frozen=True)
class _Ids:
    """A column read as ids. ``telling`` holds those that would hardly match by chance."""

    name: str
    ids: pd.Series
    distinct: frozenset[str]
    telling: frozenset[str]

    @classmethod
    def of(cls, name: str, texts: pd.Series) -> "_Ids":
        """Drop the US census's prefix, and the leading zeros that spreadsheets lose."""
        codes = {text: key(re.sub(r"(?<=\d)[./-](?=\d)", "x", text)) for text in texts.dropna().unique()}
        plain = {text: _CENSUS_PREFIX.sub("", code).lstrip("0") or "0" for text, code in codes.items()}
        telling = (
            plain[text] for text, code in codes.items() if len(code) >= EVIDENT_DIGITS or not code.isdecimal()
        )
        ids = pd.Series([plain.get(text) for text in texts], texts.index, object)
        return cls(name, ids, frozenset(plain.values()), frozenset(telling))

    def fit(self, other: "_Ids", least: int) -> tuple[int, int]:
        """Score two columns as the ones to join on. Below ``least`` common ids, the score is 0."""
        common = self.distinct & other.distinct
        is_telling = 2 * sum(one in self.telling or one in other.telling for one in common) > len(common)
        alike = (
            key(self.name) == key(other.name) or words_in(self.name) & words_in(other.name) - _GENERAL_WORDS
        )
        if len(common) < least or not (alike or is_telling):
            return 0, 0
        return len(common) * (1 + is_telling), sum(map(len, common))


def _keys(layer: Rows, table: Rows, figures: str | None) -> tuple[_Ids, _Ids]:
    """Find the column of the layer and that of the table which share the most ids."""
    ours = [_Ids.of(name, layer.texts(name)) for name in _id_columns(layer)]
    theirs = [_Ids.of(name, table.texts(name)) for name in _id_columns(table) if name != figures]
    parts = {name: width for part, width in _CENSUS_PARTS.items() if (name := table.find(part))}
    if len(parts) > 1:
        first, *rest = (table.texts(name).fillna("").str.zfill(width) for name, width in parts.items())
        theirs.append(_Ids.of(" + ".join(parts), first.str.cat(rest)))
    fits = [(one.fit(other, min(2, len(layer.frame))), one, other) for one in ours for other in theirs]
    if not any(score for (score, _), _, _ in fits):
        raise InputError(
            f"{table.label} shares no ids with {layer.label}. Give both a column with the same codes, under "
            f"the same name. The table has {_samples(table)}; the layer has {_samples(layer)}."
        )
    return max(fits, key=lambda fit: fit[0])[1:]


def _id_columns(rows: Rows) -> list[str]:
    return [name for name in rows.frame if name != "geometry" and key(name) not in _ROW_COUNTERS]


def _samples(rows: Rows) -> str:
    firsts = {name: rows.texts(name).dropna() for name in _id_columns(rows)}
    return listed((f"{name} ({cells.iloc[-1]})" for name, cells in firsts.items() if len(cells)), 8) or "none"


def _only_figures(table: Rows, ids: str) -> str:
    columns = [
        name for name in _id_columns(table) if name not in ids.split(" + ") and table.holds_numbers(name)
    ]
    if len(columns) != 1:
        raise InputError(
            f"{table.label}: set --demand-field to the column that counts, from: {listed(table.frame)}."
        )
    return columns[0]


def _figures(table: Rows, column: str, log: Log) -> Floats:
    """Read a column in which a statistical office marks the figures that it withholds."""
    withheld = [bool(text and _WITHHELD.fullmatch(text)) for text in table.texts(column)]
    table.frame = table.frame.assign(**{column: table.frame[column].mask(np.array(withheld, dtype=bool))})
    if not table.marks and (grouped := [t for t in table.texts(column) if t and _GROUPED.fullmatch(t)]):
        table.marks = "."  # counts are whole numbers, and a file with decimal commas would have shown them
        log.note(f"{table.label}: the comma in figures such as {grouped[0]} was read as marking thousands.")
    values = table.numbers(column)
    table.refuse((values < 0) | np.isinf(values), column, "is not a possible weight. Correct or clear it")
    return values
