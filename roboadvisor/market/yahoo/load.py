"""Several tickers as one price table: from the cache while it is fresh, and when Yahoo fails."""

import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from datetime import UTC, datetime, timedelta
from typing import Any, TypeAlias

import pandas as pd

from roboadvisor.environment import is_offline
from roboadvisor.errors import InputError
from roboadvisor.formatting import age, listing
from roboadvisor.market.prices import Close, Prices, Source
from roboadvisor.market.yahoo import cache
from roboadvisor.market.yahoo.outage import Outage
from roboadvisor.market.yahoo.quotes import Quotes, TickerError, UnavailableError, as_ticker

OnTicker: TypeAlias = Callable[[str, int, int], None]  # the ticker, how many are done, of how many

FRESH_FOR = timedelta(hours=4)
SECONDS_PER_TICKER = 8.0
SECONDS_IN_ALL = 120.0
_HUNDREDTHS = {"GBp": ("GBP", "pence"), "ZAc": ("ZAR", "cents"), "ILA": ("ILS", "agorot")}


def load_yahoo(
    symbols: Sequence[str],
    extra: str | None = None,
    on_ticker: OnTicker | None = None,
    session: Any = None,
    outage: Outage | None = None,
) -> Prices:
    """`extra`, a benchmark, is left out with a notice where it cannot be had."""
    needed = list(dict.fromkeys(map(as_ticker, symbols)))
    wanted = list(dict.fromkeys([*needed, *([as_ticker(extra)] if extra else [])]))

    def announce(ticker: str) -> None:
        if on_ticker:
            on_ticker(ticker, wanted.index(ticker), len(wanted))

    fetcher, found, notices = _Fetcher(session, announce, outage or Outage()), {}, []
    for ticker in wanted:
        try:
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
    unadjusted = {
        ticker: Close(quotes.closes.index[-1], quotes.last_close / _per_unit(quotes))
        for ticker, quotes in found.items()
        if quotes.last_close
    }
    table = pd.concat(columns, axis=1, sort=True).rename_axis("date")
    notices += fetcher.notices() + _notes_on(found)
    return Prices(table, Source("yahoo", "Yahoo Finance", currency), tuple(notices), unadjusted)


class _Fetcher:
    """Stops asking at the first sign that Yahoo is down or limiting, and keeps one deadline."""

    def __init__(self, session: Any, announce: Callable[[str], None], known: Outage) -> None:
        self._session, self._announce, self._known = session, announce, known
        self._deadline = time.monotonic() + SECONDS_IN_ALL
        self._outage = "Downloads are switched off (ROBOADVISOR_OFFLINE)" if is_offline() else None
        self._stale: dict[str, dict[str, timedelta]] = defaultdict(dict)
        self._unsaved: OSError | None = None

    def quotes(self, ticker: str) -> Quotes:
        cached = cache.read(ticker)
        elapsed = datetime.now(UTC) - cached.fetched_at if cached else timedelta.max
        if cached and timedelta(0) <= elapsed < FRESH_FOR:
            return cached
        self._outage = self._outage or self._known.cause(self._session)
        if self._outage is None:
            try:
                return self._download(ticker)
            except UnavailableError as error:
                self._outage = error.cause
                self._known.begin(error.cause)
            except TickerError:
                if cached is None:
                    raise
        if cached is None:
            raise UnavailableError(str(self._outage), ticker)
        self._stale[self._outage or "Yahoo sent no prices this time"][ticker] = elapsed
        return cached

    def notices(self) -> list[str]:
        notices = [
            f"{reason}, so the prices of {listing(ages)} are the ones saved "
            f"{age(max(ages.values()))} ago."
            for reason, ages in self._stale.items()
        ]
        if self._unsaved:
            notices.append(
                f"The prices could not be saved for next time ({self._unsaved.strerror}); "
                "set ROBOADVISOR_CACHE to a folder that can be written."
            )
        return notices

    def _download(self, ticker: str) -> Quotes:
        from roboadvisor.market.yahoo.download import download  # slow to import

        self._announce(ticker)
        seconds = min(SECONDS_PER_TICKER, self._deadline - time.monotonic())
        quotes = download(ticker, seconds, self._session)
        try:
            cache.write(ticker, quotes)
        except OSError as error:
            self._unsaved = error
        return quotes


def _per_unit(quotes: Quotes) -> int:
    return 100 if quotes.currency in _HUNDREDTHS else 1


def _currency(quotes: Quotes) -> str:
    return _HUNDREDTHS[quotes.currency][0] if quotes.currency in _HUNDREDTHS else quotes.currency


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
    if unfinished := {t: q.unfinished_day for t, q in found.items() if q.unfinished_day}:
        notices.append(
            f"The price of {listing(unfinished)} for {max(unfinished.values())} was left out: "
            "the market had not closed yet."
        )
    return notices
