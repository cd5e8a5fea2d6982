"""The same comparison over parts of the period."""

from collections.abc import Sequence

import pandas as pd

from roboadvisor.backtest.comparison.bootstrap import COMPARED
from roboadvisor.backtest.comparison.spans import running_sums, sharpe_and_growth
from roboadvisor.backtest.performance import Performance
from roboadvisor.market.calendar import DAYS_PER_YEAR

WINDOW_DAYS = 3 * DAYS_PER_YEAR


def rolling_differences(first: Performance, second: Performance) -> pd.DataFrame:
    """`first` less `second` over the three years to each close; empty for a shorter period."""
    ends, starts = first.days[WINDOW_DAYS:], first.days[:-WINDOW_DAYS]
    years = (ends - starts).days.to_numpy() / 365.25
    metrics = []
    for each in (first, second):
        sums = running_sums(each.daily_returns)
        metrics.append(
            sharpe_and_growth(sums[WINDOW_DAYS:] - sums[:-WINDOW_DAYS], WINDOW_DAYS, years, each)
        )
    return pd.DataFrame(metrics[0] - metrics[1], index=ends, columns=list(COMPARED))


def calendar_returns(performances: Sequence[Performance]) -> pd.DataFrame:
    """A row per portfolio and a column per year. A year held only in part is starred."""
    growth = 1 + pd.concat([each.returns for each in performances], axis=1)
    by_year = growth.groupby(pd.DatetimeIndex(growth.index).year).prod() - 1
    first, last = performances[0].days[[0, -1]]
    partial = {first.year} | ({last.year} if (last.month, last.day) < (12, 29) else set())
    return by_year.rename(index=lambda year: f"{year}{'*' * (year in partial)}").T
