"""Names and cells in one spelling, so that patterns need only one."""

import re
import unicodedata


def spaced(text: str) -> str:
    """Return lower-case words without accents: ``kWhDelivered`` is ``kwh delivered``."""
    text = re.sub(r"(?i)k?wh|kw", lambda unit: unit[0][0] + unit[0][1:].lower(), text)
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", text)
    return " ".join(re.findall(r"[a-z]+|\d+", unaccented(text)))


def unaccented(text: str) -> str:
    """Return text in lower case, without accents."""
    letters = unicodedata.normalize("NFKD", text).casefold()
    return "".join(letter for letter in letters if not unicodedata.combining(letter))
