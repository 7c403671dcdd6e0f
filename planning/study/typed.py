"""Reading values as people type them, by their settings' declarations.

Text with one sensible meaning is read in silence. Where it has two, the likelier is taken and the doubt is
kept, to be shown as a warning. Where neither is likelier, it is read as a program would write it: a point
marks decimals and a comma parts values. Only a list that makes little sense that way is refused.
"""

import re
from collections.abc import Container, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import pairwise
from numbers import Real
from statistics import fmean
from typing import Any

from geo.errors import InputError
from planning.study.declaration import Setting
from planning.study.numerals import plain, readings

NEAR = 10  # a number within this factor of its default needs no second look
JUMP = 25  # a list that rises by more than this factor, as 4,500 does, looks like one number
BUDGETS = ("budget", "yearly_budgets")


@dataclass(frozen=True)
class Doubts:
    """How doubtful values were read, by setting. Studies that differ only in these are equal."""

    messages: Mapping[str, tuple[str, ...]] = field(default_factory=dict, compare=False)

    def then(self, later: "Doubts", changed: Container[str]) -> "Doubts":
        """Return the doubts of a study whose ``changed`` settings were given again."""
        kept = {name: said for name, said in self.messages.items() if name not in changed}
        return Doubts(kept | {name: said for name, said in later.messages.items() if name in changed})

    def warnings(self) -> list[str]:
        """Return every message."""
        return [message for said in self.messages.values() for message in said]


def as_meant(given: Mapping[str, Any], settings: Mapping[str, Setting]) -> tuple[dict[str, Any], Doubts]:
    """Turn typed numbers and choices into values. Checking them is left to the study."""
    meant, doubts, faults = dict(given), {}, []
    preset = str(given.get("preset", "ac")).strip().lower()
    years = settings["years"].defaults["ac"]
    with suppress(InputError):  # reported below
        years = Reader(settings["years"], preset).value(given.get("years", years))
    price = None
    with suppress(InputError):
        price = Reader(settings["charger_cost"], preset).value(given.get("charger_cost"))
    scaled = in_thousands(settings["charger_cost"], preset, price)
    for name in (name for name in given if name in settings):
        setting = settings[name]
        reader = Reader(setting, preset, [setting.length] if setting.length else [1, years], scaled)
        try:
            meant[name] = reader.value(given[name])
        except InputError as error:
            faults.append(str(error))
        if reader.doubts:
            doubts[name] = tuple(reader.doubts)
    if faults:
        raise InputError(" ".join(faults))
    return meant, Doubts(doubts)


def in_thousands(charger_cost: Setting, preset: str, price: Any) -> bool:
    """Return whether a charger's price shows that money is counted in thousands or more."""
    return isinstance(price, int | float) and 0 < price < charger_cost.defaults.get(preset, 0) / NEAR**2


def unmistakable(setting: Setting, number: float, preset: str) -> str:
    """Return a number as TOML that reads back as itself, with no doubt."""
    reader, text = Reader(setting, preset), repr(number)
    reader.number(text)
    if not reader.doubts:
        return text
    return f'"{plain(Decimal(text) * 100)}%"' if setting.is_share else plain(number)


