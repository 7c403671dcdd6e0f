"""The parts from which a register is declared."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
import pandas as pd
import shapely

from geo.arrays import Bools, Floats
from geo.reading.rows import Rows

ChargerClass: TypeAlias = Literal["ac", "dc"]
Test: TypeAlias = Callable[[Rows], Bools]
Labels: TypeAlias = Callable[[Rows], pd.Series]

MAX_AC_KW = 43.5  # three phases of 63 A
YES = "true|1|yes|y|oui|vrai|wahr|ja|si"
NO = "false|0|no|n|non|faux|falsch|nein"


@dataclass(frozen=True)
class Tally:
    """Each row's chargers by class, NaN where their number is unknown.

    ``unclassed`` marks the rows of which nothing tells the class, so that it is assumed.
    """

    ac: Floats
    dc: Floats
    unclassed: Bools | None = None

    def select(self, wanted: Bools) -> "Tally":
        """Return the tally of some rows."""
        return Tally(
            self.ac[wanted], self.dc[wanted], None if self.unclassed is None else self.unclassed[wanted]
        )

    @classmethod
    def split(cls, counts: Floats, is_dc: Bools, unclassed: Bools | None = None) -> "Tally":
        """Return the tally of rows that each hold one class."""
        return cls(np.where(is_dc, 0, counts), np.where(is_dc, counts, 0), unclassed)

    @classmethod
    def of_rows(cls, triples: list[tuple[float, float, bool]]) -> "Tally":
        """Return the tally from each row's AC chargers, DC chargers, and whether its class is assumed."""
        ac, dc, unclassed = np.array(triples, dtype=float).reshape(-1, 3).T
        return cls(ac, dc, unclassed > 0)


def each_row(rows: Rows) -> pd.Series:
    """Give each row a label of its own."""
    return rows.frame.index.to_series()


def each_place(rows: Rows) -> pd.Series:
    """Give the rows at one place the same label."""
    return pd.Series(shapely.to_wkb(rows.shapes, hex=True), index=rows.frame.index, dtype=object)


@dataclass(frozen=True)
class Register:
    """How to know a register, which of its rows do not count, and how to count the others."""

    name: str
    signs: tuple[Test, ...]  # each holds for some row
    drops: tuple[tuple[str, Test], ...]  # a reason, as in "3 not public", and the rows that it applies to
    tally: Callable[[Rows], Tally]  # sees every row inside the area, before any is dropped
    station: Labels = each_row  # what the rows of one station share
    repeats_totals: bool = False  # each row of a station holds the station's total
    credit: str = ""


def has(*columns: str) -> Test:
    """Test for one of ``columns``."""
    return lambda rows: np.full(len(rows.frame), rows.find(*columns) is not None)


def says(pattern: str, *columns: str) -> Test:
    """Test whether the first of ``columns`` matches, once case, accents, spaces and punctuation are gone."""
    return lambda rows: np.asarray(rows.words(*columns).str.fullmatch(pattern), dtype=bool)


def says_other_than(pattern: str, *columns: str) -> Test:
    """Test for a cell that is filled and does not match."""
    return lambda rows: ~says(f"{pattern}|", *columns)(rows)


def repeats(*columns: str) -> Test:
    """Test for an id that an earlier row has."""
    return lambda rows: repeated(rows.texts(rows.find(*columns)).fillna(""))


def repeated(ids: pd.Series) -> Bools:
    """Tell which ids are filled and came before."""
    return np.asarray(ids.duplicated() & (ids != ""), dtype=bool)
