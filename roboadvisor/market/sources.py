"""Which source each price comes from. The first of these that has a series gives it:

1. the user's own files, with the default file's earlier years where the two agree;
2. the default file, if one is set, or else Yahoo and its cache;
3. for the default funds only, the simulated market, which is never mixed with real prices.

What only the portfolios, long history or the risk-free rate need comes in the same order, and is
kept apart from the table of funds, so that it is never held and cuts no range. Treasury bills come
with any prices from Yahoo, and from any file that holds them; Yahoo is not asked only for them.
"""

import threading
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import cachetools
import pandas as pd

from roboadvisor._support.environment import default_prices_file
from roboadvisor._support.errors import InputError
from roboadvisor._support.formatting import listing
from roboadvisor.funds.catalog import (
    DEFAULT_BENCHMARK,
    PAPER_SYMBOLS,
    is_paper_universe,
    is_simulated_universe,
    known_fund,
)
from roboadvisor.funds.names import known_company
from roboadvisor.households.positions import CASH, Account
from roboadvisor.market.lengthening import lengthened
from roboadvisor.market.prices import Prices, Source, combine, spelling
from roboadvisor.market.risk_free import bills_among
from roboadvisor.market.selection import extra_symbols, find, find_fund, require, select
from roboadvisor.market.simulated import simulated_prices
from roboadvisor.market.yahoo.fetcher import Outage
from roboadvisor.market.yahoo.load import (
    SECONDS_IN_ALL,
    OnTicker,
    latest_closes,
    load_extras,
    load_yahoo,
)
from roboadvisor.market.yahoo.lookups import Lookups
from roboadvisor.market.yahoo.quotes import UnavailableError
from roboadvisor.readers.prices.rates import RiskFree
from roboadvisor.readers.prices.reader import read_price_paths
from roboadvisor.readers.prices.series import Close
from roboadvisor.readers.tables.dates import DateOrder
from roboadvisor.scenario.groups import AUTO_RATE, named_series
from roboadvisor.scenario.universe import UniverseSettings

KEPT_FOR, KEPT_IN_AN_OUTAGE = 300.0, 10.0  # seconds


def find_prices(
    universe: UniverseSettings,
    files: Sequence[Path] = (),
    on_ticker: OnTicker | None = None,
    date_order: DateOrder | None = None,
    risk_free: RiskFree = 0.0,
    varied: Mapping[str, Sequence[Any]] | None = None,
) -> Prices:
    """Prices for one run of a script or a command. Files that it names are its only source.

    `varied` has a sweep's values by setting, which may call for more series.
    """
    varied = varied or {}
    series = list(filter(None, map(named_series, (risk_free, *varied.get("risk_free", ())))))
    if files:
        return combine(read_price_paths(files, date_order, series[0] if series else None))
    if any(varied.get("long_history", ())):
        universe = universe.model_copy(update={"long_history": True})
    public = PublicPrices(date_order)
    prices = public.for_visitor(universe, None, on_ticker)
    for name in series:
        prices = public.with_extras(prices, universe, name, None, on_ticker)
    return prices


