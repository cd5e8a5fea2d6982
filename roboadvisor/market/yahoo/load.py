"""Several tickers from Yahoo: as one price table, or only their latest closes."""

import re
import threading
from collections import defaultdict
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

import cachetools
import pandas as pd

from roboadvisor._support.environment import cache_folder
from roboadvisor._support.errors import InputError
from roboadvisor._support.formatting import listing
from roboadvisor.funds.catalog import YAHOO_BILLS
from roboadvisor.market.prices import Prices, Source
from roboadvisor.market.selection import find
from roboadvisor.market.yahoo import cache
from roboadvisor.market.yahoo.fetcher import Fetcher, Outage
from roboadvisor.market.yahoo.quotes import Quotes, UnavailableError, as_ticker, held_ticker
from roboadvisor.readers.prices.rates import is_bill_code, rate_error
from roboadvisor.readers.prices.series import Close

OnTicker: TypeAlias = Callable[[str, int, int], None]  # the ticker, how many are done, of how many

SECONDS_IN_ALL = 120.0
SECONDS_FOR_CLOSES = 6.0
SECONDS_FOR_BILLS = 6.0
RETRY_TICKER_AFTER = 300.0  # seconds
PARALLEL_REQUESTS = 4
_HUNDREDTHS = {"GBp": ("GBP", "pence"), "ZAc": ("ZAR", "cents"), "ILA": ("ILS", "agorot")}

_failed: cachetools.TTLCache[tuple[Path, str], bool] = cachetools.TTLCache(
    10_000, RETRY_TICKER_AFTER
)
_failed_lock = threading.Lock()


def load_yahoo(
    symbols: Sequence[str],
    extra: str | None = None,
    on_ticker: OnTicker | None = None,
    session: Any = None,
    outage: Outage | None = None,
    bills: bool = False,
) -> Prices:
    """The symbols' adjusted closes and, with `bills`, the bill rate beside any in dollars.

    `extra`, a benchmark, is left out with a notice if it fails.
    """
    needed = list(dict.fromkeys(map(as_ticker, symbols)))
    wanted = list(dict.fromkeys([*needed, *([as_ticker(extra)] if extra else [])]))
    fetcher, found, notices = _fetcher(wanted, on_ticker, session, outage), {}, []
    for ticker in wanted:
        try:
            if ticker == YAHOO_BILLS:
                raise rate_error(ticker, "assets", usable=True)
            found[ticker] = fetcher.quotes(ticker)
        except InputError as error:
            if ticker in needed:
                raise
            notices.append(f"The benchmark is left out. {error}")

    currency = _one_currency({ticker: found[ticker] for ticker in needed})
    for ticker in [ticker for ticker in found if _currency(found[ticker]) != currency]:
        other = _currency(found.pop(ticker))
        notices.append(f"The benchmark {ticker} is left out: it is in {other}, not {currency}.")

    columns = {ticker: quotes.closes / _per_unit(quotes) for ticker, quotes in found.items()}
    unadjusted = {ticker: close for ticker in found if (close := _last_close(found[ticker]))}
    table = pd.concat(columns, axis=1, sort=True).rename_axis("date")
    notices += fetcher.notices() + _notes_on(found)
    prices = Prices(table, Source("yahoo", "Yahoo Finance", currency), tuple(notices), unadjusted)
    return _with_bills(prices, session, outage) if bills and currency == "USD" else prices


def _with_bills(prices: Prices, session: Any, outage: Outage | None) -> Prices:
    """The prices with the yield of Treasury bills, or with why it is missing. Nothing is raised."""
    # It heeds an outage, but must not begin one, which would keep other tickers from loading.
    known_outage = outage if outage and outage.is_on else None
    try:
        quotes = Fetcher(SECONDS_FOR_BILLS, session, known_outage).quotes(YAHOO_BILLS)
    except InputError as error:
        why = error.cause if isinstance(error, UnavailableError) else "Yahoo sent no bill rate"
        return replace(prices, unloaded={YAHOO_BILLS: why})
    return replace(prices, rates={YAHOO_BILLS: quotes.closes})


