"""Where prices come from: files; else Yahoo; else, for the default funds only, a simulation."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from roboadvisor._support.environment import default_prices_file
from roboadvisor.market.prices import Prices, combine
from roboadvisor.market.simulated import simulated_prices
from roboadvisor.market.yahoo.load import OnTicker, load_yahoo
from roboadvisor.market.yahoo.outage import Outage
from roboadvisor.market.yahoo.quotes import UnavailableError
from roboadvisor.readers.prices.reader import read_price_paths
from roboadvisor.readers.tables.dates import DateOrder
from roboadvisor.scenario.catalog import (
    DEFAULT_BENCHMARK,
    PAPER_SYMBOLS,
    is_paper_universe,
    is_simulated_universe,
)
from roboadvisor.scenario.universe import UniverseSettings


def find_prices(
    universe: UniverseSettings,
    files: Sequence[Path] = (),
    on_ticker: OnTicker | None = None,
    date_order: DateOrder | None = None,
    outage: Outage | None = None,
) -> Prices:
    if files:
        return combine(read_price_paths(files, date_order))
    symbols = universe.priced_symbols or PAPER_SYMBOLS
    if is_simulated_universe(symbols) and not default_prices_file():
        return simulated_prices()
    try:
        return default_prices(
            symbols, universe.benchmark or DEFAULT_BENCHMARK, on_ticker, date_order, outage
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
    outage: Outage | None = None,
) -> Prices:
    """Real prices, when the user has given no file: the default file's, or else Yahoo's."""
    if file := default_prices_file():
        return combine(read_price_paths([file], date_order))
    return load_yahoo(symbols, benchmark, on_ticker, outage=outage)