class PublicPrices:
    """Chooses among the sources. It shares public prices between visitors, and keeps no upload."""

    def __init__(self, date_order: DateOrder | None = None) -> None:
        self._date_order = date_order  # of the default file
        self._outage = Outage()
        self._lookups = Lookups(self._outage)
        cache: cachetools.TLRUCache[Hashable, Prices] = cachetools.TLRUCache(
            32 * 2**20,
            ttu=lambda _, __, now: now + (KEPT_IN_AN_OUTAGE if self._outage.is_on else KEPT_FOR),
            getsizeof=lambda found: 8 * found.size + 20_000,
        )
        turn = threading.Condition()
        self._cached = cachetools.cached(cache, _key, condition=turn)(self._load)
        self._extras = cachetools.cached(cache, lambda *asked: asked[:2], condition=turn)(
            lambda symbols, currency, on_ticker: load_extras(
                symbols, currency, on_ticker, outage=self._outage
            )
        )

    def for_visitor(
        self,
        universe: UniverseSettings,
        own: Prices | None = None,
        on_ticker: OnTicker | None = None,
        *,
        simulate: bool = False,
        risk_free: RiskFree = 0.0,
    ) -> Prices:
        """The universe's prices, each series from the first source that has it.

        Args:
            universe: The assets, their proxies and the benchmark.
            own: The visitor's uploads.
            on_ticker: Called before each download.
            simulate: The visitor has asked for the simulated market.
            risk_free: Loaded too, if it names a series.
        """
        if own and default_prices_file():
            with suppress(InputError):  # the uploads may not need that file
                own = lengthened(own, self._cached((), None, False, None))
        with _naming_proxies(universe):
            prices = self._funds(universe, own, on_ticker, simulate)
        return self.with_extras(prices, universe, risk_free, own, on_ticker)

    def with_extras(
        self,
        prices: Prices,
        universe: UniverseSettings,
        risk_free: RiskFree,
        own: Prices | None,
        on_ticker: OnTicker | None,
    ) -> Prices:
        """The prices, with what the portfolios, long history and the risk-free rate need."""
        if prices.source.is_simulated:
            return prices
        if own:
            bills = bills_among(own) if risk_free == AUTO_RATE else []
            wanted = [*extra_symbols(prices, universe, risk_free), *_lacking(prices, bills)]
            prices = _beside(prices, own, wanted) if wanted else prices
        if not (wanted := extra_symbols(prices, universe, risk_free)):
            return prices
        if not default_prices_file():
            more = self._extras(tuple(wanted), prices.source.currency, on_ticker)
            return _beside(prices, more, wanted)
        with suppress(InputError):  # the funds' own prices did not need that file
            return _beside(prices, self._cached((), None, False, None), wanted)
        return prices

    def _funds(
        self,
        universe: UniverseSettings,
        own: Prices | None,
        on_ticker: OnTicker | None,
        simulate: bool,
    ) -> Prices:
        if simulate:
            return simulated_prices()
        wanted = universe.wanted_symbols
        if own is None or (missing := _lacking(own, wanted)) == wanted:
            return self._public(universe, on_ticker)
        if not universe.assets:
            return self._default_funds_beside(own, str(universe.benchmark), on_ticker)
        if not missing:
            return own
        return _topped_up(own, self._cached(missing, DEFAULT_BENCHMARK, False, on_ticker))

    def with_closes(self, prices: Prices, symbols: Sequence[str], own: Prices | None) -> Prices:
        """The prices, with the latest close of each of these holdings that a source has."""
        if prices.source.is_simulated:
            return prices
        known = {spelling(symbol) for symbol in prices.table.columns}
        currency = prices.source.currency
        missing = [symbol for symbol in symbols if spelling(symbol) not in known]
        closes = _closes_in(own, missing, currency) if own and missing else {}
        missing = [symbol for symbol in missing if symbol not in closes]
        if missing and default_prices_file():
            with suppress(InputError):  # the funds' own prices did not need that file
                closes |= _closes_in(self._cached((), None, False, None), missing, currency)
        elif missing:
            closes |= latest_closes(missing, currency, outage=self._outage)
        return prices.for_holdings(other_closes=closes) if closes else prices

    def with_histories(
        self,
        prices: Prices,
        accounts: Iterable[Account],
        own: Prices | None = None,
        *,
        menus: Iterable[str] = (),
        for_risk: bool = False,
        seconds: float = SECONDS_IN_ALL,
    ) -> Prices:
        """The prices, with the histories and profiles that tell what these accounts hold.

        Args:
            prices: The model's.
            accounts: Their holdings and their menus are looked up.
            own: The visitor's uploads.
            menus: More funds to look up.
            for_risk: Also those whose mix is well known, since their own prices give their risk.
            seconds: How long to wait for Yahoo. What comes later is there for the next call.
        """
        if prices.source.is_simulated:
            return prices
        held = {*menus, *(n for a in accounts for n in (*a.menu, *(p.name for p in a.positions)))}
        priced, currency = {*map(spelling, (CASH, *prices.symbols))}, prices.source.currency
        unlisted = {name for name in held if not (known_fund(name) or known_company(name))}
        wanted = [name for name in (held if for_risk else unlisted) if spelling(name) not in priced]
        histories, profiles = _histories_in(own, wanted, currency) if own else {}, {}
        if wanted and default_prices_file():
            with suppress(InputError):  # the funds' own prices did not need that file
                default = self._cached((), None, False, None)
                histories = _histories_in(default, wanted, currency) | histories
        elif wanted:
            found = self._lookups.get({name: name in unlisted for name in wanted}, seconds)
            profiles = {spelling(name): e.profile for name, e in found.items() if e.profile}
            for name, each in found.items():
                if each.closes is not None and each.currency in (currency, None):
                    histories.setdefault(spelling(name), each.closes)
        if not (histories or profiles):
            return prices
        return prices.for_holdings(histories=histories, profiles=profiles)

    def _public(self, universe: UniverseSettings, on_ticker: OnTicker | None) -> Prices:
        symbols = universe.priced_symbols or PAPER_SYMBOLS
        return self._cached(symbols, universe.benchmark or DEFAULT_BENCHMARK, True, on_ticker)

    def _default_funds_beside(
        self, own: Prices, benchmark: str, on_ticker: OnTicker | None
    ) -> Prices:
        """The default funds, with only the benchmark taken from the uploads."""
        default = UniverseSettings()
        funds = self._public(default, on_ticker)
        if funds.source.is_simulated:
            return funds
        held = [asset.symbol for asset in select(funds, default)[0]]
        index = own.table[[require(benchmark, list(own.table.columns), "benchmark")]]
        return _topped_up(replace(own, table=index), replace(funds, table=funds.table[held]))

    def _load(
        self,
        symbols: tuple[str, ...],
        benchmark: str | None,
        may_simulate: bool,
        on_ticker: OnTicker | None,
    ) -> Prices:
        if file := default_prices_file():
            return combine(read_price_paths([file], self._date_order, risk_free=None))
        if may_simulate and is_simulated_universe(symbols):
            return simulated_prices()
        try:
            return load_yahoo(symbols, benchmark, on_ticker, outage=self._outage, bills=True)
        except UnavailableError as error:
            if not (may_simulate and is_paper_universe(symbols)):
                raise
            simulated = simulated_prices()
            why = f"{error.cause}, and no real prices are saved."
            return replace(simulated, notices=(*simulated.notices, why))


