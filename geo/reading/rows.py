"""An input's rows on their way in, with a count of those dropped and why."""

import re
from collections import Counter
from collections.abc import Mapping, Set
from dataclasses import dataclass, field
from difflib import get_close_matches

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from geo.arrays import Bools, Floats, Shapes
from geo.errors import InputError
from geo.log import Log
from geo.reading.cells import find_column, key, marks_that_fit, plain, tidy, to_numbers, words_in
from geo.words import listed

SHAPEFILE_LETTERS = 10  # a Shapefile cuts the names of its columns to this length


@dataclass
class Rows:
    """A table or layer whose index holds each row's number in its file. ``label`` names it in messages.

    ``marks`` holds the decimal marks that the file may be using, for cells such as 1,234 that fit both.
    """

    frame: pd.DataFrame
    label: str
    marks: str = ""
    dropped: Counter[str] = field(default_factory=Counter)
    is_shapefile: bool = False
    cell_values: str | None = None  # for a raster, the column that holds its values

    @property
    def shapes(self) -> Shapes:
        """A layer's geometries."""
        return np.asarray(self.frame.geometry.to_numpy())

    def reshape(self, shapes: Shapes) -> None:
        """Replace a layer's geometries."""
        self.frame = self.frame.set_geometry(list(shapes), crs=self.frame.crs)

    def keep(self, wanted: ArrayLike, otherwise: str) -> None:
        """Drop the other rows. ``otherwise`` follows their count in the note, as in "3 not public"."""
        wanted = np.asarray(wanted, dtype=bool)
        if count := int((~wanted).sum()):
            self.dropped[otherwise] += count
            self.frame = self.frame[wanted]

    def summary(self) -> str:
        """Say how many rows are used and dropped, and why."""
        used = f"{len(self.frame):,} of {len(self.frame) + self.dropped.total():,} rows used"
        reasons = ", ".join(f"{count:,} {reason}" for reason, count in self.dropped.items())
        return f"{used}; dropped {reasons}" if reasons else used

    def report(self, log: Log, outcome: str = "") -> None:
        """Note the `summary`."""
        log.note(f"{self.label}: {self.summary()}. {outcome}".rstrip())

    def find(self, *names: str) -> str | None:
        """Return the column that has the first of ``names``, whole or else as a Shapefile cuts it."""
        columns = self.frame.columns
        if found := find_column(columns, *names):
            return found
        if any(len(column) > SHAPEFILE_LETTERS for column in columns):
            return None
        return next((column for name in names for column in columns if _is_cut_from(column, name)), None)

    def find_all(self, words: Set[str], *, unless: Set[str] = frozenset()) -> list[str]:
        """Return the columns whose name has one of ``words`` and none of ``unless``, shortest first."""
        found = [c for c in self.frame.columns if words_in(c) & words and not words_in(c) & unless]
        return sorted(found, key=lambda column: len(words_in(column)))

    def require(self, name: str, setting: str) -> str:
        """Return the column that a setting names."""
        columns = [str(column) for column in self.frame.columns if column != "geometry"]
        if found := (self.find(name) if self.is_shapefile else find_column(columns, name)):
            return found
        close = get_close_matches(name, columns, n=1)
        raise InputError(
            f"{self.label} has no column '{name}'. "
            + (f"Did you mean '{close[0]}'? " if close else "")
            + (f"Set {setting} to one of: {listed(columns)}." if columns else f"Leave {setting} out.")
        )

    def words(self, *names: str) -> pd.Series:
        """Return the `key` of each cell in the first of ``names``. All are empty without such a column."""
        if (column := self.find(*names)) is None:
            return pd.Series("", index=self.frame.index, dtype=object)
        cells = [plain(cell) for cell in self.frame[column]]
        return pd.Series(
            [key(str(cell)) if tidy(cell) else "" for cell in cells], index=self.frame.index, dtype=object
        )

    def texts(self, column: str | None) -> pd.Series:
        """Return a column as text on one line, None where blank or absent."""
        cells = [None] * len(self.frame) if column is None else self.frame[column]
        texts = [str(plain(cell)) for cell in cells]
        clean = {text: " ".join(re.sub(r"[\0-\x1f\x7f]", " ", text).split()) for text in set(texts)}
        clean = {text: line for text, line in clean.items() if tidy(line)}
        return pd.Series([clean.get(text) for text in texts], index=self.frame.index, dtype=object)

    def amounts(
        self, column: str | None, units: Mapping[str, float], *, bare: float = 1, strict: bool = True
    ) -> Floats:
        """Return `numbers` that may carry a unit, each times its factor in ``units``, or else ``bare``."""
        if column is None or pd.api.types.is_numeric_dtype(self.frame[column]):
            return self.numbers(column) * bare
        unit = "|".join(map(re.escape, sorted(units, key=len, reverse=True)))
        form = re.compile(rf"({unit})?\s*([-+]?[\d.,]+)\s*({unit})?")
        found = [(cell, form.fullmatch(tidy(cell))) for cell in self.frame[column]]
        cells = pd.Series([match[2] if match else cell for cell, match in found], self.frame.index, object)
        factors = [units.get(match[1] or match[3], bare) if match else bare for _, match in found]
        return Rows(cells.to_frame(column), self.label, self.marks).numbers(column, strict=strict) * factors

    def holds_numbers(self, column: str) -> bool:
        """Tell whether most of a column's filled cells begin as numbers do, with or without a currency."""
        cells = self.texts(column).dropna()
        return bool(2 * sum(bool(re.match(r"([A-Z]{3})?\W{0,3}\d", cell)) for cell in cells) > len(cells))

    def numbers(self, column: str | None, *, strict: bool = True) -> Floats:
        """Return a column as numbers, NaN where blank or absent. Other text is an error if ``strict``."""
        if column is None:
            return np.full(len(self.frame), np.nan)
        values = self.frame[column]
        if pd.api.types.is_numeric_dtype(values):
            return np.asarray(values.to_numpy(dtype=float, na_value=np.nan))
        cells = [tidy(cell) for cell in values]
        point, comma = to_numbers(cells, "."), to_numbers(cells, ",")
        numeric = ~np.isnan(point) | ~np.isnan(comma)
        if strict:
            self.refuse(
                ~numeric & np.array(cells, dtype=bool), column, "is not a number. Correct or clear it"
            )
        marks = marks_that_fit(cell for cell, fits in zip(cells, numeric, strict=True) if fits)
        if len(marks) != 1:  # the column does not show its mark, so the rest of the file must
            marks = self.marks or (".," if any("," in cell for cell in cells) else ".")
            if len(marks) == 2 or (np.isnan(point) & numeric).any():
                self.refuse(
                    np.abs(point - comma) > 0,
                    column,
                    "may hold a decimal mark or a thousands separator. "
                    "Save the column without thousands separators, or with another number of decimals",
                )
        first, second = (comma, point) if marks == "," else (point, comma)
        return np.where(np.isnan(first), second, first)

    def refuse(self, bad: Bools, column: str, fault: str) -> None:
        """Stop at the first bad cell, if there is one."""
        if bad.any():
            row = int(np.argmax(bad))
            value = str(plain(self.frame[column].iloc[row]))[:60]
            raise InputError(f"{self.label}, row {self.frame.index[row]}: '{value}' in '{column}' {fault}.")


def _is_cut_from(column: str, name: str) -> bool:
    """Tell whether a column is a name cut short. A space at the cut is lost too."""
    if len(column.encode(errors="replace")) >= SHAPEFILE_LETTERS:
        return bool(key(column)) and key(name).startswith(key(column))
    return name[:SHAPEFILE_LETTERS].lower() == f"{column} ".lower()
