"""One portfolio's record, a strategy's or a benchmark's, and its metrics."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from roboadvisor._support.arrays import Matrix, Vector
from roboadvisor._support.formatting import Unit
from roboadvisor.market.calendar import DAYS_PER_YEAR

_ROUNDING = 1e-12  # a divisor below this is zero


@dataclass(frozen=True)
class Metric:
    label: str
    unit: Unit
    higher_is_better: bool
    help: str


METRICS = {
    "cagr": Metric("Growth a year", "percent", True, "Compound growth per calendar year."),
    "mean": Metric("Mean return", "percent", True, "The average daily return, times 252."),
    "volatility": Metric("Volatility", "percent", False, "How much returns swing, over a year."),
    "max_drawdown": Metric("Worst fall", "percent", False, "The largest drawdown from a peak."),
    "sharpe": Metric(
        "Sharpe ratio",
        "ratio",
        True,
        "Mean return over the risk-free rate, per unit of volatility.",
    ),
    "calmar": Metric("Calmar ratio", "ratio", True, "Mean return per unit of the worst fall."),
    "gain_loss": Metric("Gain-loss ratio", "ratio", True, "Mean daily return per mean daily loss."),
    "turnover": Metric(
        "Turnover a year", "percent", False, "The share of the money moved, after the first trade."
    ),
}


def wealth_path(returns: Vector) -> Vector:
    return np.cumprod(np.concatenate([[100.0], 1 + returns]))


def drawdown_path(wealth: Vector) -> Vector:
    return np.asarray(1 - wealth / np.maximum.accumulate(wealth))


def measure(
    returns: Vector, calendar_days: int, trades: Matrix | None, risk_free: float
) -> dict[str, float]:
    """Each of `METRICS`, with NaN for one that is undefined."""
    wealth = wealth_path(returns)
    mean = DAYS_PER_YEAR * float(returns.mean())
    deviation = float(returns.std(ddof=1)) if len(returns) > 1 else math.nan
    volatility = math.sqrt(DAYS_PER_YEAR) * deviation
    max_drawdown = float(drawdown_path(wealth).max())
    traded = math.nan if trades is None else float(np.abs(trades[1:]).sum())
    with np.errstate(over="ignore"):
        cagr = float((wealth[-1] / wealth[0]) ** (365.25 / calendar_days) - 1)
    return {
        "cagr": cagr if math.isfinite(cagr) else math.nan,
        "mean": mean,
        "volatility": volatility,
        "max_drawdown": max_drawdown,
        "sharpe": _ratio(mean - risk_free, volatility),
        "calmar": _ratio(mean, max_drawdown),
        "gain_loss": _ratio(float(returns.mean()), float(np.maximum(-returns, 0).mean())),
        "turnover": DAYS_PER_YEAR / 2 * traded / len(returns),
    }


def _ratio(numerator: float, denominator: float) -> float:
    return numerator / denominator if denominator > _ROUNDING else math.nan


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
        """The wealth at each close, from 100."""
        return pd.Series(wealth_path(self.daily_returns), index=self.days, name=self.name)

    @property
    def drawdown(self) -> "pd.Series[float]":
        falls = drawdown_path(wealth_path(self.daily_returns))
        return pd.Series(falls, index=self.days, name=self.name)

    @cached_property
    def metrics(self) -> dict[str, float]:
        calendar_days = (self.days[-1] - self.days[0]).days
        return measure(self.daily_returns, calendar_days, self.trades, self.risk_free)
