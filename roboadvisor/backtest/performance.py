"""One portfolio's record: a strategy's or a benchmark's."""

from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from roboadvisor._support.arrays import Matrix, Vector
from roboadvisor.backtest.metrics import drawdown_path, measure, wealth_path


@dataclass(frozen=True, eq=False)
class Performance:
    name: str
    days: pd.DatetimeIndex  # every close, the first included
    daily_returns: Vector
    trades: Matrix | None  # None for an index
    risk_free: float

    @property
    def returns(self) -> "pd.Series[float]":
        return pd.Series(self.daily_returns, index=self.days[1:], name=self.name)

    @property
    def wealth(self) -> "pd.Series[float]":
        """Starts at 100."""
        return pd.Series(wealth_path(self.daily_returns), index=self.days, name=self.name)

    @property
    def drawdown(self) -> "pd.Series[float]":
        falls = drawdown_path(wealth_path(self.daily_returns))
        return pd.Series(falls, index=self.days, name=self.name)

    @cached_property
    def metrics(self) -> dict[str, float]:
        calendar_days = (self.days[-1] - self.days[0]).days
        return measure(self.daily_returns, calendar_days, self.trades, self.risk_free)
