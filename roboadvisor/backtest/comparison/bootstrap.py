"""How much of a difference could be luck: a paired circular block bootstrap."""

from dataclasses import dataclass

import numpy as np

from roboadvisor.backtest.comparison.spans import running_sums, sharpe_and_growth
from roboadvisor.backtest.performance import Performance
from roboadvisor.market.calendar import DAYS_PER_YEAR

LEVEL = 0.9
RESAMPLES = 2000
BLOCK_DAYS = 22  # long enough to keep a turbulent spell together
FEWEST_DAYS = DAYS_PER_YEAR
COMPARED = ("sharpe", "cagr")


@dataclass(frozen=True)
class Difference:
    estimate: float
    low: float
    high: float

    @property
    def is_clear(self) -> bool:
        """Beyond what two identical portfolios can differ by in rounding."""
        return self.low > 1e-5 or self.high < -1e-5


def bootstrap(
    first: Performance, second: Performance, seed: int = 0
) -> dict[str, Difference] | None:
    """`first` less `second`, for each of `COMPARED`. None for a period too short to tell.

    Both are resampled on the same blocks of days, so what they share cancels out.
    """
    days = len(first.daily_returns)
    if days < FEWEST_DAYS:
        return None
    lengths = np.diff([*range(0, days, BLOCK_DAYS), days])
    starts = np.random.RandomState(seed).randint(days, size=(RESAMPLES, len(lengths)))
    years = (first.days[-1] - first.days[0]).days / 365.25

    resampled = []
    for each in (first, second):
        sums = running_sums(np.concatenate([each.daily_returns, each.daily_returns[:BLOCK_DAYS]]))
        totals = (sums[starts + lengths] - sums[starts]).sum(axis=1)
        resampled.append(sharpe_and_growth(totals, days, years, each))
    lows, highs = np.quantile(
        resampled[0] - resampled[1], [(1 - LEVEL) / 2, (1 + LEVEL) / 2], axis=0
    )
    return {
        name: Difference(first.metrics[name] - second.metrics[name], float(low), float(high))
        for name, low, high in zip(COMPARED, lows, highs, strict=True)
    }
