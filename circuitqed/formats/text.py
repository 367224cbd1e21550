"""Text in whichever encoding an editor, a spreadsheet or an instrument saved it."""

import codecs

from integrators.errors import CircuitError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def decode(content: bytes, encoding: str | None = None) -> str:
    """A file's text, without a byte-order mark, and with "\\n" for every kind of line end."""
    try:
        text = content.decode(encoding or _likely_encoding(content))
    except (UnicodeError, LookupError) as problem:
        raise CircuitError(f"It cannot be read as text ({problem}).") from None
    text = text.lstrip("\ufeff").rstrip("\x00\x1a")
    if "\x00" in text:
        raise CircuitError("It is a binary file, not text.")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _likely_encoding(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    opening = content[:256]
    even, odd = opening[::2].count(0), opening[1::2].count(0)
    if abs(odd - even) > len(opening) / 3:  # UTF-16 has a zero beside each Latin letter
        return "utf-16-le" if odd > even else "utf-16-be"
    try:
        content.decode("utf-8")
    except UnicodeError:
        return "cp1252"
    return "utf-8"