@dataclass
class Reader:
    """Reads one setting's values, and gathers its ``doubts``. ``counts`` are the lengths a list may have."""

    setting: Setting
    preset: str
    counts: Container[Any] = ()
    money_in_thousands: bool = False
    doubts: list[str] = field(default_factory=list)

    def value(self, given: Any) -> Any:
        """Return what was meant. What is neither a number nor a choice passes unchanged."""
        setting = self.setting
        if isinstance(given, str) and setting.optional and given.strip().lower() in ("none", ""):
            return given
        if setting.is_list and isinstance(given, list | tuple):
            return [self._single(member) for member in given]
        if setting.is_list and isinstance(given, str) and setting.number:
            return self.numbers(given)
        if setting.is_list and isinstance(given, str) and setting.choices:
            return [self._single(word) for word in re.findall(r"[^,;\s\[\]()'\"]+", given)]
        return self._single(given)

    def _single(self, given: Any) -> Any:
        if isinstance(given, str):
            for choice in self.setting.choices:
                if choice.casefold() == given.strip().casefold():
                    return choice
            return self.number(given) if self.setting.number else given
        if isinstance(given, Real) and not isinstance(given, bool):
            self._check_share(given)
        return given

    def number(self, text: str) -> int | float:
        """Read one number, which may end in its unit or, for a share, in a percent sign."""
        setting, digits = self.setting, text.strip()
        if setting.unit and digits.lower().endswith(setting.unit.lower()):
            digits = digits[: -len(setting.unit)]
        percent = setting.is_share and digits.endswith("%")
        as_decimal, as_grouped = readings(digits[:-1] if percent else digits)
        if as_decimal is not None and as_grouped is not None and not percent:
            exact = self._likelier(digits.strip(), as_decimal, as_grouped)
        elif (either := as_grouped if as_decimal is None else as_decimal) is not None:
            exact = either / 100 if percent else either
        else:
            unit = f" in {setting.unit}" if setting.unit.isalpha() else ""
            examples = "0.25 or 25%" if setting.is_share else "12" if setting.number is int else "1500 or 2.5"
            raise InputError(
                f"{self._quoted(text)}, but should be a number{unit}. Type digits alone, such as {examples}."
            )
        if not percent:
            self._check_share(float(exact))
        whole = setting.number is int and exact == exact.to_integral_value()
        return int(exact) if whole else float(exact)

    def _likelier(self, text: str, as_decimal: Decimal, as_grouped: Decimal) -> Decimal:
        """Choose between the readings of the likes of 1.500 and 1,500."""
        admits, has_point = self.setting.admits, "." in text
        if not admits(float(as_grouped)):
            return as_decimal if has_point or admits(float(as_decimal)) else as_grouped
        # Decimals seldom end in a zero, and Python, which wrote the studies of earlier runs, never adds one.
        padded = text.endswith("0")
        if self.setting.number is int or not admits(float(as_decimal)):
            taken, sure = as_grouped, not has_point
        elif self._is_usual(as_decimal):
            taken, sure = as_decimal, has_point
        elif not has_point:
            taken, sure = as_grouped, padded
        else:
            taken, sure = as_grouped if padded and self._is_meant_large(as_grouped) else as_decimal, False
        if not sure:
            other = as_decimal if taken == as_grouped else as_grouped
            remedy = f" If you meant {plain(other)}, type that." if admits(float(other)) else ""
            self.doubts.append(f"{self._quoted(text)}, and was read as {taken.normalize():f}.{remedy}")
        return taken

    def _is_meant_large(self, as_grouped: Decimal) -> bool:
        """A budget under 1000 buys nothing, unless the prices are as small."""
        is_budget = self.setting.name in BUDGETS
        if self.money_in_thousands and (is_budget or "_cost" in self.setting.name):
            return False
        return is_budget or self._is_usual(as_grouped)

    def _is_usual(self, number: Decimal) -> bool:
        usual = self.setting.defaults.get(self.preset)
        if isinstance(usual, tuple):
            usual = fmean(usual)
        return isinstance(usual, int | float) and usual / NEAR <= abs(number) <= usual * NEAR

    def _check_share(self, number: Any) -> None:
        """Catch a percentage that was typed for a share."""
        setting = self.setting
        if not (setting.is_share and 1 <= number <= 100 and setting.admits(number / 100)):
            return
        typed, share = f"{float(number):g}", f"{float(number) / 100:g}"
        remedy = f"For {typed}%, type {share} or {typed}%."
        if not setting.admits(number):
            raise InputError(f"{setting.name} is {typed}, but should be {setting.allowed}. {remedy}")
        usual = max((one for one in setting.defaults.values() if isinstance(one, float)), default=0)
        if 0 < usual < (1 if number > 1 else 1 / NEAR):
            self.doubts.append(f"{setting.name} is {typed}, which means {float(number):.0%}. {remedy}")

    def numbers(self, text: str) -> list[int | float]:
        """Read a list. A semicolon, or a comma and a space, parts numbers; a bare comma or space may not."""
        body = text.strip("[]() \t\n,;")
        groups = re.split(r"\s*;\s*" if ";" in body else r"\s*,\s+", body)
        pieces = re.split(r"\s*,\s*" if "," in body else " +(?=[-+.\\d])", body)
        if ";" in body or len(pieces) == len(groups):
            return [self.number(group) for group in groups]

        joined, may_be_apart = self._joined(groups), len(pieces) in self.counts
        cut = any(re.match(r"0\d+$|0\d\d", piece) for piece in pieces[1:])  # the 000 of 1,000
        jumps = any(map(_is_jump, pairwise(pieces)))
        if joined and (cut or (not may_be_apart and (jumps or len(groups) > 1))):
            if may_be_apart and len(groups) == 1:
                self.doubts.append(f"{self._quoted(text)}, and was read as one number, {plain(joined[0])}.")
            return [self.number(group) for group in groups]
        if cut and len(pieces) != self.setting.length:
            raise InputError(
                f"{self._quoted(text)}, in which it is not clear where each number ends. Type them with no "
                "thousands separators and a point for decimals, such as 500000,1500000 or 0.05,0.1."
            )

        apart, is_bracketed = [self.number(piece) for piece in pieces], text.lstrip().startswith(("[", "("))
        as_apart = f'{len(pieces)} values, "{", ".join(pieces)}"'
        remedy = "Type numbers with no thousands separators."
        if joined:
            fewer = "one number" if len(joined) == 1 else f"{len(joined)} numbers"
            remedy = f"For {fewer}, type {','.join(map(plain, joined))}."
        if joined and not may_be_apart:
            raise InputError(f"{self._quoted(text)}. As {as_apart}, that is not one for each year. {remedy}")
        if joined and jumps and len(pieces[0]) == 1 and not is_bracketed:  # 4,500, but not 10,300
            raise InputError(
                f"{self._quoted(text)}, which can be read in two ways. {remedy} "
                f"Or type {as_apart}, with the spaces and quotes."
            )
        if jumps or (joined and not is_bracketed):
            self.doubts.append(f"{self._quoted(text)}, and was read as {as_apart}. {remedy}")
        return apart

    def _joined(self, groups: list[str]) -> list[Decimal]:
        """Return one number for each group, if that makes a list that the setting can take, or nothing."""
        if len(groups) not in self.counts:
            return []
        numbers = []
        for group in groups:
            as_decimal, number = readings(group)
            if number is None and len(groups) > 1:
                number = as_decimal
            may_be_two = len(groups) == 1 and group.count(",") > 2  # as 500,000,600,000
            if number is None or may_be_two or not self.setting.admits(float(number)):
                return []
            numbers.append(number)
        return numbers

    def _quoted(self, text: str) -> str:
        return f"{self.setting.name} is {text[:80]!r}"


def _is_jump(pair: tuple[str, str]) -> bool:
    looks_grouped = re.fullmatch(r"\d{1,3},\d{3}", ",".join(pair))
    return bool(looks_grouped) and 0 < int(pair[0]) * JUMP < int(pair[1])
