"""The numbers that a piece of text can stand for, by the conventions of any country."""

import re
from decimal import Decimal

# The spaces, apostrophes and minus signs that word processors put in.
TYPESET = str.maketrans("\xa0\u2009\u202f\u2019\u02bc\u2212\u2013", "   ''--")
PLAIN = re.compile(r"(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,3})?")
DECIMAL_COMMA = re.compile(r"\d+,\d+([eE][+-]?\d{1,3})?")
# In threes, or in India's twos and a last three. The decimal mark, if any, is not the one that groups.
GROUPED = re.compile(
    r"(?P<whole>(?!0)\d{1,3}(?P<mark>[.,' ])(\d{3}(?P=mark))*\d{3}"
    r"|(?!0)\d{1,2}(,\d\d)+,\d{3})"
    r"((?!(?P=mark))[.,](?P<fraction>\d+))?"
)
LONGEST = 400  # characters: more than any float needs


def readings(text: str) -> tuple[Decimal | None, Decimal | None]:
    """Return the number if its one point or comma marks decimals, and the number if marks group digits.

    Either is None where the text cannot be read so. Only the likes of 1.500 and 1,500 have both.
    """
    signed = re.fullmatch(r"([+-]?)(.*)", re.sub(r"(?<=\d)_(?=\d)", "", text.translate(TYPESET).strip()))
    if signed is None or len(text) > LONGEST:
        return None, None
    sign, digits = signed.groups()
    as_decimal = as_grouped = None
    if PLAIN.fullmatch(digits) or DECIMAL_COMMA.fullmatch(digits):
        as_decimal = Decimal(sign + digits.replace(",", "."))
    if grouped := GROUPED.fullmatch(digits):
        as_grouped = Decimal(sign + re.sub(r"\D", "", grouped["whole"]) + "." + (grouped["fraction"] or ""))
    return as_decimal, as_grouped


def plain(number: Decimal | float) -> str:
    """Spell a number so that it has one reading: 1500, 1.5 or 1.1250."""
    text = f"{Decimal(str(number)).normalize():f}"
    return text + "0" if "." in text and None not in readings(text) else text
