"""The Sharpe ratio and growth of many spans of days at once, from running sums."""

import numpy as np

from roboadvisor._support.arrays import Matrices, Matrix, Vector
from roboadvisor.backtest.performance import Performance
from roboadvisor.market.calendar import DAYS_PER_YEAR


def running_sums(returns: Vector) -> Matrix:
    """Row t holds the sums of r, r² and ln(1 + r) over the first t days."""
    terms = np.column_stack([returns, returns**2, np.log1p(returns)])
    return np.vstack([np.zeros(3), np.cumsum(terms, axis=0)])


def sharpe_and_growth(sums: Matrices, days: int, years: Vector | float, of: Performance) -> Matrix:
    """From a row of sums per span to a row of the two metrics."""
    total, squares, logs = sums.T
    variance = DAYS_PER_YEAR * (squares - total**2 / days) / (days - 1)
    volatility = np.sqrt(np.where(variance > 1e-14, variance, np.nan))
    sharpe = (DAYS_PER_YEAR * total / days - of.risk_free) / volatility
    return np.column_stack([sharpe, np.expm1(logs / years)])
