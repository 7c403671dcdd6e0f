"""The tables of a pandapower JSON file, read as plain data.

pandapower's own reader imports the modules that a file names, so it is not used.
"""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from math import isfinite, nan
from typing import Any

from geo.errors import InputError


@dataclass(frozen=True)
class Row:
    """One element. ``index`` is its index in its table, as text."""

    file: str
    table: str
    index: str
    values: dict[str, Any]

    def number(self, column: str, default: float | None = None) -> float:
        """Return a number. An empty cell gives ``default``, and is an error if there is none."""
        value = self.values.get(column)
        try:
            number = nan if value is None else float(value)
        except (TypeError, ValueError, OverflowError):
            raise self.fault(f"has {value!r} as its {column}") from None
        if isfinite(number):
            return number
        if default is None:
            raise self.fault(f"has no {column}")
        return default

    def positive(self, column: str, default: float | None = None) -> float:
        """Return a number that must be above zero."""
        number = self.number(column, default)
        if number <= 0:
            raise self.fault(f"has {number:g} as its {column}, which must be above 0")
        return number

    def refers_to(self, column: str) -> str:
        """Return the index in another table that a column holds."""
        return str(int(self.number(column)))

    def fault(self, what: str) -> InputError:
        """Return the error for a fault in this row."""
        return InputError(f"In {self.file}, {self.table} {self.index} {what}. Correct it in pandapower.")


class Tables:
    """A pandapower network's tables and settings."""

    def __init__(self, text: str, name: str) -> None:
        self.name = name
        try:
            net = json.loads(text)
            if isinstance(net, dict) and net.get("_class") == "pandapowerNet":
                net = net.get("_object")
            net = json.loads(net) if isinstance(net, str) else net
        except (ValueError, RecursionError) as error:
            raise InputError(
                f"{name} is not valid JSON ({error}). Save it again with pandapower.to_json."
            ) from error
        if not isinstance(net, dict) or "bus" not in net:
            raise InputError(
                f"{name} is not a pandapower network: it has no bus table. Give a file saved by "
                "pandapower.to_json, or a folder that holds a buses and a lines layer."
            )
        self._net: dict[str, Any] = net
        self.settings = Row(name, "the", "network", {key: _plain(net.get(key)) for key in ("f_hz", "sn_mva")})

    def every_row(self, table: str) -> Iterator[Row]:
        """Iterate over a table, which may be absent."""
        if self._net.get(table) is None:
            return
        try:
            frame = _plain(self._net[table])
            frame = json.loads(frame) if isinstance(frame, str) else frame
            if "data" in frame:
                rows = [dict(zip(frame["columns"], row, strict=True)) for row in frame["data"]]
                records = list(zip(frame["index"], rows, strict=True))
            else:  # saved column by column
                indices: Any = next(iter(frame.values()), {})
                records = [(index, {column: frame[column][index] for column in frame}) for index in indices]
        except (AttributeError, KeyError, TypeError, ValueError, RecursionError) as error:
            raise InputError(
                f"The {table} table of {self.name} is damaged. Save it again with pandapower.to_json."
            ) from error
        for index, values in records:
            yield Row(self.name, table, str(index), values)

    def in_service(self, table: str) -> Iterator[Row]:
        """Iterate over a table's elements that are in service."""
        return (row for row in self.every_row(table) if row.number("in_service", 1))


def _plain(value: Any) -> Any:
    return value["_object"] if isinstance(value, dict) and "_object" in value else value
