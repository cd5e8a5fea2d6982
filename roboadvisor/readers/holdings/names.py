"""Accounts' names and symbols, spelled one way."""

import hashlib
import re
import unicodedata

from roboadvisor.accounts.positions import LONGEST_TEXT
from roboadvisor.readers.tables.sheet import clean_name

DEFAULT_ACCOUNT = "Account"
_NOTHING = ("", "-", "--", "N/A")
_END_KEPT = 30


def cleaned(text: str) -> str:
    """The name in one spelling. A long one is shortened so that it still differs from others."""
    name = _visible(text)
    if len(name) <= LONGEST_TEXT:
        return name
    whole = " ".join(unicodedata.normalize("NFKC", text).split()).removeprefix("'")
    checksum = hashlib.sha256(whole.encode(errors="replace")).hexdigest()[:8]
    end = f"...{clean_name(whole[-_END_KEPT:])} ~{checksum}"
    return name[: LONGEST_TEXT - len(end)] + end


def cleaned_description(text: str) -> str:
    return _visible(text)[:LONGEST_TEXT].strip()


def _visible(text: str) -> str:
    # Our own exports put an apostrophe before what a spreadsheet would take for a formula.
    name = re.sub(r"^'(?=[-=+@])", "", clean_name(text.strip()))
    return "" if name in _NOTHING else name
