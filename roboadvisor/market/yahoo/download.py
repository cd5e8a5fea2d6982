"""Asks Yahoo for one ticker, through yfinance."""

import threading
from concurrent.futures import Future
from datetime import UTC, datetime
from typing import Any

import pandas as pd
import yfinance
from yfinance.data import YfData
from yfinance.exceptions import YFRateLimitError, YFTickerMissingError, YFTzMissingError

from roboadvisor.environment import cache_folder
from roboadvisor.formatting import iso
from roboadvisor.market.yahoo.quotes import Quotes, TickerError, UnavailableError

_TIMED_OUT = "Yahoo did not answer in time"


def download(ticker: str, seconds: float, session: Any = None) -> Quotes:
    """yfinance makes several requests, each with its own time-out, so the wait is kept here."""
    outcome: Future[Quotes] = Future()

    def ask() -> None:
        try:
            try:
                quotes = _ask(ticker, seconds, session)
            finally:
                YfData.cache_get.cache_clear()  # or the process keeps every reply, failures too
            outcome.set_result(quotes)
        except Exception as error:
            outcome.set_exception(_explained(ticker, error))

    if seconds > 0:
        threading.Thread(target=ask, daemon=True).start()
    try:
        return outcome.result(timeout=seconds)
    except TimeoutError:
        raise UnavailableError(_TIMED_OUT, ticker) from None


def _ask(ticker: str, seconds: float, session: Any) -> Quotes:
    yfinance.config.debug.hide_exceptions = False
    yfinance.set_tz_cache_location(str(cache_folder() / "yfinance"))
    source = yfinance.Ticker(ticker, session=session)
    bars = source.history(period="max", auto_adjust=False, actions=False, timeout=seconds)
    about = source.get_history_metadata()

    # The exchange's own date: in UTC, Asian and European closes fall on the day before.
    days = pd.DatetimeIndex(bars.index).tz_localize(None).normalize()
    bars = bars.set_axis(days)[["Adj Close", "Close"]].dropna().astype(float)
    bars = bars[~bars.index.duplicated(keep="last")]
    closes = bars["Adj Close"].rename(None)

    now, unfinished = datetime.now(UTC), None
    hours = about.get("currentTradingPeriod", {}).get("regular")
    if hours and now < hours["end"] and len(closes):
        today = hours["start"].tz_localize(None).normalize()
        if closes.index[-1] >= today:
            closes, unfinished = closes[closes.index < today], iso(today)

    if closes.empty:
        raise _empty(ticker)
    if (closes <= 0).any():
        raise TickerError(
            f"Yahoo's price for {ticker} on {iso(closes.index[closes <= 0][0])} is not above "
            "zero; load its prices from a file.",
            "assets",
        )
    last_close = float(bars["Close"][closes.index[-1]])
    return Quotes(closes, about.get("currency") or "USD", now, unfinished, last_close or None)


def _explained(ticker: str, error: Exception) -> Exception:
    if isinstance(error, TickerError):
        return error
    if isinstance(error, YFRateLimitError):
        return UnavailableError("Yahoo is limiting requests from this computer", ticker)
    status = getattr(getattr(error, "response", None), "status_code", None)
    if isinstance(error, YFTzMissingError) or status == 404 or "No data found" in str(error):
        return TickerError(
            f"Yahoo does not know {ticker}; check its spelling, and add the exchange's suffix "
            "for a listing outside the US (VWRL.L).",
            "assets",
        )
    if isinstance(error, YFTickerMissingError):
        return _empty(ticker)
    if "Timeout" in type(error).__name__:  # each HTTP library has its own
        return UnavailableError(_TIMED_OUT, ticker)
    if isinstance(error, OSError) and not isinstance(error, ValueError):
        return UnavailableError("Yahoo could not be reached", ticker)
    return UnavailableError("Yahoo's reply could not be understood", ticker)


def _empty(ticker: str) -> TickerError:
    return TickerError(
        f"Yahoo sent no prices for {ticker}; try again later, or load them from a file.", "assets"
    )
