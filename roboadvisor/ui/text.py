"""Streamlit reads Markdown in every label and message; a user's text must stay text."""

import re

_PUNCTUATION = re.compile(r"[!-/:-@\[-`{-~]")
# Emoji codes, icons and bare addresses are found after escapes are undone, so those are broken up.
# The same mark keeps a minus on the line of its amount.
_FOUND_LATER = re.compile(r"−(?=\$)|:(?=\S)|@|www(?=\.)", re.IGNORECASE)
_WORD_JOINER = "\u2060"


def plain(text: object) -> str:
    joined = _FOUND_LATER.sub(rf"\g<0>{_WORD_JOINER}", " ".join(str(text).splitlines()))
    return _PUNCTUATION.sub(r"\\\g<0>", joined)
