"""Draws the markets: a stationary bootstrap of whole days from all of the prices.

They depend on the prices and the outlook alone, and market k is the same however many there are.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from roboadvisor._support.arrays import Indices, Matrix, Vector
from roboadvisor.backtest.futures.outlook import Outlook
from roboadvisor.backtest.futures.shocks import OwnShock, episode_rows, opening_days
from roboadvisor.forecast.premiums import long_run_premiums
from roboadvisor.market.calendar import DAYS_PER_YEAR, Calendar, window_ending
from roboadvisor.market.continuations import Continuations, later_days
from roboadvisor.market.market import Market, build_market
from roboadvisor.market.prices import Prices
from roboadvisor.scenario import Scenario
from roboadvisor.scenario.groups import ForecastSettings

BLOCK_DAYS = 63  # on average


def whole_market(prices: Prices, scenario: Scenario) -> Market:
    """All of the prices, whatever the scenario's period, with every day in its calendar."""
    period = scenario.period.model_copy(update={"start": None, "end": None})
    market = build_market(prices, scenario.universe, period)
    return replace(market, calendar=Calendar(0, len(market.days) - 1, market.calendar.step))


@dataclass(frozen=True, eq=False)
class Bootstrap:
    real: Market  # from `whole_market`
    outlook: Outlook
    risk_free: float | str = 0.0

    def markets(self, numbers: Sequence[int]) -> Continuations:
        opening = min(len(self.opening), len(self.later_days))
        drawn = drawn_days(len(self.real.days) - 1, len(self.later_days), numbers)
        drawn[:opening] = len(self.real.days) - 1 + np.arange(opening)[:, None]
        return Continuations(self.real, self._stock, self._risk_free, drawn, self.later_days)

    def with_funds(self, markets: Continuations, other: Market, rate: float | str) -> Continuations:
        """The same days for other funds and their cash, with closes on the real market's days."""
        risk_free = self._risk_free_of(other, rate)
        return replace(markets, real=other, stock=self._stock_of(other), risk_free=risk_free)

    @cached_property
    def premiums(self) -> tuple[Vector, bool]:
        """Under the default forecast, so that no strategy's settings change the markets."""
        return long_run_premiums(self.real, ForecastSettings(), self.outlook.assumptions.premium)

    @cached_property
    def opening(self) -> Matrix:
        """The funds' returns in the shock with which every market begins, if any."""
        return self._opening_of(self.real)

    @cached_property
    def later_days(self) -> pd.DatetimeIndex:
        return later_days(self.real.days, self.outlook.years)

    def expected_returns(self, funds: Market) -> Vector:
        """A year. A fund that the strategy lacks earns the premiums of the funds it moves with."""
        if self.outlook.returns == "historical":
            return np.asarray(DAYS_PER_YEAR * funds.returns.to_numpy()[1:].mean(axis=0))
        own = dict(zip(self.real.universe.symbols, self.premiums[0], strict=True))
        premiums = np.array([own.get(symbol, np.nan) for symbol in funds.universe.symbols])
        if (is_other := np.isnan(premiums)).any():
            recent = window_ending(self.real.calendar.last)
            known, other = (each.returns_in(recent) for each in (self.real, funds))
            betas = np.linalg.lstsq(known - known.mean(axis=0), other[:, is_other])[0]
            premiums[is_other] = self.premiums[0] @ betas
        return np.asarray(self.outlook.assumptions.cash_rate + premiums)

    @cached_property
    def _stock(self) -> Matrix:
        return self._stock_of(self.real)

    def _stock_of(self, funds: Market) -> Matrix:
        days = funds.returns.to_numpy()[1:]
        shift = self.expected_returns(funds) / DAYS_PER_YEAR - days.mean(axis=0)
        return np.vstack([days + shift, self._opening_of(funds)])

    def _opening_of(self, funds: Market) -> Matrix:
        shock = self.outlook.shock
        return opening_days(shock, funds) if shock else np.empty((0, len(funds.universe)))

    @cached_property
    def _risk_free(self) -> Vector:
        return self._risk_free_of(self.real, self.risk_free)

    def _risk_free_of(self, funds: Market, rate: float | str) -> Vector:
        """A series is drawn with its days and, under assumed returns, averages the cash rate."""
        rate = funds.risk_free_in_effect(rate)
        daily, shock = funds.risk_free_returns(rate), self.outlook.shock
        days = daily[1:]
        if isinstance(rate, str) and self.outlook.returns == "assumed":
            days = days + self.outlook.assumptions.cash_rate / DAYS_PER_YEAR - days.mean()
        if shock is None or isinstance(shock, OwnShock):
            return np.concatenate([days, np.full(len(self.opening), days.mean())])
        return np.concatenate([days, daily[episode_rows(shock, self.real)]])


def drawn_days(stock: int, days: int, numbers: Sequence[int]) -> Indices:
    """Days × markets: runs of days that follow each other, with the first after the last."""
    blocks = 2 * days // BLOCK_DAYS + 40  # all but surely enough; the last is as long as is needed
    random, draws = np.random.RandomState(), np.empty((len(numbers), blocks, 2))
    for own, number in zip(draws, numbers, strict=True):
        random.seed(number)  # its streams are frozen across numpy versions, so links stay true
        own[:] = random.random_sample((blocks, 2))
    starts = (draws[..., 0] * stock).astype(np.intp)
    lengths = 1 + (np.log1p(-draws[..., 1]) / np.log1p(-1 / BLOCK_DAYS)).astype(np.intp)
    ends = np.minimum(lengths.cumsum(axis=1), days)
    ends[:, -1] = days
    lengths = np.diff(ends, prepend=0)
    drawn = np.repeat(starts - (ends - lengths), lengths.ravel()).reshape(-1, days)
    drawn += np.arange(days)
    return np.arange(stock).take(drawn.T, mode="wrap")
