"""A client's present managed portfolio, over the period of their proposal's backtest."""

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from roboadvisor.backtest.benchmarks import portfolio_performance
from roboadvisor.backtest.metrics import Performance
from roboadvisor.market.calendar import DAYS_PER_YEAR
from roboadvisor.market.prices import Prices
from roboadvisor.planning.costs import fees
from roboadvisor.planning.current_portfolio import as_portfolio, has_history
from roboadvisor.planning.holdings import by_symbol, managed_holdings
from roboadvisor.planning.inputs import ClientInputs
from roboadvisor.planning.level_backtest import level_backtest
from roboadvisor.planning.portfolios import portfolios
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

    A holding without a history follows the fund that it counts as or, if it is to be sold, the
    neutral mix of its side. Cash earns the risk-free rate.
    """
    result, market = level_backtest(inputs), inputs.market
    symbols, neutral = market.universe.symbols, market.neutral_weights[market.calendar.last]
    priced = {s for s in _largest_others(inputs) if has_history(s.upper(), histories, result)}
    values, lacking = defaultdict[str, float](float), defaultdict[str, float](float)
    for holding in managed_holdings(inputs):
        if holding.role == "fund" or holding.symbol in priced:
            values[holding.symbol] += holding.value
            continue
        lacking[holding.symbol] += holding.value
        if holding.asset is not None:
            values[symbols[holding.asset]] += holding.value
        else:
            mix = market.universe.within(neutral, bool(holding.defensive))
            for symbol, weight in zip(symbols, mix.tolist(), strict=True):
                values[symbol] += weight * holding.value

    invested, cash = sum(values.values()), max(portfolios(inputs).current.cash, 0)
    if (total := invested + cash) < 0.01:
        return None
    strategy = result.strategy
    returns = cash / total * (strategy.daily_returns - strategy.excess_returns)
    if invested:
        free = result.scenario.account.model_copy(update={"fee": 0.0})
        held = portfolio_performance(as_portfolio(values), histories, result.market, free)
        returns = returns + invested / total * held.daily_returns
    net = np.asarray((1 + returns) * (1 - fees(inputs)[0] / DAYS_PER_YEAR) - 1)
    performance = replace(strategy, name="Present", daily_returns=net, trades=None)
    return PresentBacktest(performance, list(lacking), sum(lacking.values()) / total, cash / total)


def _largest_others(inputs: ClientInputs) -> dict[str, float]:
    """As many of the holdings outside the model as one portfolio has room for."""
    funds, (now, _) = inputs.market.universe.symbols, by_symbol(inputs)
    others = [symbol for symbol in now if symbol not in funds and " " not in symbol]
    others.sort(key=now.__getitem__, reverse=True)
    return {symbol: now[symbol] for symbol in others[: max(MAX_FUNDS - len(funds), 0)]}
