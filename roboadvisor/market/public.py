"""Prices for the visitors of one server: public ones shared among them, with their own on top."""

import threading
from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from dataclasses import replace

import cachetools
import pandas as pd

from roboadvisor._support.environment import default_prices_file
from roboadvisor._support.errors import InputError
from roboadvisor._support.formatting import listing
from roboadvisor.market.prices import Prices, spelling
from roboadvisor.market.selection import find, require, select
from roboadvisor.market.sources import default_prices, find_prices
from roboadvisor.market.yahoo.load import OnTicker, latest_closes
from roboadvisor.market.yahoo.outage import Outage
from roboadvisor.readers.prices.bars import Close
from roboadvisor.readers.prices.merge import one_currency
from roboadvisor.scenario.catalog import DEFAULT_BENCHMARK
from roboadvisor.scenario.universe import UniverseSettings

KEPT_FOR, KEPT_IN_AN_OUTAGE = 300.0, 10.0  # seconds


class PublicPrices:
    """Only public prices are kept here, never an upload."""

    def __init__(self) -> None:
        self._outage = Outage()
        cache: cachetools.TLRUCache[Hashable, Prices] = cachetools.TLRUCache(
            32 * 2**20,
            ttu=lambda _, __, now: now + (KEPT_IN_AN_OUTAGE if self._outage.is_on else KEPT_FOR),
            getsizeof=lambda found: 8 * found.table.size + 20_000,
        )
        share = cachetools.cached(cache, _key, condition=threading.Condition())
        self._shared: Callable[[UniverseSettings | tuple[str, ...], OnTicker | None], Prices] = (
            share(self._load)
        )

    def for_visitor(
        self,
        universe: UniverseSettings,
        own: Prices | None = None,
        on_ticker: OnTicker | None = None,
    ) -> Prices:
        """Each series comes from the visitor's own prices if they have it."""
        missing = lacking(own, universe) if own else universe.wanted_symbols
        if own is None or missing == universe.wanted_symbols:
            return self._shared(universe, on_ticker)
        if universe.assets:
            return _topped_up(own, self._shared(missing, on_ticker)) if missing else own
        # Only the benchmark is theirs, beside the default funds.
        funds = self._shared(UniverseSettings(), on_ticker)
        if funds.source.is_simulated:  # real prices are never mixed with made-up ones
            return funds
        held = [asset.symbol for asset in select(funds, UniverseSettings())[0]]
        index = own.table[[require(str(universe.benchmark), list(own.table.columns), "benchmark")]]
        return _topped_up(replace(own, table=index), replace(funds, table=funds.table[held]))

    def with_closes(self, prices: Prices, symbols: Sequence[str], own: Prices | None) -> Prices:
        """With the latest close of each of these holdings that the files or Yahoo have."""
        if prices.source.is_simulated:
            return prices
        known = {spelling(symbol) for symbol in prices.table.columns}
        closes: dict[str, Close] = {}

        def missing() -> list[str]:
            return [s for s in symbols if spelling(s) not in known and s not in closes]

        def take(other: Prices) -> None:
            if other.source.stated_currency in (None, prices.source.currency):
                theirs = {spelling(symbol): close for symbol, close in other.last_closes.items()}
                closes.update({s: theirs[spelling(s)] for s in missing() if spelling(s) in theirs})

        if missing() and own:
            take(own)
        if missing() and default_prices_file():
            with suppress(InputError):  # the funds' own prices did not need that file
                take(self._shared((), None))
        elif missing():
            closes |= latest_closes(missing(), prices.source.currency, outage=self._outage)
        return replace(prices, other_closes=closes) if closes else prices

    def _load(
        self, wanted: UniverseSettings | tuple[str, ...], on_ticker: OnTicker | None
    ) -> Prices:
        if isinstance(wanted, UniverseSettings):
            return find_prices(wanted, on_ticker=on_ticker, outage=self._outage)
        return default_prices(wanted, DEFAULT_BENCHMARK, on_ticker, outage=self._outage)


def _key(wanted: UniverseSettings | tuple[str, ...], _: object) -> Hashable:
    """Weights and classes do not change which prices are loaded."""
    if isinstance(wanted, UniverseSettings):
        return default_prices_file() or ("funds", wanted.priced_symbols, wanted.benchmark)
    return default_prices_file() or wanted


def lacking(prices: Prices, universe: UniverseSettings) -> tuple[str, ...]:
    columns = list(prices.table.columns)
    return tuple(symbol for symbol in universe.wanted_symbols if find(symbol, columns) is None)


def _topped_up(own: Prices, more: Prices) -> Prices:
    """The user's own prices, with the series that they lack taken from another source."""
    currency = one_currency(
        set(filter(None, (own.source.stated_currency, more.source.stated_currency)))
    )
    added = [
        symbol for symbol in more.table.columns if find(symbol, list(own.table.columns)) is None
    ]
    table = pd.concat([own.table, more.table[added]], axis=1, sort=True)
    mixed = (
        f"Your files give {listing(own.table.columns)}; other prices are from {more.source.label}."
    )
    source = replace(
        own.source, label=f"{own.source.label} + {more.source.label}", stated_currency=currency
    )
    unadjusted = {symbol: close for symbol, close in more.unadjusted.items() if symbol in added}
    return Prices(
        table, source, (mixed, *own.notices, *more.notices), {**own.unadjusted, **unadjusted}
    )
