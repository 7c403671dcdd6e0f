"""What a list of sites says about each: its bays, cost, headroom and kind, under whichever names."""

import numpy as np

from geo.arrays import Floats, Shapes
from geo.log import Log
from geo.reading.cells import key, words_in
from geo.reading.registers.wording import RAPID, SLOW, current_of, phrase
from geo.reading.rows import Rows

KW = {"kw": 1.0, "kva": 1.0, "mw": 1000.0, "mva": 1000.0}  # chargers draw at a power factor near 1
MAX_PARKING_FEE = 100  # a column of costs that are mostly below this holds a car park's fees
_CURRENCIES = dict.fromkeys(("$", "€", "£", "¥", "₹", "usd", "eur", "gbp", "chf", "cad", "aud"), 1.0)

_BAYS = frozenset({
    "bays", "bay", "stalls", "stall", "spaces", "spots", "places", "capacity", "stellplatze", "stellplaetze",
    "parkplatze", "platze", "kapazitat", "capacite", "plazas", "capacidad", "vagas", "posti", "plaatsen",
    "parkeerplaatsen", "capaciteit",
})  # fmt: skip
_SOME_BAYS = frozenset({
    "disabled", "accessible", "ada", "blue", "handicap", "handicapped", "pmr", "behinderte", "women",
    "frauen", "parent", "motorcycle", "moto", "bike", "bicycle", "cycle", "velo", "coach", "bus", "hgv",
    "reserved", "free", "frei", "freie", "vacant", "occupied", "used", "id", "type", "width", "length",
    "area", "cost", "per",
})  # fmt: skip
_ELECTRIC = frozenset({*KW, "grid", "power", "electrical", "hosting", "spare", "connection", "supply"})
_HEADROOM = frozenset(
    {"headroom", "spare", "available", "hosting", "grid", "connection", "supply", "capacity"}
)
_NOT_HEADROOM = frozenset({"generation", "export", "solar", "pv", "dg", "charger", "battery", "cost", "firm"})
_COST = frozenset(
    {"cost", "costs", "capex", "kosten", "baukosten", "standortkosten", "cout", "coste", "costo"}
)
_ANOTHER_COST = frozenset({
    "per", "hour", "hourly", "hr", "day", "daily", "month", "monthly", "annual", "yearly", "parking",
    "permit", "kwh", "kw", "charger", "chargers", "charging", "connection", "upgrade", "operating",
    "maintenance", "centre", "center", "code", "k", "m", "thousand", "thousands", "million", "millions",
    "000",
})  # fmt: skip
_KIND_COLUMNS = ("kind", "charger kind", "charger class", "charger type", "ac dc", "current")
_ANY_KIND = ("both", "any", "all", "either", "mixed")
_PLAN_COLUMNS = ("bus_id", "year_opened", "chargers_added", "chargers_existing")


def most_chargers(rows: Rows, log: Log) -> tuple[Floats, str | None]:
    """Return the most chargers that each site can take, which is one for each bay, and their column."""
    column = own = rows.find("max_chargers", "maximum chargers", "most chargers", "chargers max")
    if column is None:
        named = rows.find_all(_BAYS, unless=_SOME_BAYS | _ELECTRIC)
        named += [
            c for c in map(rows.find, ("parking spaces", "total spaces", "total stalls", "num spaces")) if c
        ]
        named.sort(key=lambda name: not words_in(name) & {"total", "tot", "gesamt"})
        column = next((c for c in named if rows.holds_numbers(c) and not _in_kw(rows, c)), None)
    bays = rows.numbers(column, strict=bool(own))
    if column is not None:
        bad = (bays < 0) | np.isinf(bays) | (np.floor(bays) < bays)
        rows.refuse(bad, column, "is not a number of bays. Correct or clear it")
        _warn_of_unread(rows, column, bays, log)
    return bays, column


