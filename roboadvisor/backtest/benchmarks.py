"""The plain portfolios that a strategy is set beside, on the same dates, cost, fee and flows."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from roboadvisor._support.arrays import Matrix, Vector
from roboadvisor._support.errors import quoted
from roboadvisor.backtest.metrics import Performance
from roboadvisor.backtest.simulator import run_policy
from roboadvisor.market.market import Market
from roboadvisor.market.portfolio import NotCoveredError, fund_weights, portfolio_market
from roboadvisor.market.prices import Prices
from roboadvisor.market.selection import find
from roboadvisor.policies.base import FixedWeights
from roboadvisor.scenario.groups import AccountSettings
from roboadvisor.scenario.portfolios import Portfolio, total_notice


def performance(
    name: str, returns: Vector, trades: Matrix | None, market: Market, account: AccountSettings
) -> Performance:
    """The record of these daily returns over the market's backtest, for this account."""
    risk_free: float | Vector
    if isinstance(account.risk_free, str):
        risk_free = market.risk_free_returns(account.risk_free)[market.calendar.rows][1:]
    else:
        risk_free = account.risk_free
    days = market.backtest_days
    return Performance(name, days, returns, trades, risk_free, account.amount, account.contribution)


def fixed_mix(name: str, weights: Vector, market: Market, account: AccountSettings) -> Performance:
    run = run_policy(market, FixedWeights(name, weights), account)
    return performance(name, run.returns, run.trades, market, account)


def portfolio_performance(
    portfolio: Portfolio, prices: Prices, market: Market, account: AccountSettings
) -> Performance:
    """A portfolio of any funds in `prices`, on the market's calendar.

    It raises `NotCoveredError` if their prices do not cover the period.
    """
    weights = np.array(fund_weights(portfolio, prices), dtype=np.float64)
    policy = FixedWeights(portfolio.name, weights, portfolio.band)
    run = run_policy(portfolio_market(portfolio, prices, market), policy, account)
    return performance(portfolio.name, run.returns, run.trades, market, account)


def benchmarks(
    market: Market, account: AccountSettings, beside: str = ""
) -> dict[str, Performance]:
    """By key: "60/40" where the assets allow it, "1/N", any "index", and the named portfolios.

    A portfolio that has a benchmark's label, or that of the strategy `beside`, is marked as yours.
    """
    universe = market.universe
    found = {}
    if universe.missing_side is None:
        weights = np.zeros(len(universe))
        weights[universe.leading_pair] = 0.6, 0.4
        found["60/40"] = fixed_mix("60/40", weights, market, account)
    equal = np.full(len(universe), 1 / len(universe))
    found["1/N"] = fixed_mix("Equal weights", equal, market, account)
    if market.index is not None:
        closes = market.index.closes.to_numpy()
        returns = closes[1:] / closes[:-1] - 1
        found["index"] = performance(market.index.label, returns, None, market, account)
    for portfolio in market.settings.portfolios:
        with suppress(NotCoveredError):  # `comparison_notices` says why
            own = portfolio_performance(portfolio, market.prices, market, account)
            is_taken = own.name in (beside, *(each.name for each in found.values()))
            found[portfolio.name] = replace(own, name=f"{own.name} (yours)") if is_taken else own
    return found


def comparison_notices(market: Market, account: AccountSettings) -> list[str]:
    """Checks the risk-free series and the named portfolios, without running them."""
    rate = account.risk_free
    notices = list(market.risk_free_series(rate).notices if isinstance(rate, str) else ())
    keys = ["60/40"] * (market.universe.missing_side is None) + ["1/N"]
    keys += ["index"] * (market.index is not None)
    for portfolio in market.settings.portfolios:
        try:
            notices += portfolio_market(portfolio, market.prices, market).notices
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
