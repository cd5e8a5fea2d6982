"""The one error that a user can mend."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """Something given cannot be used. The message names the cause and the remedy.

    `setting` is the setting to change, and `symbol` the series that was not found, if any.
    `on_screen` is the message without the key that only a file, a link or a flag needs.
    """

    def __init__(
        self,
        message: str,
        setting: str | None = None,
        symbol: str | None = None,
        on_screen: str | None = None,
    ) -> None:
        super().__init__(message)
        self.setting = setting
        self.symbol = symbol
        self.on_screen = on_screen or message


@contextmanager
def naming(subject: str) -> Iterator[None]:
    """Prefixes any `InputError` with the file or account in which it arose, once, in its class."""
    try:
        yield
    except InputError as error:
        message = str(error).removeprefix(f"{subject}: ")
        named = type(error).__new__(type(error), f"{subject}: {message}")
        vars(named).update(vars(error), on_screen=str(named))
        raise named from None


def quoted(value: object, limit: int = 40) -> str:
    """A user's value as it stands in a message: in quotes, on one line, and short."""
    text = "".join(char if char.isprintable() else " " for char in str(value)[: limit + 1])
    return f"“{text[:limit]}…”" if len(text) > limit else f"“{text}”"


def closest(name: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The known name most like a misspelt `name`, if any is close."""
    by_folded = {candidate.casefold(): candidate for candidate in known}
    matches = difflib.get_close_matches(name[:100].casefold(), by_folded, n=1, cutoff=cutoff)
    return by_folded[matches[0]] if matches else None
