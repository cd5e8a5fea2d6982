"""The session's prices, its market and its backtest."""

from contextlib import suppress
from datetime import date

from roboadvisor._support.errors import InputError
from roboadvisor.backtest.result import Backtest
from roboadvisor.backtest.run import run
from roboadvisor.households.client import Client
from roboadvisor.households.model_portfolio import ModelPortfolio
from roboadvisor.market.market import Market, build_market
from roboadvisor.market.prices import Prices
from roboadvisor.market.selection import find, select
from roboadvisor.market.sources import PublicPrices
from roboadvisor.planning.inputs import ClientInputs
from roboadvisor.planning.valuations import symbols_to_price
from roboadvisor.readers.prices.rates import RiskFree
from roboadvisor.replication.published import PAPER
from roboadvisor.replication.replication import Replicator
from roboadvisor.scenario import Scenario
from roboadvisor.scenario.universe import UniverseSettings
from roboadvisor.ui import limits
from roboadvisor.ui.progress import progress
from roboadvisor.ui.session import current
from roboadvisor.ui.slider_previews import previewed

_PUBLIC = PublicPrices()
_SECONDS_FOR_HISTORIES = 2.0  # that a page waits, once; the rest arrive in the background


def prices(universe: UniverseSettings | None = None, risk_free: RiskFree = None) -> Prices:
    """The prices for a universe and a risk-free rate, by default the session's."""
    session = current()
    universe = universe or session.scenario.universe
    with progress("Downloading") as advance:
        return _PUBLIC.for_visitor(
            universe,
            session.uploads.prices_for(universe),
            lambda ticker, done, total: advance(done, total, ticker),
            simulate=session.simulate,
            risk_free=session.scenario.account.risk_free if risk_free is None else risk_free,
        )


def prices_for_client(client: Client) -> Prices:
    """The prices, with the closes and histories of whatever else the client holds or may buy."""
    loaded = prices(client.scenario.universe, client.scenario.account.risk_free)
    return _with_holdings(client, loaded, for_risk=True)


def prices_for_saved(client: Client) -> Prices:
    """As `prices_for_client`, for one of many: it draws nothing, and refuses too much work."""
    loaded = _with_holdings(client, prices_of(client.scenario), for_risk=False)
    limits.require_client(ClientInputs(client, loaded, date.today()))
    return loaded


def _with_holdings(client: Client, loaded: Prices, for_risk: bool) -> Prices:
    own = current().uploads.prices(loaded.source.currency)
    loaded = _PUBLIC.with_closes(loaded, symbols_to_price(client, loaded), own)
    return _PUBLIC.with_histories(
        loaded, client.accounts, own, for_risk=for_risk, seconds=_SECONDS_FOR_HISTORIES
    )


def prices_digest(model: ModelPortfolio) -> str | None:
    """It changes when the model's prices do. None while they cannot be loaded."""
    with suppress(InputError):
        return prices_of(model.scenario).digest
    return None


def funds_of(scenario: Scenario, even_simulated: bool = False) -> tuple[str, ...]:
    """Those that it holds. The simulated market's only stand in for real ones, and give none."""
    loaded = prices_of(scenario)
    if loaded.source.is_simulated and not even_simulated:
        return ()
    held = select(loaded, scenario.universe)[0]
    return tuple(asset.symbol for asset in held)


def prices_of(scenario: Scenario) -> Prices:
    """It draws no progress, so a callback may use it."""
    return _quietly(scenario.universe, scenario.account.risk_free)


def _quietly(universe: UniverseSettings, risk_free: RiskFree) -> Prices:
    own, simulate = current().uploads.prices_for(universe), current().simulate
    return _PUBLIC.for_visitor(universe, own, simulate=simulate, risk_free=risk_free)


def is_simulated() -> bool:
    """Whether the session's prices are, for a control that has no market at hand."""
    with suppress(InputError):
        return prices_of(current().scenario).source.is_simulated
    return False


def market() -> Market:
    scenario = current().scenario
    return build_market(prices(), scenario.universe, scenario.period)


def backtest(scenario: Scenario | None = None, loaded: Prices | None = None) -> Backtest:
    """A backtest, by default of the session's scenario. A recent one is not run again."""
    session = current()
    scenario = scenario or session.scenario
    loaded = loaded or prices(scenario.universe, scenario.account.risk_free)
    key = loaded.key, scenario
    if (result := session.backtests.get(key) or previewed(loaded, scenario)) is None:
        limits.require_backtests(loaded, [scenario])
        with progress("Forecasting and planning each rebalance", not session.backtests) as advance:
            result = run(loaded, scenario, on_progress=advance)
    with suppress(ValueError):  # too large to keep
        session.backtests[key] = result
    return result


def with_benchmarks() -> Backtest:
    """The session's backtest, with its benchmarks run too where they are slow."""
    result = backtest()
    with progress("Running the benchmarks") as advance:
        result.prepare(advance)
    return result


def try_out(scenario: Scenario) -> None:
    """Raises if the scenario cannot run. It draws no progress, so a callback may use it."""
    loaded = prices_of(scenario)
    limits.require_backtests(loaded, [scenario])
    run(loaded, scenario.replace(tax="none"))  # which is as good a test, and quick


def replicator() -> Replicator:
    """The paper's experiments on public prices. Failing those, uploads with all eight serve."""
    try:
        with progress("Downloading") as advance:
            public = _PUBLIC.for_visitor(
                PAPER.universe, on_ticker=lambda ticker, done, total: advance(done, total, ticker)
            )
        return Replicator(public)
    except InputError:
        uploads = current().uploads
        has_all = all(find(symbol, uploads.symbols) for symbol in PAPER.universe.symbols)
        if has_all and (own := uploads.prices_for(PAPER.universe)):
            return Replicator(own)
        raise
