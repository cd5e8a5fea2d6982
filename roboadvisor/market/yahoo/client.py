"""One ticker's daily bars and profile, through yfinance's public API."""

import math
import random
import re
from typing import Any

import pandas as pd
import yfinance
from yfinance.exceptions import YFPricesMissingError, YFTzMissingError

from roboadvisor.funds.allocation import AssetClasses
from roboadvisor.funds.profiles import MAX_EXPENSE_RATIO, Profile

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
    _configure()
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


def profile_of(ticker: str, session: Any) -> Profile:
    """A fund's allocation and expenses, or a company's country. Empty for anything else."""
    _configure()
    source = yfinance.Ticker(ticker, session=session)
    try:
        try:
            return _of_fund(source.funds_data, ticker)
        except KeyError:  # only a fund has holdings
            if source.funds_data.quote_type() != "EQUITY":
                return Profile()
        about = source.get_info()
    except OSError as error:
        # Yahoo often refuses a profile while it serves prices, so a refusal is no outage.
        if (status := getattr(getattr(error, "response", None), "status_code", 0)) == 404:
            return Profile()
        raise ServerError(status) if status else error from None
    return Profile(str(about.get("longName", "")), True, str(about.get("country", "")))


def _of_fund(fund: Any, ticker: str) -> Profile:
    held = {name.removesuffix("Position"): _number(n) for name, n in fund.asset_classes.items()}
    half = (held["preferred"] + held["convertible"]) / 2  # they lie between stocks and bonds
    # Yahoo gives 0 for a ratio that it does not know.
    ratio = _number(fund.fund_operations.loc["Annual Report Expense Ratio", ticker])
    return Profile(
        category=str(fund.fund_overview["categoryName"] or ""),
        allocation=AssetClasses(
            held["stock"] + half, held["bond"] + half, held["cash"], held["other"]
        ),
        expense_ratio=ratio if 0 < ratio <= MAX_EXPENSE_RATIO else None,
    )


def _number(stated: Any) -> float:
    return float(stated) if isinstance(stated, int | float) and math.isfinite(stated) else 0.0


def _configure() -> None:
    yfinance.config.debug.hide_exceptions = False
    # Given no folder, yfinance does without its databases, which it never mends once damaged.
    yfinance.set_tz_cache_location(__file__)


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
