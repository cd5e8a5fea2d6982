"""One portfolio's record, a strategy's or a benchmark's, and its metrics."""

import math
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd

from roboadvisor._support.arrays import Matrix, Vector
from roboadvisor._support.formatting import Unit
from roboadvisor.backtest.flows import CashFlows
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
IRR = Metric(
    "Money-weighted return",
    "percent",
    True,
    "The yearly rate at which the amount and the monthly flows grow to the last balance.",
)


def wealth_path(returns: Vector) -> Vector:
    return np.cumprod(np.concatenate([[100.0], 1 + returns]))


def drawdown_path(wealth: Vector) -> Vector:
    return np.asarray(1 - wealth / np.maximum.accumulate(wealth))


def measure(
    returns: Vector, calendar_days: int, trades: Matrix | None, risk_free: float | Vector
) -> dict[str, float]:
    """Each of `METRICS`, with NaN for one that is undefined.

    `risk_free` is a yearly rate, or each day's return.
    """
    wealth = wealth_path(returns)
    mean = DAYS_PER_YEAR * float(returns.mean())
    volatility = _volatility(returns)
    if isinstance(risk_free, np.ndarray):
        excess = returns - risk_free
        sharpe = _ratio(DAYS_PER_YEAR * float(excess.mean()), _volatility(excess))
    else:
        sharpe = _ratio(mean - risk_free, volatility)
    max_drawdown = float(drawdown_path(wealth).max())
    traded = math.nan if trades is None else float(np.abs(trades[1:]).sum())
    with np.errstate(over="ignore"):
        cagr = float((wealth[-1] / wealth[0]) ** (365.25 / calendar_days) - 1)
    return {
        "cagr": cagr if math.isfinite(cagr) else math.nan,
        "mean": mean,
        "volatility": volatility,
        "max_drawdown": max_drawdown,
        "sharpe": sharpe,
        "calmar": _ratio(mean, max_drawdown),
        "gain_loss": _ratio(float(returns.mean()), float(np.maximum(-returns, 0).mean())),
        "turnover": DAYS_PER_YEAR / 2 * traded / len(returns),
    }


def _volatility(returns: Vector) -> float:
    return math.sqrt(DAYS_PER_YEAR) * float(returns.std(ddof=1)) if len(returns) > 1 else math.nan


def _ratio(numerator: float, denominator: float) -> float:
    return numerator / denominator if denominator > _ROUNDING else math.nan


@dataclass(frozen=True, eq=False)
class Performance:
    name: str
    days: pd.DatetimeIndex  # every close, the first included
    daily_returns: Vector
    trades: Matrix | None  # None for an index
    risk_free: float | Vector  # a yearly rate, or each day's return
    amount: float = 100.0
    contribution: float = 0.0  # a month

    @property
    def excess_returns(self) -> Vector:
        is_daily = isinstance(self.risk_free, np.ndarray)
        return self.daily_returns - self.risk_free / (1 if is_daily else DAYS_PER_YEAR)

    @property
    def mean_risk_free(self) -> float:
        """The risk-free rate a year, averaged over the period if it is a series."""
        is_daily = isinstance(self.risk_free, np.ndarray)
        return float(np.mean(self.risk_free)) * (DAYS_PER_YEAR if is_daily else 1)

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
    def _flows(self) -> CashFlows:
        growth = wealth_path(self.daily_returns) / 100
        return CashFlows.monthly(self.days, growth, self.amount, self.contribution)

    @property
    def balance(self) -> "pd.Series[float]":
        """The money at each close, from the amount, after that day's flow."""
        return pd.Series(self._flows.balance, index=self.days, name=self.name)

    @property
    def runs_out_on(self) -> date | None:
        return self._flows.runs_out_on

    @property
    def paid_in(self) -> float:
        """The sum of the monthly flows that were made, below zero for withdrawals."""
        return float(self._flows.flows.sum())

    @cached_property
    def metrics(self) -> dict[str, float]:
        calendar_days = (self.days[-1] - self.days[0]).days
        metrics = measure(self.daily_returns, calendar_days, self.trades, self.risk_free)
        return metrics | {"irr": self._flows.irr()} if self.contribution else metrics


def metrics_of(performance: Performance) -> dict[str, Metric]:
    """The metrics that it has: `METRICS`, and "irr" if money goes in or out."""
    return METRICS | {"irr": IRR} if performance.contribution else METRICS