def _key(
    symbols: tuple[str, ...], benchmark: str | None, may_simulate: bool, _: OnTicker | None
) -> Hashable:
    """The default file is read whole, whatever is asked of it."""
    return default_prices_file() or (symbols, benchmark, may_simulate)


@contextmanager
def _naming_proxies(universe: UniverseSettings) -> Iterator[None]:
    """Adds to the error for a missing proxy whose proxy it is."""
    try:
        yield
    except InputError as error:
        missing = (error.symbol or "").upper()
        funds = [each.symbol for each in universe.assets if (each.proxy or "?").upper() == missing]
        if funds and not find(missing, universe.symbols):
            error.args = (f"{listing(funds)}'s proxy: {error}",)
            error.on_screen = f"{listing(funds)}'s proxy: {error.on_screen}"
        raise


def _lacking(prices: Prices, symbols: Sequence[str]) -> tuple[str, ...]:
    columns = [*prices.table.columns, *prices.rates]
    return tuple(symbol for symbol in symbols if find(symbol, columns) is None)


def _closes_in(prices: Prices, symbols: Sequence[str], currency: str) -> dict[str, Close]:
    if prices.source.stated_currency not in (None, currency):
        return {}
    closes = {spelling(symbol): close for symbol, close in prices.last_closes.items()}
    return {symbol: closes[spelling(symbol)] for symbol in symbols if spelling(symbol) in closes}


def _histories_in(
    prices: Prices, names: Iterable[str], currency: str
) -> "dict[str, pd.Series[float]]":
    if prices.source.stated_currency not in (None, currency):
        return {}
    wanted = set(map(spelling, names))
    return {spelling(s): prices.closes(s) for s in prices.symbols if spelling(s) in wanted}


def _topped_up(own: Prices, more: Prices) -> Prices:
    """The user's own prices, with the series that they lack taken from another source."""
    mine, theirs = own.source.stated_currency, more.source.stated_currency
    if mine and theirs and mine != theirs:
        raise InputError(
            f"The prices from {own.source.label} are in {mine}, and those from "
            f"{more.source.label} in {theirs}, so their returns cannot be added up; hold funds in "
            "one currency.",
            "assets",
        )
    currency = mine or theirs
    added = [
        symbol for symbol in more.table.columns if find(symbol, list(own.table.columns)) is None
    ]
    table = pd.concat([own.table, more.table[added]], axis=1, sort=True)
    mixed = (
        f"Your files give {listing(own.table.columns)}; other prices are from {more.source.label}."
    )
    source = replace(own.source, label=_both(own.source, more.source), stated_currency=currency)
    unadjusted = {symbol: close for symbol, close in more.unadjusted.items() if symbol in added}
    notices = tuple(dict.fromkeys((mixed, *own.notices, *more.notices)))
    rates, unloaded = {**more.rates, **own.rates}, {**more.unloaded, **own.unloaded}
    unadjusted = {**own.unadjusted, **unadjusted}
    return Prices(table, source, notices, unadjusted, rates=rates, unloaded=unloaded)


def _both(first: Source, second: Source) -> str:
    return first.label if second.label in first.label else f"{first.label} + {second.label}"


def _beside(prices: Prices, more: Prices, wanted: Sequence[str]) -> Prices:
    """The prices, with those of the wanted series that another source has kept beside them."""
    extras = {name: more.closes(name) for s in wanted if (name := find_fund(s, more.symbols))}
    rates = {name: more.rates[name] for s in wanted if (name := find(s, list(more.rates)))}
    unloaded = {**prices.unloaded, **more.unloaded}
    currency, other = prices.source.stated_currency, more.source.stated_currency
    if currency and other and currency != other:
        unloaded |= {name: f"{name} is in {other}, not {currency}" for name in extras}
        extras = {}
    if not (extras or rates):
        return replace(prices, unloaded=unloaded) if unloaded else prices
    source = replace(prices.source, label=_both(prices.source, more.source))
    return replace(
        prices,
        source=replace(source, has_uploaded_extras=source.is_private or more.source.is_private),
        notices=tuple(dict.fromkeys((*prices.notices, *more.notices))),
        extras={**prices.extras, **extras},
        rates={**prices.rates, **rates},
        unloaded=unloaded,
    )
