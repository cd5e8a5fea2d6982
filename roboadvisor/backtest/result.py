"""The result of a backtest, and the plain portfolios that it is set beside."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from roboadvisor._support.arrays import Vector
from roboadvisor.backtest.metrics import Performance
from roboadvisor.backtest.simulator import Simulation, run_policy
from roboadvisor.forecast.overlay import turbulence
from roboadvisor.market.market import Market
from roboadvisor.market.prices import Prices
from roboadvisor.policies.base import FixedWeights
from roboadvisor.scenario import Scenario
from roboadvisor.scenario.groups import AccountSettings


@dataclass(frozen=True, eq=False)
class Backtest:
    """What a strategy would have done. It is hypothetical: no money was run this way."""

    scenario: Scenario = field(repr=False)
    prices: Prices = field(repr=False)
    market: Market = field(repr=False)
    name: str = field(repr=False)
    simulation: Simulation = field(repr=False)
    glide_shares: Vector = field(repr=False)  # at each rebalance; NaN before the glide
    notices: tuple[str, ...]

    @cached_property
    def strategy(self) -> Performance:
        return Performance(
            self.name,
            self.market.backtest_days,
            self.simulation.returns,
            self.simulation.trades,
            self.scenario.account.risk_free,
        )

    @cached_property
    def benchmarks(self) -> dict[str, Performance]:
        return benchmarks(self.market, self.scenario.account)

    @property
    def wealth(self) -> "pd.Series[float]":
        """The wealth at each close, from 100, net of cost and fee."""
        return self.strategy.wealth

    @property
    def metrics(self) -> "pd.Series[float]":
        return pd.Series(self.strategy.metrics, name=self.strategy.name)

    @property
    def comparison(self) -> pd.DataFrame:
        """The metrics, with a column for the strategy and one for each benchmark."""
        return pd.DataFrame({each.name: each.metrics for each in self.performances})

    @property
    def performances(self) -> list[Performance]:
        return [self.strategy, *self.benchmarks.values()]

    @property
    def holdings(self) -> pd.DataFrame:
        """The weights at every close, after any trade."""
        symbols = list(self.market.universe.symbols)
        return pd.DataFrame(self.simulation.holdings, index=self.strategy.days, columns=symbols)

    @property
    def weights(self) -> pd.DataFrame:
        """The weights just after each rebalance."""
        return self.holdings.iloc[: -1 : self.market.calendar.step]

    @property
    def trades(self) -> pd.DataFrame:
        """The change in each weight at each rebalance."""
        weights = self.weights
        return pd.DataFrame(self.simulation.trades, index=weights.index, columns=weights.columns)

    @property
    def glide(self) -> "pd.Series[float]":
        """The defensive share asked for at each rebalance of the glide; empty without a target."""
        return pd.Series(self.glide_shares, index=self.weights.index, name="glide").dropna()

    def turbulence(self, hindsight: bool = False) -> "pd.Series[float]":
        """How turbulent each day was, from 0 to 1, as known then or else in hindsight."""
        return turbulence(self.market, hindsight)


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
