"""One ticker's daily bars, through yfinance's public API."""

import random
import re
from typing import Any

import pandas as pd
import yfinance
from yfinance.exceptions import YFPricesMissingError, YFTzMissingError

# A ticker takes two requests, and before each yfinance may wait for two cookie hosts.
SECONDS_PER_REQUEST = 4.0
_ISIN = re.compile(r"[A-Z]{2}[A-Z0-9]{9}\d")


class NotFoundError(Exception):
    """Yahoo does not know the ticker."""


class EmptyReplyError(Exception):
    """Yahoo knows the ticker, and sent no prices."""


class ServerError(Exception):
    """Yahoo answered with an error of its own."""


def daily_bars(ticker: str, period: str, session: Any) -> tuple[pd.DataFrame, dict[str, Any]]:
    """The ticker's closes, adjusted closes and distributions, and Yahoo's facts about it."""
    yfinance.config.debug.hide_exceptions = False
    # Given no folder, yfinance does without its databases, which it never mends once damaged.
    yfinance.set_tz_cache_location(__file__)
    # It remembers replies, failed ones too, by their timeout among other things.
    timeout = SECONDS_PER_REQUEST + random.random() / 1000
    if _ISIN.fullmatch(ticker):
        ticker = _ticker_of(ticker, session, timeout)
    source = yfinance.Ticker(ticker, session=session)
    try:
        bars = _history(source, period, timeout)
    except YFPricesMissingError as error:
        if error.yahoo_reason is None:
            raise EmptyReplyError from None
        if "No data found" in error.yahoo_reason:
            raise NotFoundError from None
        raise ServerError(error.yahoo_reason[:40]) from None
    about = source.get_history_metadata()
    facts = ("currency", "currentTradingPeriod", "exchangeTimezoneName")
    return bars, {name: about.get(name) for name in facts}


def _history(source: Any, period: str, timeout: float) -> Any:
    """An unknown ticker and a server's error both end yfinance's search for a time zone.

    A request for five days needs no zone, and fails with Yahoo's own reason. Twice in a process,
    yfinance first looks for the zone in a quote, which Yahoo may refuse.
    """
    for asked in (period, "5d", "5d"):
        try:
            bars = source.history(period=asked, auto_adjust=False, timeout=timeout)
        except Exception as error:
            if not isinstance(error, YFTzMissingError) and type(error).__name__ != "HTTPError":
                raise
        else:
            if asked == period:
                return bars
    raise ServerError("no time zone")


def _ticker_of(isin: str, session: Any, timeout: float) -> str:
    search = yfinance.Search(isin, max_results=1, news_count=0, session=session, timeout=timeout)
    for found in search.quotes:
        if found["symbol"] and not _ISIN.fullmatch(found["symbol"]):
            return str(found["symbol"])
    raise NotFoundError
