"""The visit's prices, its market and its backtest."""

import threading

import cachetools

from roboadvisor.backtest.result import Backtest
from roboadvisor.backtest.run import run
from roboadvisor.environment import default_prices_file
from roboadvisor.market.catalog import DEFAULT_BENCHMARK
from roboadvisor.market.market import Market, build_market
from roboadvisor.market.prices import Prices
from roboadvisor.market.simulated import simulated_prices
from roboadvisor.market.sources import default_prices, find_prices, lacking, topped_up
from roboadvisor.market.yahoo.load import OnTicker
from roboadvisor.scenario.universe import UniverseSettings
from roboadvisor.ui.progress import progress
from roboadvisor.ui.visit import current

# Only public prices are kept here, never an upload. The age is also how soon real prices return
# after an outage.
_shared = cachetools.cached(
    cachetools.TTLCache(32 * 2**20, ttl=300, getsizeof=lambda found: 8 * found.table.size),
    key=lambda wanted, _: (type(wanted), default_prices_file() or wanted),
    condition=threading.Condition(),
)


def prices() -> Prices:
    visit = current()
    if visit.simulate:
        return simulated_prices()
    universe, own = visit.scenario.universe, visit.uploads.prices()
    with progress("Downloading") as advance:

        def on_ticker(ticker: str, done: int, total: int) -> None:
            advance(done, total, ticker)

        missing = lacking(own, universe) if own else universe.wanted_symbols
        if own is None or not universe.assets or missing == universe.wanted_symbols:
            return _public_prices(universe, on_ticker)
        return topped_up(own, _more_prices(missing, on_ticker)) if missing else own


def market() -> Market:
    scenario = current().scenario
    return build_market(prices(), scenario.universe, scenario.period)


def backtest() -> Backtest:
    """A click that changes no setting reuses the last result."""
    visit = current()
    last = visit.last_backtest
    if last is None or last.market is not market() or last.scenario != visit.scenario:
        with progress("Forecasting and planning each rebalance", at_once=last is None) as advance:
            last = visit.last_backtest = run(prices(), visit.scenario, on_progress=advance)
    return last


@_shared
def _public_prices(universe: UniverseSettings, on_ticker: OnTicker) -> Prices:
    return find_prices(universe, on_ticker=on_ticker)


@_shared
def _more_prices(symbols: tuple[str, ...], on_ticker: OnTicker) -> Prices:
    return default_prices(symbols, DEFAULT_BENCHMARK, on_ticker)
