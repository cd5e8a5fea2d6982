"""One portfolio's lead over another: with its interval, and over parts of the period."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from roboadvisor._support.arrays import Matrices, Matrix, Vector
from roboadvisor.backtest.metrics import Performance
from roboadvisor.market.calendar import DAYS_PER_YEAR

LEVEL = 0.9
RESAMPLES = 2000
BLOCK_DAYS = 22  # long enough to keep a turbulent spell together
FEWEST_DAYS = DAYS_PER_YEAR
COMPARED = ("sharpe", "cagr")
WINDOW_DAYS = 3 * DAYS_PER_YEAR


@dataclass(frozen=True)
class Difference:
    estimate: float
    low: float
    high: float

    @property
    def is_clear(self) -> bool:
        """Whether the interval leaves out zero by more than rounding."""
        return self.low > 1e-5 or self.high < -1e-5


def bootstrap(
    first: Performance, second: Performance, seed: int = 0
) -> dict[str, Difference] | None:
    """The lead of `first` over `second`, by block bootstrap; None if the period is too short.

    Both are resampled on the same blocks of days, so what they share cancels out.
    """
    days = len(first.daily_returns)
    if days < FEWEST_DAYS:
        return None
    whole_blocks, last_length = (days - 1) // BLOCK_DAYS, (days - 1) % BLOCK_DAYS + 1
    starts = np.random.RandomState(seed).randint(days, size=(RESAMPLES, whole_blocks + 1))
    whole, last = np.ascontiguousarray(starts[:, :-1]), starts[:, -1]
    years = (first.days[-1] - first.days[0]).days / 365.25

    resampled = []
    for each in (first, second):
        sums = running_sums(each, wrapped=BLOCK_DAYS)
        of_blocks = (sums[BLOCK_DAYS:] - sums[:-BLOCK_DAYS]).T.copy()
        totals = np.column_stack([terms.take(whole).sum(axis=1) for terms in of_blocks])
        totals += sums[last + last_length] - sums[last]
        resampled.append(sharpe_and_growth(totals, days, years))
    lows, highs = np.quantile(
        resampled[0] - resampled[1], [(1 - LEVEL) / 2, (1 + LEVEL) / 2], axis=0
    )
    return {
        name: Difference(first.metrics[name] - second.metrics[name], float(low), float(high))
        for name, low, high in zip(COMPARED, lows, highs, strict=True)
    }


def running_sums(of: Performance, wrapped: int = 0) -> Matrix:
    """Row t holds the sums of x, x² and ln(1 + r) over the first t days; x is r's excess.

    The first `wrapped` days follow the last once more.
    """
    excess = of.excess_returns
    terms = np.column_stack([excess, excess**2, np.log1p(of.daily_returns)])
    return np.cumsum(np.vstack([np.zeros(3), terms, terms[:wrapped]]), axis=0)


def sharpe_and_growth(sums: Matrices, days: int, years: Vector | float) -> Matrix:
    """From a row of sums per span to a row of the two metrics."""
    total, squares, logs = sums.T
    variance = DAYS_PER_YEAR * (squares - total**2 / days) / (days - 1)
    volatility = np.sqrt(np.where(variance > 1e-14, variance, np.nan))
    sharpe = DAYS_PER_YEAR * total / days / volatility
    return np.column_stack([sharpe, np.expm1(logs / years)])


def rolling_differences(first: Performance, second: Performance) -> pd.DataFrame:
    """`first` less `second` over the three years to each close; empty for a shorter period."""
    ends, starts = first.days[WINDOW_DAYS:], first.days[:-WINDOW_DAYS]
    years = (ends - starts).days.to_numpy() / 365.25
    metrics = []
    for each in (first, second):
        sums = running_sums(each)
        metrics.append(
            sharpe_and_growth(sums[WINDOW_DAYS:] - sums[:-WINDOW_DAYS], WINDOW_DAYS, years)
        )
    return pd.DataFrame(metrics[0] - metrics[1], index=ends, columns=list(COMPARED))


def calendar_returns(performances: Sequence[Performance]) -> pd.DataFrame:
    """A row per portfolio and a column per year. A year held only in part is starred."""
    growth = 1 + pd.concat([each.returns for each in performances], axis=1)
    by_year = growth.groupby(pd.DatetimeIndex(growth.index).year).prod() - 1
    first, last = performances[0].days[[0, -1]]
    partial = {first.year} | ({last.year} if (last.month, last.day) < (12, 29) else set())
    return by_year.rename(index=lambda year: f"{year}*" if year in partial else str(year)).T
