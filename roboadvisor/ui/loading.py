"""The visit's prices and its backtest."""

import threading

import cachetools

from roboadvisor.backtest.result import Backtest
from roboadvisor.backtest.run import run
from roboadvisor.environment import default_prices_file
from roboadvisor.market.market import Market, build_market
from roboadvisor.market.prices import Prices
from roboadvisor.market.simulated import simulated_prices
from roboadvisor.market.sources import find_prices
from roboadvisor.market.yahoo.load import OnTicker
from roboadvisor.scenario.universe import UniverseSettings
from roboadvisor.ui.progress import progress
from roboadvisor.ui.visit import current

_RELOAD_AFTER = 300  # seconds; also how soon real prices return after an outage


def prices() -> Prices:
    visit = current()
    if visit.simulate:
        return simulated_prices()
    with progress("Downloading") as advance:
        return _shared_prices(
            visit.scenario.universe, lambda ticker, done, total: advance(done, total, ticker)
        )


def market() -> Market:
    visit = current()
    return build_market(prices(), visit.scenario.universe, visit.scenario.period)


def backtest() -> Backtest:
    """A click that changes no setting reuses the last result."""
    visit, loaded = current(), prices()
    last = visit.last_backtest
    if last is None or last.market is not market() or last.scenario != visit.scenario:
        with progress("Forecasting and planning each rebalance", at_once=last is None) as advance:
            last = visit.last_backtest = run(loaded, visit.scenario, on_progress=advance)
    return last


@cachetools.cached(
    cachetools.TTLCache(32 * 2**20, _RELOAD_AFTER, getsizeof=lambda found: 8 * found.table.size),
    key=lambda universe, _: default_prices_file() or (universe.symbols, universe.benchmark),
    condition=threading.Condition(),
)
def _shared_prices(universe: UniverseSettings, on_ticker: OnTicker) -> Prices:
    return find_prices(universe, on_ticker=on_ticker)
