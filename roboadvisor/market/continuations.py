"""Many made-up markets that go on from the last real close, each in an order of days of its own."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import TypeAlias

import numpy as np
import pandas as pd

from roboadvisor._support.arrays import Indices, Mask, Matrices, Matrix, Vector
from roboadvisor.market.calendar import DAYS_PER_YEAR, Calendar
from roboadvisor.market.market import Market
from roboadvisor.market.neutral import follows_fund_sizes
from roboadvisor.market.universe import Universe


@dataclass(frozen=True, eq=False)
class Continuations:
    """It answers a policy as a `Market` does, with a leading axis. Its rows follow real ones."""

    real: Market
    stock: Matrix  # the funds' returns on each day that can be drawn
    risk_free: Vector  # on each of those days
    drawn: Indices  # days × markets: which of those each day is
    later_days: pd.DatetimeIndex

    @property
    def universe(self) -> Universe:
        return self.real.universe

    @property
    def count(self) -> int:
        return int(self.drawn.shape[1])

    @cached_property
    def calendar(self) -> Calendar:
        today = len(self.real.days) - 1
        return Calendar(today, today + len(self.drawn), self.real.calendar.step)

    @cached_property
    def days(self) -> pd.DatetimeIndex:
        return self.real.days.append(self.later_days)  # type: ignore[return-value]

    @cached_property
    def backtest_days(self) -> pd.DatetimeIndex:
        return self.days[self.calendar.rows]

    def returns_in(self, rows: slice) -> Matrices:
        """Markets × days × funds."""
        return self._all_returns.take(self._days_in(rows), 0)

    def risk_free_in(self, rate: float | str, rows: slice) -> Matrix:
        """Markets × days. A series must be the one that the days were given."""
        if not isinstance(rate, str):
            return np.full((self.count, rows.stop - rows.start), rate / DAYS_PER_YEAR)
        every_day = np.concatenate([self.risk_free, self.real.risk_free_returns(rate)])
        return every_day.take(self._days_in(rows))

    def relatives(self, first: int, last: int) -> Matrices:
        """Days × markets × funds: each later close, up to row `last`, over that of row `first`."""
        today = self.calendar.first
        growth = self._growth.take(self.drawn[first - today : last - today], 0)
        for before, day in pairwise(growth):  # `cumprod` is 5 times as slow
            day *= before
        return growth

    def neutral_at(self, row: int) -> Matrix:
        """At a rebalance. As in a backtest, they grow with the prices if they are funds' sizes."""
        today = self.real.neutral_at(-1)
        if not follows_fund_sizes(self.universe):
            return today
        sizes = today * self._at_rebalances[self.calendar.rebalances.index(row)]
        return np.asarray(sizes / sizes.sum(axis=1, keepdims=True))

    def cash_like(self, row: int) -> Mask:
        """As on the last real day."""
        return self.real.cash_like(self.calendar.first)

    def closes(self, number: int) -> pd.DataFrame:
        """One market's closes, from the last real one on."""
        steps = np.vstack([self.real.closes.to_numpy()[-1], self._growth[self.drawn[:, number]]])
        return pd.DataFrame(steps.cumprod(axis=0), self.backtest_days, self.real.closes.columns)

    def alone(self, number: int) -> Market:
        """One of them as a market like any other, with the real prices before it."""
        closes = pd.concat([self.real.closes, self.closes(number).iloc[1:]])
        return replace(self.real, closes=closes, calendar=self.calendar, index=None)

    def _days_in(self, rows: slice) -> Indices:
        """Markets × days: their places among the days that can be drawn, and then the real."""
        after = self.calendar.first + 1
        real = len(self.stock) + np.arange(rows.start, min(rows.stop, after))
        drawn = self.drawn[max(rows.start - after, 0) : max(rows.stop - after, 0)].T
        return np.concatenate([np.broadcast_to(real, (self.count, len(real))), drawn], axis=1)

    @cached_property
    def _all_returns(self) -> Matrix:
        return np.vstack([self.stock, self.real.returns.to_numpy()])

    @cached_property
    def _growth(self) -> Matrix:
        return np.ascontiguousarray(1 + self.stock)

    @cached_property
    def _at_rebalances(self) -> list[Matrix]:
        grown = [np.ones((self.count, len(self.universe)))]
        for first, last in self.calendar.periods():
            grown.append(grown[-1] * self.relatives(first, last)[-1])
        return grown


AnyMarket: TypeAlias = Market | Continuations


def later_days(real: pd.DatetimeIndex, years: int) -> pd.DatetimeIndex:
    """252 a year after the real ones, spread over the weekdays so that years are the calendar's."""
    every_day = pd.date_range(real[-1], real[-1] + pd.DateOffset(years=years), name=real.name)[1:]
    weekdays, count = every_day[every_day.day_of_week < 5], years * DAYS_PER_YEAR
    return weekdays[np.arange(1, count + 1) * len(weekdays) // count - 1].as_unit(real.unit)
