"""The portfolios that a strategy is set beside, with its dates, costs, flows and tax."""

from collections.abc import Callable, Container
from contextlib import suppress
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from roboadvisor._support.arrays import Matrix, Vector
from roboadvisor._support.errors import quoted
from roboadvisor._support.memo import digest, memoize
from roboadvisor.backtest.after_tax.record import TaxRecord
from roboadvisor.backtest.after_tax.run import index_tax, run_accounts
from roboadvisor.backtest.metrics import Performance
from roboadvisor.backtest.models import model_notices, model_simulation, on_terms
from roboadvisor.backtest.simulator import Simulation
from roboadvisor.market.market import Market
from roboadvisor.market.portfolio import NotCoveredError, fund_weights, portfolio_market
from roboadvisor.market.prices import Prices
from roboadvisor.market.selection import find
from roboadvisor.policies.base import FixedWeights
from roboadvisor.scenario.groups import AccountSettings
from roboadvisor.scenario.portfolios import Portfolio, total_notice
from roboadvisor.scenario.taxes import DEFAULT_BAND, UNTAXED, TaxSettings

OnProgress: TypeAlias = Callable[[int, int], None]


def performance(
    name: str, run: Simulation, market: Market, account: AccountSettings
) -> Performance:
    """The record of a simulation over the market's backtest, for this account."""
    trades = run.trades if run.with_partners is None else run.with_partners
    return _performance(name, run.returns, trades, run.tax, market, account)


def _performance(
    name: str,
    returns: Vector,
    trades: Matrix | None,
    tax: TaxRecord | None,
    market: Market,
    account: AccountSettings,
) -> Performance:
    risk_free: float | Vector
    if isinstance(account.risk_free, str):
        risk_free = market.risk_free_returns(account.risk_free)[market.calendar.rows][1:]
    else:
        risk_free = account.risk_free
    days, net = market.backtest_days, tax.net_returns if tax else returns
    return Performance(
        name, days, net, trades, risk_free, account.amount, account.contribution, tax
    )


def fixed_mix(
    name: str,
    weights: Vector,
    market: Market,
    account: AccountSettings,
    taxes: TaxSettings = UNTAXED,
) -> Performance:
    return _held(FixedWeights(name, weights), market, account, taxes, None)


def _held(
    policy: FixedWeights,
    market: Market,
    account: AccountSettings,
    taxes: TaxSettings,
    on_progress: OnProgress | None,
    of_its_funds: Market | None = None,
) -> Performance:
    if taxes.is_managed:
        policy = replace(policy, band=DEFAULT_BAND) if policy.band is None else policy
        run = _managed(of_its_funds or market, policy, account, taxes, on_progress)
    else:
        [run] = run_accounts(of_its_funds or market, policy, account, taxes, policy.weights[None])
    return performance(policy.name, run, market, account)


@memoize(
    megabytes=16,
    size=lambda run: run.nbytes,
    key=lambda market, policy, account, taxes, _: (
        digest(market.closes.to_numpy(), market.days.to_numpy(), policy.weights),
        *(market.universe, market.calendar, policy.bands, account, taxes),
    ),
)
def _managed(
    market: Market,
    policy: FixedWeights,
    account: AccountSettings,
    taxes: TaxSettings,
    on_progress: OnProgress | None,
) -> Simulation:
    """Cached, since it costs as much as the strategy's backtest and no slider changes it."""

    def advance(number: int, *_: object) -> None:
        if on_progress:
            on_progress(number + 1, len(market.calendar.rebalances))

    # A benchmark holds its weights whatever the funds' limits.
    free = {"min_weight": 0.0, "max_weight": 1.0}
    assets = tuple(asset.model_copy(update=free) for asset in market.universe.assets)
    unlimited = replace(market, universe=replace(market.universe, assets=assets))
    return run_accounts(unlimited, policy, account, taxes, policy.weights[None], on_plan=advance)[0]


def portfolio_performance(
    portfolio: Portfolio,
    prices: Prices,
    market: Market,
    account: AccountSettings,
    taxes: TaxSettings = UNTAXED,
    on_progress: OnProgress | None = None,
) -> Performance:
    """A portfolio of any funds in `prices`, over the market's backtest.

    It raises `NotCoveredError` if their prices do not cover the period.
    """
    own = portfolio_market(portfolio, prices, market)
    if portfolio.model:
        model_notices(portfolio, own)  # which refuses one that cannot decide
        run = model_simulation(own, on_terms(portfolio.model, account, taxes), on_progress)
        return performance(portfolio.name, run, market, account)
    weights = np.array(fund_weights(portfolio, prices), dtype=np.float64)
    policy = FixedWeights(portfolio.name, weights, portfolio.band, portfolio.relative_band)
    return _held(policy, market, account, taxes, on_progress, own)


def benchmarks(
    market: Market,
    account: AccountSettings,
    taxes: TaxSettings = UNTAXED,
    beside: str = "",
    on_progress: OnProgress | None = None,
) -> dict[str, Performance]:
    """By key: the `plain_mixes`, any "index", and the portfolios, set `beside` that strategy."""
    found: dict[str, Performance] = {}

    def advance(done: int, total: int) -> None:
        if on_progress:
            before = len(found.keys() - {"index"})
            on_progress(before * total + done, (2 + len(market.settings.portfolios)) * total)

    for key, mix in plain_mixes(market).items():
        found[key] = _held(mix, market, account, taxes, advance)
    if market.index is not None:
        closes = market.index.closes.to_numpy()
        returns = closes[1:] / closes[:-1] - 1
        tax = index_tax(market.index, returns, market, account, taxes)
        found["index"] = _performance(market.index.label, returns, None, tax, market, account)
    for portfolio in market.settings.portfolios:
        with suppress(NotCoveredError):  # `comparison_notices` says why
            own = portfolio_performance(portfolio, market.prices, market, account, taxes, advance)
            taken = [beside, *(each.name for each in found.values())]
            found[portfolio.name] = replace(own, name=own_name(own.name, taken))
    return found


def plain_mixes(market: Market) -> dict[str, FixedWeights]:
    """By key: "60/40" where the assets allow it, and "1/N"."""
    universe, mixes = market.universe, {}
    if universe.missing_side is None:
        weights = np.zeros(len(universe))
        weights[universe.leading_pair] = 0.6, 0.4
        mixes["60/40"] = FixedWeights("60/40", weights)
    return mixes | {"1/N": FixedWeights("Equal weights", np.full(len(universe), 1 / len(universe)))}


def own_name(name: str, taken: Container[str]) -> str:
    """A portfolio that has a benchmark's or the strategy's name is marked as the advisor's."""
    return f"{name} (yours)" if name in taken else name


def comparison_notices(market: Market, account: AccountSettings) -> list[str]:
    """Checks the risk-free series and the named portfolios, without running them."""
    rate = account.risk_free
    notices = list(market.risk_free_series(rate).notices if isinstance(rate, str) else ())
    keys = [*plain_mixes(market), *([] if market.index is None else ["index"])]
    for portfolio in market.settings.portfolios:
        try:
            own = portfolio_market(portfolio, market.prices, market)
            notices += [*own.notices, *(model_notices(portfolio, own) if portfolio.model else ())]
        except NotCoveredError as error:
            notices.append(str(error))
            continue
        keys.append(portfolio.name)
        whose = f"The weights of {quoted(portfolio.name)}"
        notices += filter(None, [total_notice(portfolio.weights, whose)])
    if (wanted := market.settings.measured_against) and not find(wanted, keys):
        notices.append(
            f"There is no {quoted(wanted)} to measure against here, so {keys[0]} takes its place."
        )
    return notices
