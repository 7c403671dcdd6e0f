"""Columns that count chargers."""

import numpy as np

from geo.arrays import Floats
from geo.reading.cells import find_column, key, words_in
from geo.reading.rows import Rows

MAX_CHARGERS = 10_000  # at one station; more means that the column holds something else
_CHARGER_COUNTS = (
    "chargers", "num_chargers", "number of chargers", "charger count", "ports", "num_ports", "port count",
    "number of ports", "charge points", "charging points", "number of points", "evse count", "evses",
    "Anzahl Ladepunkte", "Ladepunkte", "nbre_pdc", "Nombre de points de charge", "Nombre point de recharge",
    "points de charge", "n_chargers", "no of chargers", "total chargers", "charger_qty", "num_evse",
    "number of charge points", "number of charging points", "number of evses", "total ports",
)  # fmt: skip
_BARE_COUNTS = ("count", "Anzahl", "Nombre", "quantity")  # "Nombre" may as well be a name, in Spanish
THINGS = frozenset(
    {"chargers", "chargepoints", "ports", "evses", "outlets", "sockets", "connectors", "plugs"}
)
HOW_MANY = frozenset({"num", "number", "no", "n", "nb", "nr", "count", "total", "qty", "anzahl"})
NOT_COUNTS = frozenset({
    "max", "maximum", "most", "existing", "added", "planned", "available", "free", "kw", "kwh", "power",
    "cost", "price", "id", "type", "year",
})  # fmt: skip
_USUAL_KW = (7, 11, 22, 43)


def count_column(rows: Rows) -> str | None:
    """Return the column that counts all of a row's chargers, if any."""
    column = rows.find(*_CHARGER_COUNTS)
    if column and not _is_cut_power(rows, column):
        return column
    worded = [
        c for c in rows.find_all(THINGS, unless=NOT_COUNTS) if words_in(c) <= THINGS | HOW_MANY | {"of", "ev"}
    ]
    return next((c for c in (*map(rows.find, _BARE_COUNTS), *worded) if c and rows.holds_numbers(c)), None)


def charger_counts(rows: Rows, column: str | None) -> Floats:
    """Return a column of whole numbers of chargers, NaN where it is blank or absent."""
    counts = rows.numbers(column)
    if column is not None:
        bad = (counts < 0) | (counts > MAX_CHARGERS) | (np.floor(counts) < counts)
        rows.refuse(bad, column, "is not a number of chargers. Correct it, or name another count column")
    return counts


def _is_cut_power(rows: Rows, column: str) -> bool:
    """Tell by its values whether a Shapefile's ``charging_p`` was the power, and not the points."""
    if find_column([column], *_CHARGER_COUNTS) or not "chargingpower".startswith(key(column)):
        return False
    values = rows.numbers(column, strict=False)
    return bool(2 * (np.isin(values, _USUAL_KW) | (values >= 50) | (values % 1 > 0)).sum() > len(values))
