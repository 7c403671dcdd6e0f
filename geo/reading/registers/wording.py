"""What a cell's words say about a charger's current and power."""

import re
import unicodedata

import numpy as np

from geo.reading.cells import tidy
from geo.reading.registers.declaration import ChargerClass

_DC = re.compile(
    r"\b(dc|dcfc|hpc|ccs\d?|combo\d?|chademo|supercharger|gleichstrom|(level|l|niveau) ?3|mode ?4)\b"
)
_AC = re.compile(
    r"\b(ac\d?|j ?1772|mennekes|schuko|wechselstrom|(level|l|niveau) ?[12]|type? ?2|mode ?[23])\b"
)
RAPID = re.compile(r"(?<!semi )\b(rapid|ultra|schnell|snel)")
SLOW = re.compile(r"\b(slow|standard|normal|lent|accelere|semi rapid|destination)")
_WITH_UNIT = re.compile(r"(\d+(?:[.,]\d+)?) ?(kw|kva|w|mw)\b")
_IN_KW = {"kw": 1, "kva": 1, "w": 0.001, "mw": 1000}


def phrase(cell: object) -> str:
    """Return a cell as lower-case words without accents, parted by single spaces."""
    letters = unicodedata.normalize("NFKD", tidy(cell)).encode("ascii", "ignore").decode()
    return " ".join(re.findall(r"[a-z\d]+", letters))


def current_of(cell: object) -> ChargerClass | None:
    """Return the class that a current, a plug or a level implies. A unit that offers both is a DC one."""
    words = phrase(cell)
    return "dc" if _DC.search(words) else "ac" if _AC.search(words) else None


def kilowatts(cell: object, *, needs_unit: bool = False) -> float:
    """Return the highest power in a cell such as "7,4", "2 x 22 kW" or "50000", or NaN."""
    text = re.sub(r"(?<=\d)[.,](?=\d{3} ?w\b)", "", tidy(cell))
    powers = [float(number.replace(",", ".")) * _IN_KW[unit] for number, unit in _WITH_UNIT.findall(text)]
    if not powers and not needs_unit:
        bare = [float(number.replace(",", ".")) for number in re.findall(r"\d+(?:[.,]\d+)?", text)]
        powers = [number / 1000 if number >= 1000 else number for number in bare]  # watts
    return max(powers, default=0) or np.nan
