"""The plain portfolios that a strategy has to beat, on its own dates, cost and fee."""

import numpy as np

from roboadvisor._support.arrays import Vector
from roboadvisor.backtest.metrics import Performance
from roboadvisor.backtest.simulator import run_policy
from roboadvisor.market.market import Market
from roboadvisor.policies.base import FixedWeights
from roboadvisor.scenario.groups import AccountSettings


def benchmarks(market: Market, account: AccountSettings) -> dict[str, Performance]:
    """The benchmarks by key: "60/40" where the assets allow it, "1/N", and any "index"."""
    universe = market.universe
    found = {}
    if universe.missing_side is None:
        weights = np.zeros(len(universe))
        weights[universe.leading_pair] = 0.6, 0.4
        found["60/40"] = fixed_mix("60/40", weights, market, account)
    found["1/N"] = fixed_mix(
        "Equal weights", np.full(len(universe), 1 / len(universe)), market, account
    )
    if market.index is not None:
        closes = market.index.closes.to_numpy()
        days = market.backtest_days
        returns = closes[1:] / closes[:-1] - 1
        found["index"] = Performance(market.index.label, days, returns, None, account.risk_free)
    return found


def fixed_mix(name: str, weights: Vector, market: Market, account: AccountSettings) -> Performance:
    run = run_policy(market, FixedWeights(name, weights), account)
    return Performance(name, market.backtest_days, run.returns, run.trades, account.risk_free)
