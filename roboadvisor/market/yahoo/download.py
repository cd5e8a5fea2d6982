"""Asks Yahoo for one ticker within a deadline, and says why that failed."""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, TypeVar

from yfinance.exceptions import YFRateLimitError

from roboadvisor._support.errors import InputError
from roboadvisor.funds.profiles import Profile
from roboadvisor.market.yahoo.bars import to_quotes
from roboadvisor.market.yahoo.client import (
    EmptyReplyError,
    NotFoundError,
    ServerError,
    daily_bars,
    profile_of,
)
from roboadvisor.market.yahoo.quotes import (
    OutageError,
    Quotes,
    TickerError,
    UnavailableError,
    no_prices_error,
)

_Result = TypeVar("_Result")
_TIMED_OUT = "Yahoo did not answer in time"


def download(ticker: str, seconds: float, session: Any = None) -> Quotes:
    """The ticker's whole history."""
    return _within(seconds, ticker, lambda: to_quotes(ticker, *daily_bars(ticker, "max", session)))


def download_profile(ticker: str, seconds: float, session: Any = None) -> Profile:
    return _within(seconds, ticker, lambda: profile_of(ticker, session))


def answers(ticker: str, seconds: float, session: Any = None) -> bool:
    """Whether Yahoo gives a proper answer to a small request for the ticker."""
    try:
        _within(seconds, ticker, lambda: daily_bars(ticker, "5d", session))
    except InputError as error:
        return isinstance(error, TickerError)
    return True


def _within(seconds: float, ticker: str, ask: Callable[[], _Result]) -> _Result:
    """The result of `ask`, within one deadline for all the requests that yfinance makes."""
    outcome: Future[_Result] = Future()

    def run() -> None:
        try:
            outcome.set_result(ask())
        except Exception as error:
            outcome.set_exception(_explained(ticker, error))

    if seconds > 0:
        threading.Thread(target=run, daemon=True).start()
    try:
        return outcome.result(timeout=seconds)
    except TimeoutError:
        raise UnavailableError(_TIMED_OUT, ticker) from None


def _explained(ticker: str, error: Exception) -> InputError:
    """The error to show for a failed request."""
    if isinstance(error, TickerError):
        return error
    if isinstance(error, YFRateLimitError):
        return OutageError("Yahoo is limiting requests from this computer", ticker)
    if isinstance(error, NotFoundError):
        return TickerError(
            f"Yahoo does not know {ticker}; check its spelling, and add the exchange's suffix "
            "for a listing outside the US (VWRL.L).",
            "assets",
        )
    if isinstance(error, EmptyReplyError):
        return no_prices_error(ticker)
    if isinstance(error, ServerError):
        return UnavailableError(f"Yahoo's server answered with an error ({error})", ticker)
    if "Timeout" in type(error).__name__:  # each HTTP library has its own
        return UnavailableError(_TIMED_OUT, ticker)
    if isinstance(error, OSError) and not isinstance(error, ValueError):
        return OutageError("Yahoo could not be reached", ticker)
    return UnavailableError("Yahoo's reply could not be understood", ticker)
