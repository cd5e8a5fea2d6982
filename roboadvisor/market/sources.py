"""Where prices come from: files; else Yahoo; else, for the default funds only, a simulation."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from roboadvisor.environment import default_prices_file
from roboadvisor.formatting import listing
from roboadvisor.market.catalog import (
    DEFAULT_BENCHMARK,
    PAPER_SYMBOLS,
    is_paper_universe,
    is_simulated_universe,
)
from roboadvisor.market.files.merge import one_currency
from roboadvisor.market.files.reader import combine, read_price_paths
from roboadvisor.market.prices import Prices
from roboadvisor.market.selection import find, require, select
from roboadvisor.market.simulated import simulated_prices
from roboadvisor.market.yahoo.load import OnTicker, load_yahoo
from roboadvisor.market.yahoo.quotes import UnavailableError
from roboadvisor.scenario.universe import UniverseSettings
from roboadvisor.tables.dates import DateOrder


def find_prices(
    universe: UniverseSettings,
    files: Sequence[Path] = (),
    on_ticker: OnTicker | None = None,
    date_order: DateOrder | None = None,
) -> Prices:
    if files:
        return combine(read_price_paths(files, date_order))
    symbols = universe.priced_symbols or PAPER_SYMBOLS
    if is_simulated_universe(symbols) and not default_prices_file():
        return simulated_prices()
    try:
        return default_prices(
            symbols, universe.benchmark or DEFAULT_BENCHMARK, on_ticker, date_order
        )
    except UnavailableError as error:
        if not is_paper_universe(symbols):
            raise
        simulated = simulated_prices()
        why = f"{error.cause}, and no real prices are saved."
        return replace(simulated, notices=(*simulated.notices, why))


def default_prices(
    symbols: Sequence[str],
    benchmark: str | None,
    on_ticker: OnTicker | None = None,
    date_order: DateOrder | None = None,
) -> Prices:
    """Real prices, when the user has given no file: the default file's, or else Yahoo's."""
    if file := default_prices_file():
        return combine(read_price_paths([file], date_order))
    return load_yahoo(symbols, benchmark, on_ticker)


def lacking(prices: Prices, universe: UniverseSettings) -> tuple[str, ...]:
    columns = list(prices.table.columns)
    return tuple(symbol for symbol in universe.wanted_symbols if find(symbol, columns) is None)


def topped_up(own: Prices, more: Prices) -> Prices:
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


def with_benchmark(funds: Prices, own: Prices, benchmark: str) -> Prices:
    """The default funds, with one of the user's own series in place of their index."""
    if funds.source.is_simulated:  # real prices are never mixed with made-up ones
        return funds
    held = [asset.symbol for asset in select(funds, UniverseSettings())[0]]
    index = own.table[[require(benchmark, list(own.table.columns), "benchmark")]]
    return topped_up(replace(own, table=index), replace(funds, table=funds.table[held]))
