"""One ticker's history, and the ways in which asking for it can fail."""

import re
from dataclasses import dataclass
from datetime import datetime

import pandas as pd

from roboadvisor.errors import InputError, quoted

_TICKER = re.compile(r"\^?[A-Z0-9][A-Z0-9.\-=&]{0,19}")


@dataclass(frozen=True, eq=False)
class Quotes:
    closes: "pd.Series[float]"  # adjusted for dividends and splits, in `currency`
    currency: str  # as Yahoo spells it, so pence are "GBp"
    fetched_at: datetime
    unfinished_day: str | None = None  # of a bar that was left out while its market was open
    last_close: float | None = None  # unadjusted


class TickerError(InputError):
    """Yahoo works, but has nothing for this ticker."""


class UnavailableError(InputError):
    """Yahoo cannot be had just now, for any ticker."""

    def __init__(self, cause: str, ticker: str) -> None:
        super().__init__(
            f"{cause}, and {ticker} has no saved prices; try again later, or load them from a file."
        )
        self.cause = cause


def as_ticker(symbol: str) -> str:
    """Only a well-formed ticker ever becomes part of an address or a file's name."""
    ticker = symbol.upper()
    if not _TICKER.fullmatch(ticker):
        raise TickerError(
            f"{quoted(symbol)} is not a ticker; correct it, or load its prices from a file.",
            "assets",
        )
    return ticker