def site_costs(rows: Rows, log: Log, *, has_chargers: bool) -> tuple[Floats, str | None]:
    """Return what it costs to open each site, without its chargers, and the column that says so."""
    column = own = rows.find("site_cost", "site costs", "cost of site")
    if column is None and not rows.find(*_PLAN_COLUMNS):
        column = next(filter(rows.holds_numbers, rows.find_all(_COST, unless=_ANOTHER_COST)), None)
    costs = rows.amounts(column, _CURRENCIES, strict=bool(own))
    if column is None:
        return costs, None
    if "site" not in words_in(column) and not own:
        is_fee = 2 * (costs >= MAX_PARKING_FEE).sum() <= (costs > 0).sum()
        if is_fee or has_chargers:
            doubt = "looks like a parking fee" if is_fee else "may include the chargers"
            log.warn(
                f"{rows.label}: '{column}' {doubt}, so it is not used. "
                "If it is the cost of the site alone, name it 'site_cost'."
            )
            return rows.numbers(None), None
    rows.refuse((costs < 0) | np.isinf(costs), column, "is not a possible cost. Correct or clear it")
    _warn_of_unread(rows, column, costs, log)
    return costs, column


def headroom_kw(rows: Rows, log: Log) -> tuple[Floats, str | None]:
    """Return the power that each site may draw, and its column. An overloaded site has none."""
    named = [
        column
        for column in rows.frame
        if not words_in(column) & _NOT_HEADROOM
        and ("headroom" in key(column) or (words_in(column) & _HEADROOM and _in_kw(rows, column)))
    ]
    named.sort(key=lambda name: ("headroom" not in key(name), not words_in(name) & {"spare", "available"}))
    own = rows.find("headroom_kw")
    column = own or next(filter(rows.holds_numbers, named), None)
    if column is None:
        return rows.numbers(None), None
    in_mega = words_in(column) & {"mw", "mva"} or key(column).endswith(("mw", "mva", "headroomm"))
    kw = rows.amounts(column, KW, bare=1000 if in_mega else 1, strict=bool(own))
    rows.refuse(np.isinf(kw), column, "is not a possible power. Correct or clear it")
    if not (own or in_mega or _in_kw(rows, column)):
        log.warn(
            f"{rows.label}: '{column}' names no unit, and was read in kW. If it is in MW, add MW to its name."
        )
    _warn_of_unread(rows, column, kw, log)
    return np.maximum(kw, 0), column


def kinds(rows: Rows, log: Log) -> tuple[Shapes, str | None]:
    """Return the one kind of charger that each place takes, or None for any, and their column.

    A column in which no cell names a kind is about something else, such as the kind of car park.
    """
    for column in filter(None, map(rows.find, _KIND_COLUMNS)):
        cells = rows.texts(column).dropna()
        found = cells.map(_kind_of)
        if found.isin(["ac", "dc"]).any():
            if len(unread := cells[found.isna()]):
                log.warn(
                    f"{rows.label}: '{column}' is not ac, dc or both in {len(unread):,} rows, where it "
                    f"counts as not given. The first is '{unread.iloc[0][:60]}' in row {unread.index[0]}."
                )
            return found[found != "both"].reindex(rows.frame.index).to_numpy(object, na_value=None), column
    return np.full(len(rows.frame), None), None


def _kind_of(cell: str) -> str | None:
    words = phrase(cell)
    is_slow = bool(SLOW.search(words)) or "ac" in words.split() or current_of(cell) == "ac"
    is_fast = bool(RAPID.search(words)) or current_of(cell) == "dc"
    if words in _ANY_KIND or (is_slow and is_fast):
        return "both"
    return "dc" if is_fast else "ac" if is_slow else None


def _in_kw(rows: Rows, column: str) -> bool:
    """Tell whether a column's name or cells give a unit of power."""
    return key(column).endswith(tuple(KW)) or bool(
        words_in(column) & KW.keys() or rows.words(column).str.endswith(tuple(KW)).any()
    )


def _warn_of_unread(rows: Rows, column: str, values: Floats, log: Log) -> None:
    cells = rows.texts(column)
    if len(unread := cells[cells.notna() & np.isnan(values)]):
        log.warn(
            f"{rows.label}: '{column}' is not a number in {len(unread):,} of {len(cells):,} rows, where "
            f"it counts as not given. The first is '{unread.iloc[0][:60]}' in row {unread.index[0]}."
        )
