"""The visit's prices, its market and its backtest."""

import threading
from contextlib import suppress

import cachetools
import streamlit as st

from roboadvisor.backtest.paper.replication import Replicator
from roboadvisor.backtest.paper.setting import PAPER
from roboadvisor.backtest.result import Backtest
from roboadvisor.backtest.run import run
from roboadvisor.environment import default_prices_file
from roboadvisor.market.catalog import DEFAULT_BENCHMARK
from roboadvisor.market.market import Market, build_market
from roboadvisor.market.prices import Prices
from roboadvisor.market.simulated import simulated_prices
from roboadvisor.market.sources import (
    default_prices,
    find_prices,
    lacking,
    topped_up,
    with_benchmark,
)
from roboadvisor.market.yahoo.load import OnTicker
from roboadvisor.scenario import Scenario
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


def prices(universe: UniverseSettings | None = None) -> Prices:
    visit = current()
    if visit.simulate:
        return simulated_prices()
    universe, own = universe or visit.scenario.universe, visit.uploads.prices()
    with progress("Downloading") as advance:

        def on_ticker(ticker: str, done: int, total: int) -> None:
            advance(done, total, ticker)

        if own and not universe.assets and universe.benchmark and not lacking(own, universe):
            return with_benchmark(
                _public_prices(UniverseSettings(), on_ticker), own, universe.benchmark
            )
        missing = lacking(own, universe) if own else universe.wanted_symbols
        if own is None or not universe.assets or missing == universe.wanted_symbols:
            return _public_prices(universe, on_ticker)
        return topped_up(own, _more_prices(missing, on_ticker)) if missing else own


def market() -> Market:
    scenario = current().scenario
    return build_market(prices(), scenario.universe, scenario.period)


def backtest(scenario: Scenario | None = None, loaded: Prices | None = None) -> Backtest:
    """The visit's own by default. A scenario that it has just run is not run again."""
    visit = current()
    scenario = scenario or visit.scenario
    loaded = loaded or prices(scenario.universe)
    key = loaded.digest, loaded.source, loaded.notices, scenario
    if (result := visit.backtests.get(key)) is None:
        with progress("Forecasting and planning each rebalance", not visit.backtests) as advance:
            result = run(loaded, scenario, on_progress=advance)
        with suppress(ValueError):  # too large to keep
            visit.backtests[key] = result
    return result


def replicator() -> Replicator:
    """On the paper's funds, whichever the visitor has chosen."""
    own, without_index = current().uploads.prices(), PAPER.replace(benchmark=None).universe
    loaded = own if own and not lacking(own, without_index) else prices(PAPER.universe)
    kept: Replicator | None = st.session_state.get("replicator")
    if kept is None or kept.prices.digest != loaded.digest:
        kept = st.session_state.replicator = Replicator(loaded)
    return kept


@_shared
def _public_prices(universe: UniverseSettings, on_ticker: OnTicker) -> Prices:
    return find_prices(universe, on_ticker=on_ticker)


@_shared
def _more_prices(symbols: tuple[str, ...], on_ticker: OnTicker) -> Prices:
    return default_prices(symbols, DEFAULT_BENCHMARK, on_ticker)