def load_extras(
    symbols: Sequence[str],
    currency: str,
    on_ticker: OnTicker | None = None,
    session: Any = None,
    outage: Outage | None = None,
) -> Prices:
    """Those of the symbols that Yahoo has in that currency, as `extras` and `rates`.

    Nothing is raised. `unloaded` gives the reason for any other, unless Yahoo does not know it.
    """
    tickers = {symbol: ticker for symbol in symbols if (ticker := _extra_ticker(symbol))}
    fetcher = _fetcher(list(tickers.values()), on_ticker, session, outage)
    found, extras, rates, unloaded = {}, {}, {}, {}
    for symbol, ticker in tickers.items():
        try:
            quotes = fetcher.quotes(ticker)
        except InputError as error:
            if isinstance(error, UnavailableError):
                unloaded[symbol] = error.cause
            continue
        if _currency(quotes) != currency:
            unloaded[symbol] = f"{ticker} is in {_currency(quotes)}, not {currency}"
        elif ticker == YAHOO_BILLS:
            rates[ticker] = quotes.closes
        else:
            found[ticker], extras[symbol] = quotes, quotes.closes / _per_unit(quotes)
    source, notices = Source("yahoo", "Yahoo Finance"), (*fetcher.notices(), *_notes_on(found))
    return Prices(pd.DataFrame(), source, notices, extras=extras, rates=rates, unloaded=unloaded)


def latest_closes(
    symbols: Sequence[str], currency: str, session: Any = None, outage: Outage | None = None
) -> dict[str, Close]:
    """The last unadjusted close of each symbol that Yahoo or the cache has in that currency.

    Any other symbol is left out, and nothing is raised. A close from the cache can be of any age.
    """
    tickers = {symbol: ticker for symbol in symbols if (ticker := held_ticker(symbol))}
    fetcher, folder = Fetcher(SECONDS_FOR_CLOSES, session, outage), cache_folder()

    def close_of(ticker: str) -> Close | None:
        with _failed_lock:
            just_failed = (folder, ticker) in _failed
        try:
            quotes = cache.read(ticker) if just_failed else fetcher.quotes(ticker)
        except InputError:
            return None
        if quotes and quotes.currency and _currency(quotes) == currency:
            return _last_close(quotes)
        return None

    distinct = list(dict.fromkeys(tickers.values()))
    with ThreadPoolExecutor(PARALLEL_REQUESTS) as pool:
        closes = dict(zip(distinct, pool.map(close_of, distinct), strict=True))
    with _failed_lock:
        _failed.update({(folder, ticker): True for ticker in fetcher.failed})
    return {symbol: close for symbol, ticker in tickers.items() if (close := closes[ticker])}


def _fetcher(
    tickers: list[str], on_ticker: OnTicker | None, session: Any, outage: Outage | None
) -> Fetcher:
    def announce(ticker: str) -> None:
        if on_ticker:
            on_ticker(ticker, tickers.index(ticker), len(tickers))

    return Fetcher(SECONDS_IN_ALL, session, outage, announce)


def _extra_ticker(symbol: str) -> str | None:
    """As for a holding, since a portfolio may be a client's; and indices, but no code of FRED's."""
    if is_bill_code(symbol):
        return find(symbol, [YAHOO_BILLS])
    return symbol.upper() if re.fullmatch(r"\^[A-Za-z0-9]{1,10}", symbol) else held_ticker(symbol)


def _last_close(quotes: Quotes) -> Close | None:
    if not quotes.last_close:
        return None
    return Close(quotes.closes.index[-1], quotes.last_close / _per_unit(quotes))


def _per_unit(quotes: Quotes) -> int:
    return 100 if quotes.currency in _HUNDREDTHS else 1


def _currency(quotes: Quotes) -> str:
    currency = quotes.currency or "USD"
    return _HUNDREDTHS[currency][0] if currency in _HUNDREDTHS else currency


def _one_currency(found: dict[str, Quotes]) -> str:
    by_currency = defaultdict(list)
    for ticker, quotes in found.items():
        by_currency[_currency(quotes)].append(ticker)
    if len(by_currency) > 1:
        groups = (f"{listing(tickers, most=4)} in {name}" for name, tickers in by_currency.items())
        raise InputError(
            f"The assets are priced in different currencies ({'; '.join(groups)}), so their "
            "returns cannot be added up; choose listings in one currency.",
            "assets",
        )
    return next(iter(by_currency))


def _notes_on(found: dict[str, Quotes]) -> list[str]:
    notices = [
        f"{ticker} is quoted in {_HUNDREDTHS[quotes.currency][1]}; its prices were divided by "
        f"100 to give {_currency(quotes)}."
        for ticker, quotes in found.items()
        if quotes.currency in _HUNDREDTHS
    ]
    notices += [repair for quotes in found.values() for repair in quotes.repairs]
    if unstated := [ticker for ticker, quotes in found.items() if quotes.currency is None]:
        notices.append(
            f"Yahoo states no currency for {listing(unstated)}; USD was assumed from the US "
            "listing. Check it."
        )
    if unfinished := {t: q.unfinished_day for t, q in found.items() if q.unfinished_day}:
        notices.append(
            f"The price of {listing(unfinished)} for {max(unfinished.values())} was left out: "
            "the market had not closed yet."
        )
    return notices
