"""One portfolio's record, a strategy's or a benchmark's, and its metrics."""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from roboadvisor._support.arrays import Matrices, Matrix, Vector
from roboadvisor._support.formatting import Unit
from roboadvisor.backtest.after_tax.record import TaxRecord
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
    "cagr": Metric("Annualized return", "percent", True, "Compound growth per calendar year."),
    "mean": Metric("Mean return", "percent", True, "The average daily return, times 252."),
    "volatility": Metric("Volatility", "percent", False, "How much returns swing, over a year."),
    "max_drawdown": Metric("Max drawdown", "percent", False, "The largest fall from a peak."),
    "sharpe": Metric(
        "Sharpe ratio",
        "ratio",
        True,
        "Mean return over the risk-free rate, per unit of volatility.",
    ),
    "calmar": Metric("Calmar ratio", "ratio", True, "Mean return per unit of max drawdown."),
    "gain_loss": Metric("Gain-loss ratio", "ratio", True, "Mean daily return per mean daily loss."),
    "turnover": Metric(
        "Annual turnover", "percent", False, "The share of the money moved, after the first trade."
    ),
}
IRR = Metric(
    "Money-weighted return",
    "percent",
    True,
    "The yearly rate at which the amount and the monthly flows grow to the last balance.",
)
TAX_METRICS = {
    "before_sale": Metric(
        "Before the last sale",
        "money",
        True,
        "The money on the last day, net of earlier years' tax, with the rest still owed.",
    ),
    "after_sale": Metric(
        "Left after tax", "money", True, "The money once everything is sold and all tax is paid."
    ),
    "tax_paid": Metric("Tax paid", "money", False, "Of all the years, and on the last sale."),
    "tax_drag": Metric(
        "Annual tax drag",
        "percent",
        False,
        "The annualized return that tax took, the last sale's too.",
    ),
}
_AFTER_TAX = {
    "cagr": "After-tax return",
    "mean": "Mean after tax",
    "irr": "Money-weighted after tax",
}


def wealth_path(returns: Matrix) -> Matrix:
    steps = np.empty((*returns.shape[:-1], returns.shape[-1] + 1))
    steps[..., 0] = 100
    np.add(returns, 1, out=steps[..., 1:])
    return np.cumprod(steps, axis=-1, out=steps)


def drawdown_path(wealth: Matrix) -> Matrix:
    return np.asarray(1 - wealth / np.maximum.accumulate(wealth, axis=-1))


def measure(
    returns: Matrix,
    calendar_days: int,
    trades: Matrices | None,
    risk_free: float | Matrix,
    wealth: Matrix | None = None,
) -> dict[str, Any]:
    """Each of `METRICS`, for a row of daily returns or for each of many. NaN is undefined.

    `risk_free` is a yearly rate, or each day's return. `wealth` is the returns' `wealth_path`.
    """
    wealth = wealth_path(returns) if wealth is None else wealth
    mean, volatility = _mean_and_volatility(returns)
    if isinstance(risk_free, np.ndarray):
        sharpe = _ratio(*_mean_and_volatility(returns - risk_free))
    else:
        sharpe = _ratio(mean - risk_free, volatility)
    max_drawdown = drawdown_path(wealth).max(axis=-1)
    traded = mean * math.nan if trades is None else np.abs(trades[..., 1:, :]).sum(axis=(-2, -1))
    with np.errstate(over="ignore"):
        cagr = (wealth[..., -1] / 100) ** (365.25 / calendar_days) - 1
    return {
        "cagr": np.where(np.isfinite(cagr), cagr, math.nan),
        "mean": mean,
        "volatility": volatility,
        "max_drawdown": max_drawdown,
        "sharpe": sharpe,
        "calmar": _ratio(mean, max_drawdown),
        "gain_loss": _ratio(mean / DAYS_PER_YEAR, -np.minimum(returns, 0).mean(axis=-1)),
        "turnover": DAYS_PER_YEAR / 2 * traded / returns.shape[-1],
    }


def _mean_and_volatility(returns: Matrix) -> tuple[Vector, Vector]:
    mean, days = returns.mean(axis=-1), returns.shape[-1]
    centred = returns - mean[..., None]
    variance = np.vecdot(centred, centred) / (days - 1 or math.nan)
    return DAYS_PER_YEAR * mean, np.sqrt(DAYS_PER_YEAR * variance)


def _ratio(numerator: Vector, denominator: Vector) -> Vector:
    return np.asarray(numerator / np.where(denominator > _ROUNDING, denominator, math.nan))


@dataclass(frozen=True, eq=False)
class Performance:
    name: str
    days: pd.DatetimeIndex  # every close, the first included
    daily_returns: Vector
    trades: Matrix | None  # None for an index
    risk_free: float | Vector  # a yearly rate, or each day's return
    amount: float = 100.0
    contribution: float = 0.0  # a month
    tax: TaxRecord | None = None  # with one, the daily returns are its `net_returns`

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
        path = 100 * self.tax.growth if self.tax else wealth_path(self.daily_returns)
        return pd.Series(path, index=self.days, name=self.name)

    @property
    def drawdown(self) -> "pd.Series[float]":
        falls = drawdown_path(wealth_path(self.daily_returns))
        return pd.Series(falls, index=self.days, name=self.name)

    @cached_property
    def _flows(self) -> CashFlows:
        if self.tax:
            return self.tax.money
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
        found = measure(self.daily_returns, calendar_days, self.trades, self.risk_free)
        metrics = {name: float(value) for name, value in found.items()}
        if self.contribution:
            metrics["irr"] = self._flows.irr()
        if tax := self.tax:
            gross = measure(tax.gross_returns, calendar_days, None, 0.0)
            metrics |= {"before_sale": tax.before_sale, "after_sale": tax.after_sale}
            metrics |= {"tax_paid": tax.paid, "tax_drag": float(gross["cagr"]) - metrics["cagr"]}
        return metrics


def metrics_of(performance: Performance) -> dict[str, Metric]:
    """The metrics that it has: `METRICS`, "irr" if money goes in or out, and any of tax."""
    return described(performance.metrics)


def described(names: Collection[str]) -> dict[str, Metric]:
    """The metrics of these names. If those of tax are among them, returns say that they are net."""
    known = METRICS | {"irr": IRR} | TAX_METRICS
    if "tax_paid" in names:
        for name, label in _AFTER_TAX.items():
            explained = f"{known[name].help} It is net of all tax, the last sale's too."
            known[name] = replace(known[name], label=label, help=explained)
    return {name: known[name] for name in names}
