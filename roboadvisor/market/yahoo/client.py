"""Calls yfinance without changing its settings. All use of its private API is here.

Its public API shows errors and moves its databases only through settings of the whole process,
and reports a server error as an unknown ticker. So its Ticker is given a client of our own.
"""

import threading
import time
from functools import lru_cache
from typing import Any

import pandas as pd
import yfinance
from yfinance.data import YfData
from yfinance.utils import is_isin

COOKIE_SECONDS = 1.5  # for each cookie request; prices are served without a cookie too
_RETRY_COOKIE_AFTER = 60.0  # seconds
_SEARCH_URL = "https://query2.finance.yahoo.com/v1/finance/search"


class NotFoundError(Exception):
    """Yahoo does not know the ticker."""


class EmptyReplyError(Exception):
    """Yahoo knows the ticker, and sent no prices."""


class ServerError(Exception):
    """Yahoo answered with an error of its own."""


class _RequestFailed(BaseException):
    """Carries its cause through Ticker.history, which by default swallows any Exception."""


def daily_bars(
    ticker: str, period: str, seconds: float, session: Any
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """The ticker's closes, adjusted closes and distributions, and Yahoo's facts about it."""
    client = _client(session or YfData()._session)
    client._logged_in = YfData()._logged_in  # or a retry would clear the user's login cookies
    try:
        source = yfinance.Ticker(_resolve(ticker, client, seconds) if is_isin(ticker) else ticker)
        # With a zone given, the time-zone database is never opened. Bars use the reply's zone.
        source._data, source._tz = client, "UTC"
        bars = source.history(period=period, auto_adjust=False, timeout=seconds)
    except _RequestFailed as failure:
        raise failure.args[0] from None
    about = source.get_history_metadata()
    facts = ("currency", "currentTradingPeriod", "exchangeTimezoneName")
    return bars, {name: about.get(name) for name in facts}


class _Client(YfData):  # type: ignore[misc]
    """Keeps its cookie in memory, waits only briefly for one, and raises on a failed reply."""

    def __init__(self, session: Any) -> None:
        super().__init__(session)
        self._cookie_retry_at = 0.0
        self._asking_for_cookie = threading.Lock()

    def get(self, url: str, params: Any = None, timeout: float = 30) -> Any:
        try:
            response = super().get(url, params, timeout)
            _check(response, is_chart=url != _SEARCH_URL)
        except Exception as error:
            raise _RequestFailed(error) from None
        return response

    cache_get = get

    def _get_cookie_and_crumb(self, timeout: float) -> tuple[str | None, str]:
        with self._asking_for_cookie:
            crumb = None
            if time.monotonic() >= self._cookie_retry_at:
                try:
                    crumb, _ = super()._get_cookie_and_crumb(min(timeout, COOKIE_SECONDS))
                finally:
                    if crumb is None:
                        self._cookie_retry_at = time.monotonic() + _RETRY_COOKIE_AFTER
            return crumb, self._cookie_strategy

    def _load_cookie_curlCffi(self) -> bool:  # noqa: N802
        return False

    def _save_cookie_curlCffi(self) -> bool:  # noqa: N802
        return False


@lru_cache(maxsize=1)
def _client(session: Any) -> Any:
    return type.__call__(_Client, session)  # YfData's metaclass would ignore a later session


def _resolve(isin: str, client: Any, seconds: float) -> str:
    reply = client.get(_SEARCH_URL, {"q": isin, "quotesCount": 1, "newsCount": 0}, seconds)
    for found in reply.json().get("quotes") or ():
        if (ticker := found.get("symbol")) and not is_isin(ticker):
            return str(ticker)
    raise NotFoundError


def _check(response: Any, is_chart: bool) -> None:
    if response.status_code == 404:
        raise NotFoundError
    if response.status_code >= 400:
        raise ServerError(f"HTTP {response.status_code}")
    if not is_chart:
        return
    chart = response.json()["chart"]
    if error := chart.get("error"):
        if error.get("code") == "Not Found" or "No data found" in str(error.get("description")):
            raise NotFoundError
        raise ServerError(str(error.get("code"))[:40])
    if not chart.get("result") or not chart["result"][0].get("timestamp"):
        raise EmptyReplyError
