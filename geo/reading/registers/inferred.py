"""A declaration for any other table, from its columns for count, power, type, status and access."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from geo.reading.cells import key, words_in
from geo.reading.registers.availability import access_tests, status_tests
from geo.reading.registers.counts import HOW_MANY, NOT_COUNTS, THINGS, charger_counts, count_column
from geo.reading.registers.declaration import MAX_AC_KW, ChargerClass, Register, Tally
from geo.reading.registers.wording import RAPID, SLOW, current_of, kilowatts, phrase
from geo.reading.rows import Rows

_TYPE = re.compile(
    "typ|kind|class|speed|level|current|categor|connector|plug|socket|stecker|mode|method|acdc|^art"
)
_POWER = re.compile("kw$|^kw|power|output|leistung|puissance|potencia|potenza|vermogen|chargingp$")
_OF_THE_SITE = frozenset({
    "total", "headroom", "upgrade", "dg", "grid", "supply", "solar", "battery", "price", "cost", "fee",
    "tariff", "site", "location", "facility", "parking", "venue", "owner", "ownership", "operator", "payment",
    "user", "voltage", "amps", "id", "name",
})  # fmt: skip


def infer(rows: Rows, count: str | None) -> Register:
    """Declare a table in which each row is a station. ``count`` is the column that the user named."""
    columns = _Columns.of(rows, count)
    status, access = status_tests(rows), access_tests(rows)
    origins = {
        "count": [columns.count] if columns.count else [],
        "class": [*columns.by_class, *columns.types, *columns.powers],
        "status": list(status),
        "access": list(access),
    }
    used = [
        f"{what} from {' and '.join(map(repr, dict.fromkeys(names)))}"
        for what, names in origins.items()
        if names
    ]
    return Register(
        "a list of stations" + (f" ({', '.join(used)})" if used else ""),
        signs=(),
        drops=(
            *(("not open", test) for test in status.values()),
            *(("not public", test) for test in access.values()),
        ),
        tally=columns.tally,
    )


@dataclass(frozen=True)
class _Columns:
    """The columns that tell how many chargers a row has, and of which class."""

    count: str | None
    by_class: dict[str, ChargerClass]  # counts of one class each
    types: dict[str, ChargerClass | None]  # each with what "fast" means in it
    powers: list[str]

    @classmethod
    def of(cls, rows: Rows, count: str | None) -> "_Columns":
        names = [count] if count else [name for name in rows.frame if _counts_one_class(rows, name)]
        fast = _meaning_of_fast([phrase(name) for name in names])
        by_class = {name: kind for name in names if (kind := _class_of(" ".join(_split(name)), fast))}
        if by_class:
            return cls(None if count else count_column(rows), by_class, {}, [])
        count = count or count_column(rows)
        own = [name for name in rows.frame if name != count and not words_in(name) & _OF_THE_SITE]
        types = {}
        for name in (name for name in own if _TYPE.search(key(name))):
            cells = [_type_text(name, cell) for cell in rows.texts(name).dropna().unique()]
            if any(_class_of(cell, "ac") or kilowatts(cell, needs_unit=True) > 0 for cell in cells):
                types[name] = _meaning_of_fast([phrase(cell) for cell in cells])
        return cls(count, {}, types, [n for n in own if _POWER.search(key(n)) and rows.holds_numbers(n)])

    def tally(self, rows: Rows) -> Tally:
        if self.by_class:
            return self._tally_by_class(rows)
        numbers = charger_counts(rows, self.count)
        if not self.types and not self.powers:
            return Tally(numbers, numbers, np.ones(len(numbers), dtype=bool))
        cells = pd.DataFrame({name: rows.texts(name) for name in (*self.types, *self.powers)})
        kinds = np.array([self._kind(row) for row in cells.to_dict("records")], dtype=object)
        return Tally.split(numbers, kinds == "dc", pd.isna(kinds))

    def _tally_by_class(self, rows: Rows) -> Tally:
        """A blank means none. Where only one class has a column, the rest of the total is of the other."""
        counts = pd.DataFrame({name: charger_counts(rows, name) for name in self.by_class})
        rest = np.fmax(charger_counts(rows, self.count) - counts.sum(axis="columns").to_numpy(), 0)
        ac, dc = (
            counts[names].sum(axis="columns").to_numpy(float) if names else rest
            for names in ([name for name in counts if self.by_class[name] == kind] for kind in ("ac", "dc"))
        )
        return Tally(ac, dc)

    def _kind(self, row: dict[str, str | None]) -> ChargerClass | None:
        """A current or plug decides, or else the power, or else a word for the speed."""
        texts = {name: _type_text(name, row[name] or "") for name in self.types}
        if current := current_of(" / ".join(texts.values())):
            return current
        powers = [kilowatts(row[name]) for name in self.powers]
        powers += [kilowatts(text, needs_unit=True) for text in texts.values()]
        if known := [kw for kw in powers if kw > 0]:
            return "dc" if max(known) > MAX_AC_KW else "ac"
        return next(filter(None, (_class_of(texts[name], fast) for name, fast in self.types.items())), None)


def _split(name: str) -> list[str]:
    return re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+", name)


def _type_text(column: str, cell: str) -> str:
    """A bare 2 under "Charging level" is level 2."""
    return (
        f"level {cell}" if re.search("(charg|evse|power).*level", key(column)) and cell.isdecimal() else cell
    )


def _class_of(text: str, fast: ChargerClass | None) -> ChargerClass | None:
    words = phrase(text)
    if current := current_of(words):
        return current
    return (
        "dc"
        if RAPID.search(words)
        else fast
        if "fast" in words.split()
        else "ac"
        if SLOW.search(words)
        else None
    )


def _meaning_of_fast(phrases: list[str]) -> ChargerClass | None:
    """In Britain "fast" is AC, a step below "rapid". Beside "level 2" or "standard" it is DC."""
    if any(re.search(r"(?<!ultra )\brapid\b", words) for words in phrases):
        return "ac"
    others = [words for words in phrases if "fast" not in words and "slow" not in words]
    return "dc" if any(_class_of(words, None) == "ac" for words in others) else None


def _counts_one_class(rows: Rows, name: str) -> bool:
    """Tell a column such as ``dc_ports`` or ``Level 2 count``."""
    words = words_in(name)
    is_count = words & (THINGS | HOW_MANY | {"evse", "points", "devices"}) and not words & NOT_COUNTS
    return bool(is_count and _class_of(" ".join(_split(name)), "ac") and rows.holds_numbers(name))
