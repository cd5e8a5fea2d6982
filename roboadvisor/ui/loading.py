"""The visit's prices, its market and its backtest."""

from collections.abc import Iterable, Mapping
from contextlib import suppress

from roboadvisor.accounts.positions import Account
from roboadvisor.accounts.settings import Treatment
from roboadvisor.backtest.result import Backtest
from roboadvisor.backtest.run import run
from roboadvisor.market.market import Market, build_market
from roboadvisor.market.prices import Prices
from roboadvisor.market.public import PublicPrices, lacking
from roboadvisor.market.simulated import simulated_prices
from roboadvisor.replication.replication import Replicator
from roboadvisor.replication.setting import PAPER
from roboadvisor.scenario import Scenario
from roboadvisor.scenario.universe import UniverseSettings
from roboadvisor.trading.unmodelled import needing_a_close
from roboadvisor.ui import limits
from roboadvisor.ui.progress import progress
from roboadvisor.ui.session import current

_PUBLIC = PublicPrices()


def prices(universe: UniverseSettings | None = None) -> Prices:
    session = current()
    if session.simulate:
        return simulated_prices()
    with progress("Downloading") as advance:
        return _PUBLIC.for_visitor(
            universe or session.scenario.universe,
            session.uploads.prices(),
            lambda ticker, done, total: advance(done, total, ticker),
        )


def prices_for_orders(accounts: Iterable[Account], choices: Mapping[str, Treatment]) -> Prices:
    """With the latest closes of the holdings outside the model that need one."""
    symbols = needing_a_close(accounts, choices)
    return _PUBLIC.with_closes(prices(), symbols, current().uploads.prices())


def market() -> Market:
    scenario = current().scenario
    return build_market(prices(), scenario.universe, scenario.period)


def backtest(scenario: Scenario | None = None, loaded: Prices | None = None) -> Backtest:
    """The visit's own by default. A scenario that it has just run is not run again."""
    session = current()
    scenario = scenario or session.scenario
    loaded = loaded or prices(scenario.universe)
    key = loaded.key, scenario
    if (result := session.backtests.get(key)) is None:
        limits.require_backtests(loaded, [scenario])
        with progress("Forecasting and planning each rebalance", not session.backtests) as advance:
            result = run(loaded, scenario, on_progress=advance)
        with suppress(ValueError):  # too large to keep
            session.backtests[key] = result
    return result


def replicator() -> Replicator:
    """On the paper's funds, whichever the visitor has chosen."""
    own, without_index = current().uploads.prices(), PAPER.replace(benchmark=None).universe
    return Replicator(own if own and not lacking(own, without_index) else prices(PAPER.universe))
