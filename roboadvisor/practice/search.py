"""Finds households by name, account or model, however they are spelled or masked."""

import re
import unicodedata
from collections.abc import Iterable

from roboadvisor.households.matching import likeness
from roboadvisor.practice.store import Listed

_MASK = re.compile(r"(?<![a-z])x{2,}(?![a-z])", re.IGNORECASE)
# Unicode takes these for letters of their own, and not for others with an accent.
_LETTERS = str.maketrans({"ø": "o", "ł": "l", "đ": "d", "ı": "i", "æ": "ae", "œ": "oe"})


def found(everyone: Iterable[Listed], search: str) -> list[Listed]:
    """Those who have every word of it, or an account that it may stand for."""
    words = [plain for word in _MASK.sub(" ", search).split() if (plain := spelled_plainly(word))]
    has_a_number = any(map(str.isdigit, search))

    def fits(each: Listed) -> bool:
        text = " ".join(map(spelled_plainly, (each.name, each.model, *each.accounts)))
        if all(word in text for word in words):
            return True
        return has_a_number and any(likeness(search.strip(), name) for name in each.accounts)

    return list(filter(fits, everyone) if words else everyone)


def spelled_plainly(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text).casefold().translate(_LETTERS)
    return "".join(filter(str.isalnum, letters))
