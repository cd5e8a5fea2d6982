"""A client's present portfolio, all of it, over the period of their proposal's backtest."""

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from roboadvisor.backtest.benchmarks import portfolio_performance
from roboadvisor.backtest.metrics import Performance
from roboadvisor.market.calendar import DAYS_PER_YEAR
from roboadvisor.market.prices import Prices
from roboadvisor.planning.current_portfolio import as_portfolio, has_history
from roboadvisor.planning.holdings import A_CENT
from roboadvisor.planning.inputs import ClientInputs
from roboadvisor.planning.level_backtest import level_backtest
from roboadvisor.planning.portfolios import present_portfolio
from roboadvisor.scenario.portfolios import MAX_FUNDS
from roboadvisor.scenario.universe import UniverseSettings


@dataclass(frozen=True)
class PresentBacktest:
    performance: Performance
    stood_in_for: list[str]  # holdings with no prices of their own for the period
    stood_in_share: float
    cash_share: float


def with_holdings(inputs: ClientInputs) -> UniverseSettings:
    """The settings whose prices would also have the holdings' own histories."""
    values = _largest_others(inputs)
    portfolios = (as_portfolio({s.upper(): v for s, v in values.items()}),) if values else ()
    return inputs.scenario.universe.model_copy(update={"portfolios": portfolios})


def present_backtest(inputs: ClientInputs, histories: Prices) -> PresentBacktest | None:
    """Today's weights, held throughout; None if nothing is held yet.

    A holding without a history follows its mix. What is in no fund earns the risk-free rate.
    """
    result, now = level_backtest(inputs), present_portfolio(inputs)
    symbols = inputs.market.universe.symbols
    priced = {s for s in _largest_others(inputs) if has_history(s.upper(), histories, result)}
    own = {each.symbol: each.value for each in now.securities if each.symbol in priced}
    in_funds, lacking = np.zeros(len(symbols)), defaultdict[str, float](float)
    for holding in (each for each in now.holdings if each.symbol not in own):
        in_funds += holding.value * holding.mix.funds
        if holding.role != "fund" and holding.mix.funds.any():
            lacking[holding.symbol] += abs(holding.value)

    values = own | {s: v for s, v in zip(symbols, in_funds.tolist(), strict=True) if v > 0}
    invested = sum(values.values())
    cash = max(now.total - invested, 0)
    if (total := invested + cash) < A_CENT:
        return None
    strategy = result.strategy
    returns = cash / total * (strategy.daily_returns - strategy.excess_returns)
    if invested:
        free = result.scenario.account.model_copy(update={"fee": 0.0})
        held = portfolio_performance(as_portfolio(values), histories, result.market, free)
        returns = returns + invested / total * held.daily_returns
    net = np.asarray((1 + returns) * (1 - now.fee / DAYS_PER_YEAR) - 1)
    performance = replace(strategy, name="Present", daily_returns=net, trades=None)
    return PresentBacktest(performance, list(lacking), sum(lacking.values()) / total, cash / total)


def _largest_others(inputs: ClientInputs) -> dict[str, float]:
    """As many of the holdings outside the model as one portfolio has room for."""
    held = (each for each in present_portfolio(inputs).securities if each.role != "fund")
    others = [(each.symbol, each.value) for each in held if each.value > 0]
    room = max(MAX_FUNDS - len(inputs.market.universe), 0)
    return dict([(symbol, value) for symbol, value in others if " " not in symbol][:room])
