"""Names and counts, as messages write them."""

from collections.abc import Iterable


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
    missed = least if value < least else most if value > most else None
    texts = [f"{value:.{digits}%}" for digits in (1, 2, 3, 4)]
    telling = (
        text for digits, text in enumerate(texts, 1) if missed is None or text != f"{missed:.{digits}%}"
    )
    return next(telling, texts[0])
