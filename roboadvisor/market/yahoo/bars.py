"""Turns Yahoo's daily bars into finished, usable closes, with a notice for each repair."""

from datetime import UTC, datetime
from typing import Any

import numpy as np
import pandas as pd

from roboadvisor._support.formatting import iso, listing
from roboadvisor.funds.catalog import YAHOO_BILLS
from roboadvisor.market.alignment import LONGEST_CARRY
from roboadvisor.market.yahoo.capital_gains import count_gains_once
from roboadvisor.market.yahoo.quotes import Quotes, TickerError, no_prices_error

_COLUMNS = {"Adj Close": "adjusted", "Close": "close", "Dividends": "dividend"}
_COLUMNS |= {"Capital Gains": "gain"}


def to_quotes(ticker: str, bars: pd.DataFrame, about: dict[str, Any]) -> Quotes:
    # The exchange's own date: in UTC, Asian and European closes fall on the day before.
    days = pd.DatetimeIndex(bars.index).tz_localize(None).normalize()
    bars = bars.set_axis(days).reindex(columns=list(_COLUMNS), fill_value=0.0)
    bars = bars.rename(columns=_COLUMNS).astype(float).dropna(subset=["adjusted", "close"])
    bars = bars[~bars.index.duplicated(keep="last")]

    now, unfinished = datetime.now(UTC), None
    hours = (about["currentTradingPeriod"] or {}).get("regular")
    if hours and now < hours["end"] and len(bars):
        today = hours["start"].tz_localize(None).normalize()
        if bars.index[-1] >= today:
            bars, unfinished = bars[bars.index < today], iso(today)
    if ticker == YAHOO_BILLS:
        bars = bars[np.isfinite(bars["close"])]
    if bars.empty:
        raise no_prices_error(ticker)
    if ticker == YAHOO_BILLS:  # a yield may be zero or less, and has no dividends
        return Quotes(bars["close"], "USD", now, unfinished)

    bars, left_out = _without_bad_prices(ticker, bars)
    closes, corrected = count_gains_once(ticker, bars)
    repairs = (*left_out, *corrected)
    last_close = float(bars["close"].iloc[-1])
    return Quotes(closes, _currency(ticker, about), now, unfinished, last_close, repairs)


def _without_bad_prices(ticker: str, bars: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """Drops prices that are infinite or not above zero, and all before a long run of them."""
    prices = bars[["adjusted", "close"]].to_numpy()
    good = (np.isfinite(prices) & (prices > 0)).all(axis=1)
    if not good.any():
        raise TickerError(
            f"Yahoo's prices for {ticker} are all infinite or not above zero; load them from a "
            "file.",
            "assets",
        )
    rows, notices = np.flatnonzero(good), []
    after_a_run = rows[np.diff(rows, prepend=-1) > LONGEST_CARRY + 1]
    if start := int(after_a_run.max(initial=0)):
        notices.append(
            f"Yahoo's history of {ticker} before {iso(bars.index[start])} was left out: many of "
            "its prices are infinite or not above zero."
        )
    bars, good = bars.iloc[start:], good[start:]
    if not good.all():
        notices.append(
            f"Yahoo's price for {ticker} on {listing(map(iso, bars.index[~good]), most=4)} is "
            "infinite or not above zero, and was left out."
        )
    return bars[good], notices


def _currency(ticker: str, about: dict[str, Any]) -> str | None:
    """The listing's currency. Only a US listing may lack one: elsewhere it could be pence."""
    if about["currency"]:
        return str(about["currency"])
    if about["exchangeTimezoneName"] == "America/New_York" and "." not in ticker:
        return None
    raise TickerError(
        f"Yahoo does not say in which currency {ticker} is priced; choose another listing, or "
        "load its prices from a file.",
        "assets",
    )
