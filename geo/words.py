"""Names, counts, shares and money, as people read them."""

from collections.abc import Iterable
from decimal import ROUND_CEILING, ROUND_HALF_UP, Decimal

MONEY_DIGITS = 3
NOISE = 1e-12  # a share this close to a bound is on it


def listed(names: Iterable[object], most: int = 30) -> str:
    """Join the first names, and count the rest."""
    texts = [str(name)[:60] for name in names]
    return ", ".join(texts[:most]) + (f" and {len(texts) - most:,} more" if len(texts) > most else "")


def some(names: Iterable[object]) -> str:
    """Join a few names as examples, where `listed` offers a choice."""
    return listed(names, 5)


def counted(count: int, noun: str) -> str:
    """Write a count with its noun: 1 station, 2 stations."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def share(value: float, *, least: float = 0, most: float = 1) -> str:
    """Write a share in percent, with as many digits as it takes to show that it misses a bound."""
    if least - NOISE <= value <= most + NOISE:
        return f"{value:.1%}"
    missed = least if value < least else most
    for digits in (1, 2, 3, 4):
        if (text := f"{value:.{digits}%}") != f"{missed:.{digits}%}":
            return text
    return f"just {'under' if value < least else 'over'} {missed * 100:g}%"


def rounded(amount: float, *, up: bool = False) -> float:
    """Round an amount to three digits, and to a whole number. ``up`` is for one that must be enough."""
    exact = Decimal(f"{amount:.6f}")
    last = Decimal(1).scaleb(max(exact.adjusted() + 1 - MONEY_DIGITS, 0))
    return float(exact.quantize(last, ROUND_CEILING if up else ROUND_HALF_UP)) + 0.0  # never -0


def money(amount: float, currency: str | None = None, *, up: bool = False) -> str:
    """Write a `rounded` amount with its currency, if that is known: USD 48,200, €1.64 million."""
    value = rounded(amount, up=up)
    digits = f"{abs(value):,.0f}"
    for unit, name in ((1e6, "million"), (1e9, "billion"), (1e12, "trillion")):
        if abs(value) >= unit:
            digits = f"{abs(value) / unit:,g} {name}"
    return f"{'-' * (value < 0)}{currency_sign(currency)}{digits}"


def currency_sign(currency: str | None) -> str:
    """Return what stands before an amount: a symbol, or a code and a space."""
    sign = (currency or "").strip()
    return sign + " " * sign[-1:].isalnum()
