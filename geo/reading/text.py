"""Decoding text files, however they were saved."""

import codecs
import re
from pathlib import Path

from geo.errors import InputError
from geo.log import Log
from geo.reading.files import label_of, local_path, read_bytes

_MARKS = {  # UTF-32 first, since its little-endian mark begins with UTF-16's
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}


def read_text(path: str | Path, *, role: str, encoding: str | None = None, log: Log | None = None) -> str:
    """Return a file's text with ``\\n`` line ends. ``role`` names the input in messages."""
    label = label_of(role, path)
    return decode(read_bytes(local_path(path, role), label), label, encoding, log)


def decode(data: bytes, label: str, encoding: str | None = None, log: Log | None = None) -> str:
    """Decode as the bytes show (a byte-order mark, UTF-16, UTF-8), else by ``encoding``, else as cp1252."""
    shown = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None) or _utf16(data)
    if encoding is not None:
        check_encoding(encoding)
    for name in [shown] if shown else ["utf-8", *([encoding] if encoding else ["cp1252", "latin-1"])]:
        try:
            text = data.decode(name)
        except UnicodeError:
            continue
        if "\0" in text.rstrip("\0"):
            raise InputError(f"{label} is not a text file. Check that its name ends as its format requires.")
        if name in ("cp1252", "latin-1") and encoding is None and log is not None:
            log.note(f"{label} is not UTF-8 and was read as Western European. If not, set encoding.")
        return re.sub(r"\r+\n?", "\n", text.lstrip("\ufeff").rstrip("\0\x1a"))
    raise InputError(f"{label} is not valid {shown or encoding} text. Save it again as UTF-8.")


def check_encoding(encoding: str) -> None:
    """Refuse a name that is not a text encoding's."""
    try:
        "a".encode(encoding)
    except (LookupError, ValueError) as error:
        raise InputError(f"The encoding '{encoding}' is unknown. Use a name such as cp1250.") from error


def _utf16(data: bytes) -> str | None:
    """Tell UTF-16 without a mark by the zero in every other byte."""
    even, odd = data[:2000:2], data[1:2000:2]
    if odd.count(0) > len(odd) * 0.6 and even.count(0) < len(even) * 0.1:
        return "utf-16-le"
    if even.count(0) > len(even) * 0.6 and odd.count(0) < len(odd) * 0.1:
        return "utf-16-be"
    return None
