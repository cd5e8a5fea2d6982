"""Bytes to text."""

import codecs
import re

from roboadvisor._support.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Likeliest first: with only a few accented letters to go on, several often fit equally well.
_WORD = re.compile(rb"[A-Za-z\x80-\xff]+")
_WESTERN_SIGNS = "€£¥’“”–—\xa0".encode("cp1252")
_LEGACY = ["cp1252", "cp1250", "cp1251", "mac_roman", "cp850", "cp932", "gb18030", "cp1253"]


def decode(content: bytes) -> str:
    try:
        text = content.decode(_encoding(content))
    except UnicodeDecodeError:
        text = "\0"
    text = text.rstrip("\x1a").replace("\ufeff", "").replace("\u200b", "")
    if "\0" in text:
        raise InputError("This is neither text nor a workbook; save it as CSV or .xlsx.")
    return text


def _encoding(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:2000]
    if start.count(0) > len(start) / 4:  # UTF-16 without its mark
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        content.decode("utf-8")
    except UnicodeDecodeError:
        return _legacy_encoding(content)
    return "utf-8"


def _legacy_encoding(content: bytes) -> str:
    from charset_normalizer import from_bytes

    # Only words tell. Western money signs, spaces and quotes among digits would mislead.
    words = (word for word in _WORD.findall(content[:1_000_000]) if not word.isascii())
    telling = b" ".join(dict.fromkeys(word for word in words if word.strip(_WESTERN_SIGNS)))[:5000]
    fits = {}
    for encoding in _LEGACY:
        match = from_bytes(telling, cp_isolation=[encoding], threshold=1, enable_fallback=False)
        if (best := match.best()) is not None:
            fits[encoding] = best.chaos
    return min(fits, key=fits.__getitem__, default="latin-1")
