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
    encoding = encoding and codec_name(encoding)
    try:
        text = data.decode(shown or "utf-8")
    except UnicodeError:
        text = _legacy(data, label, shown or encoding)
        if log is not None and (shown or not encoding):
            log.note(
                f"{label} is not clean UTF-8, and was read as Western European. If it is not, set encoding."
            )
    if len(re.findall(r"[\x01-\x08]", text[:4096])) > len(text[:4096]) // 200:
        raise InputError(f"{label} is not a text file. Check that its name ends as its format requires.")
    return re.sub(r"\r+\n?", "\n", text.replace("\0", "").lstrip("\ufeff").rstrip("\x1a"))


def _legacy(data: bytes, label: str, encoding: str | None) -> str:
    """Decode what is not clean UTF-8: a code page, or UTF-8 into which cp1252 was pasted."""
    if encoding and encoding != "utf-8":
        try:
            return data.decode(encoding)
        except UnicodeError as error:
            raise InputError(f"{label} is not valid {encoding} text. Save it again as UTF-8.") from error
    text = data.decode("utf-8", errors="surrogateescape")  # each stray byte becomes a surrogate
    return re.sub(
        "[\udc80-\udcff]+",
        lambda stray: stray[0].encode(errors="surrogateescape").decode("cp1252", errors="replace"),
        text,
    )


def decode_xml(data: bytes, label: str, encoding: str | None) -> str:
    """Decode XML by the encoding that it declares, and remove the declaration."""
    declared = re.match(rb"""\s*<\?xml[^>]*encoding=["'](?!(?i:utf))([\w-]+)""", data)
    text = decode(data, label, declared[1].decode() if declared else encoding)
    return re.sub(r"^\s*<\?xml[^>]*\?>", "", text).strip()


def codec_name(encoding: str) -> str:
    """Return the usual name of a text encoding."""
    try:
        "a".encode(encoding)
    except (LookupError, ValueError) as error:
        raise InputError(f"The encoding '{encoding}' is unknown. Use a name such as cp1250.") from error
    return codecs.lookup(encoding).name


def _utf16(data: bytes) -> str | None:
    """Tell UTF-16 without a mark by the zero in every other byte."""
    even, odd = data[:2000:2], data[1:2000:2]
    if odd.count(0) > len(odd) * 0.6 and even.count(0) < len(even) * 0.1:
        return "utf-16-le"
    if even.count(0) > len(even) * 0.6 and odd.count(0) < len(odd) * 0.1:
        return "utf-16-be"
    return None
