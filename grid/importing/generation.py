"""How much of a network's existing generation is counted on at the peak."""

import re
from collections import defaultdict
from typing import Literal, TypeAlias

from geo.errors import InputError
from geo.log import Log
from geo.words import some

Kind: TypeAlias = Literal["variable", "firm", "unknown"]

_WORDS: dict[Kind, re.Pattern[str]] = {  # in a generator's type or name; short ones only as whole words
    "variable": re.compile(
        r"solar|photovolt|wind(?!ing|sor)|\b(pv(a|s|sys|system|gen)?|wp|wt|wtg|wka|wea|res)\b"
    ),
    "firm": re.compile(r"diesel|biomass|biogas|hydro|thermal|fuel ?cell|genset|\b(chp|bhkw|gas|coal|dg)\b"),
}


def kind_of(*labels: object) -> Kind | None:
    """Tell a generator's kind by the first of its labels that shows one."""
    for label in labels:
        words = re.sub(r"[\W\d_]+", " ", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(label))).lower()
        for kind, pattern in _WORDS.items():
            if pattern.search(words):
                return kind
    return None


class Generation:
    """Scales solar and wind to ``variable_share`` of their output in the file, and keeps the account."""

    def __init__(self, variable_share: float) -> None:
        if not 0 <= variable_share <= 1:
            raise InputError(f"variable_generation_share is {variable_share:g}. Give a share from 0 to 1.")
        self._variable_share = variable_share
        self._kw: dict[Kind, dict[str, float]] = defaultdict(dict)

    def share(self, name: str, kw: float, kind: Kind) -> float:
        """Record a generator's output in the file, and return the share of it that counts."""
        if not kw > 0:
            return 1
        self._kw[kind][name] = kw
        return self._variable_share if kind == "variable" else 1

    def report(self, network: str, log: Log) -> None:
        """Say what was left out, and what the headroom rests on."""
        if variable := self._kw["variable"]:
            counted = (
                f"Headroom rests on {self._variable_share:.0%} of it being there at the peak, as asked."
                if self._variable_share
                else "It may be absent at the peak, so none of it is counted. To count on some, set "
                "variable_generation_share."
            )
            log.warn(
                f"{network} has {sum(variable.values()):,.0f} kW of solar or wind: {some(variable)}. "
                + counted
            )
        if unknown := self._kw["unknown"]:
            log.warn(
                f"{network} has {sum(unknown.values()):,.0f} kW of generation of no stated kind: "
                f"{some(unknown)}. Headroom rests on all of it. If it is solar or wind, put PV or wind in "
                "its type or name."
            )
