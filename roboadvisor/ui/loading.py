"""The visit's prices and its backtest."""

import threading

import cachetools
import streamlit as st

from roboadvisor.backtest.result import Backtest
from roboadvisor.backtest.run import run
from roboadvisor.environment import default_prices_file
from roboadvisor.errors import InputError
from roboadvisor.market.prices import Prices
from roboadvisor.market.simulated import simulated_prices
from roboadvisor.market.sources import find_prices
from roboadvisor.market.yahoo.load import OnTicker
from roboadvisor.report.sharing import mismatch
from roboadvisor.scenario import SETTINGS
from roboadvisor.scenario.links import reset_notice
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


def backtest() -> Backtest:
    """A link's setting that the prices cannot serve is reset, as a malformed one is."""
    visit = current()
    while visit.link_unchecked:
        try:
            result = _run()
        except InputError as error:
            # The assets stay: their prices may be in a file that the visitor has yet to load.
            if error.setting in (None, "assets") or not is_changed(error.setting):
                raise
            name = str(error.setting)
            visit.scenario = visit.scenario.replace(**{name: SETTINGS[name].default})
            visit.link_notices.append(reset_notice(name, error))
        else:
            visit.link_unchecked = False
            if visit.link_prices and (notice := mismatch(visit.link_prices, result.market)):
                visit.link_notices.append(notice)
    return _run()


def is_changed(name: str | None) -> bool:
    return name in SETTINGS and current().scenario[name] != SETTINGS[name].default


def _run() -> Backtest:
    """A click that changes no setting reuses the last result."""
    loaded, scenario = prices(), current().scenario
    last = st.session_state.get("last_backtest")
    if last is None or last[0] is not loaded or last[1].scenario != scenario:
        with progress("Forecasting and planning each rebalance", at_once=last is None) as advance:
            last = st.session_state.last_backtest = (
                loaded,
                run(loaded, scenario, on_progress=advance),
            )
    result: Backtest = last[1]
    return result


@cachetools.cached(
    cachetools.TTLCache(32 * 2**20, _RELOAD_AFTER, getsizeof=lambda found: 8 * found.table.size),
    key=lambda universe, _: default_prices_file() or (universe.symbols, universe.benchmark),
    condition=threading.Condition(),
)
def _shared_prices(universe: UniverseSettings, on_ticker: OnTicker) -> Prices:
    return find_prices(universe, on_ticker=on_ticker)
