"""One ticker's history, and the ways in which asking for it can fail."""

import re
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

import pandas as pd

from roboadvisor._support.errors import InputError, quoted

FRESH_FOR = timedelta(hours=4)
_TICKER = re.compile(r"\^?[A-Z0-9][A-Z0-9.\-=&]{0,19}")
_CLASS_SHARE = re.compile(r"([A-Z]{1,5})(?:\.([ABC])|[/ ]([A-Z]))")  # but BP.L is in London
_HELD_TICKER = re.compile(r"[A-Z]{1,5}(-[A-Z]{1,4})?|[A-Z0-9][A-Z0-9&\-]{0,9}\.[A-Z]{1,2}")


@dataclass(frozen=True, eq=False)
class Quotes:
    closes: "pd.Series[float]"  # adjusted for dividends and splits, in `currency`
    currency: str | None  # as Yahoo spells it, so pence are "GBp"; None for a US listing without
    fetched_at: datetime
    unfinished_day: str | None = None  # of a bar that was left out while its market was open
    last_close: float | None = None  # unadjusted
    repairs: tuple[str, ...] = ()  # a notice for each

    @property
    def age(self) -> timedelta:
        return datetime.now(UTC) - self.fetched_at


class TickerError(InputError):
    """Yahoo works, but has nothing for this ticker."""


class UnavailableError(InputError):
    """Yahoo failed just now, for this ticker and perhaps for all."""

    def __init__(self, cause: str, ticker: str) -> None:
        super().__init__(
            f"{cause}, and {ticker} has no saved prices; try again later, or load them from a file."
        )
        self.cause = cause


class OutageError(UnavailableError):
    """Yahoo cannot be had just now, for any ticker."""


def no_prices_error(ticker: str) -> TickerError:
    return TickerError(
        f"Yahoo sent no prices for {ticker}; try again later, or load them from a file.", "assets"
    )


def held_ticker(symbol: str) -> str | None:
    """Yahoo's ticker for a broker's symbol. None for a CUSIP, an ISIN, an option or a name."""
    if not (symbol.isupper() or symbol.islower()):  # "Gold" is a name, not the ticker GOLD
        return None
    ticker = symbol.strip().upper()
    if share := _CLASS_SHARE.fullmatch(ticker):
        return f"{share[1]}-{share[2] or share[3]}"
    return ticker if _HELD_TICKER.fullmatch(ticker) else None


def as_ticker(symbol: str) -> str:
    """The symbol as a ticker, checked because it becomes part of an address and a file's name."""
    ticker = symbol.upper()
    if not _TICKER.fullmatch(ticker):
        raise TickerError(
            f"{quoted(symbol)} is not a ticker; correct it, or load its prices from a file.",
            "assets",
            symbol,
        )
    return ticker
