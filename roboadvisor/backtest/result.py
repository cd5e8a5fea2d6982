"""The result of a backtest."""

from dataclasses import dataclass, field
from datetime import date
from functools import cached_property

import pandas as pd

from roboadvisor._support.arrays import Vector
from roboadvisor.backtest.benchmarks import OnProgress, benchmarks, performance
from roboadvisor.backtest.metrics import Performance
from roboadvisor.backtest.simulator import Simulation
from roboadvisor.forecast.overlay import turbulence
from roboadvisor.market.market import Market
from roboadvisor.market.prices import Prices
from roboadvisor.market.selection import find
from roboadvisor.scenario import Scenario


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
        return performance(self.name, self.simulation, self.market, self.scenario.account)

    @cached_property
    def benchmarks(self) -> dict[str, Performance]:
        """By key: "60/40", "1/N" and "index" where there are such, then the portfolios' names."""
        return benchmarks(self.market, self.scenario.account, self.scenario.taxes, self.name)

    def prepare(self, on_progress: OnProgress) -> None:
        """Runs the benchmarks now if they are slow, for a caller that shows progress."""
        taxes, portfolios = self.scenario.taxes, self.scenario.universe.portfolios
        if taxes.is_managed or any(each.model for each in portfolios):
            benchmarks(self.market, self.scenario.account, taxes, on_progress=on_progress)

    @property
    def yardstick(self) -> tuple[str, Performance]:
        """The benchmark that `measured_against` names, or else the first, with its key."""
        keys = list(self.benchmarks)
        key = find(self.scenario.universe.measured_against or "", keys) or keys[0]
        return key, self.benchmarks[key]

    @property
    def wealth(self) -> "pd.Series[float]":
        """The wealth at each close, from 100, net of cost, fee and any tax paid by then."""
        return self.strategy.wealth

    @property
    def balance(self) -> "pd.Series[float]":
        """The money at each close, from `amount`, with the monthly contribution.

        With a tax, the last is what is left once everything is sold and the tax is paid.
        """
        return self.strategy.balance

    @property
    def tax_by_year(self) -> pd.DataFrame | None:
        """Each year's estimated tax on `dividends`, `gains` and the `last_sale`, if any."""
        return None if self.strategy.tax is None else self.strategy.tax.by_year

    @property
    def runs_out_on(self) -> date | None:
        """The day on which a withdrawal took the last of the money, if one did."""
        return self.strategy.runs_out_on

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
