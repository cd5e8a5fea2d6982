"""A market: aligned prices, their assets and a calendar, ready for a backtest."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from roboadvisor._support.arrays import Matrix
from roboadvisor._support.memo import digest, memoize
from roboadvisor.market.alignment import Index, align, align_index, shared_range, with_proxies
from roboadvisor.market.calendar import (
    DAYS_PER_YEAR,
    FULL_WINDOW,
    Calendar,
    make_calendar,
    window_ending,
)
from roboadvisor.market.neutral import neutral_weights
from roboadvisor.market.prices import Prices, Source
from roboadvisor.market.selection import select
from roboadvisor.market.universe import Universe, classify, universe_warnings
from roboadvisor.scenario.groups import PeriodSettings
from roboadvisor.scenario.universe import UniverseSettings


@dataclass(frozen=True, eq=False)
class Market:
    universe: Universe
    closes: pd.DataFrame
    calendar: Calendar
    index: Index | None
    source: Source
    borrowed: tuple[str, ...]  # a sentence on each history that a proxy extends
    notices: tuple[str, ...]
    lasting_notices: tuple[str, ...]  # those of them that also bear on today's advice

    @cached_property
    def days(self) -> pd.DatetimeIndex:
        return pd.DatetimeIndex(self.closes.index)

    @cached_property
    def backtest_days(self) -> pd.DatetimeIndex:
        return self.days[self.calendar.rows]

    @cached_property
    def returns(self) -> pd.DataFrame:
        """Daily returns. Row r is the return earned up to close r; row 0 has none."""
        return self.closes.pct_change()

    @cached_property
    def neutral_weights(self) -> Matrix:
        return neutral_weights(self.universe, self.closes)

    @cached_property
    def volatility(self) -> Matrix:
        """Each asset's yearly volatility over the window that ends at each row."""
        daily = self.returns.rolling(FULL_WINDOW, min_periods=2).std()
        return np.asarray(daily.to_numpy() * np.sqrt(DAYS_PER_YEAR))

    @cached_property
    def digest(self) -> str:
        """A hash of all that a forecast can depend on."""
        return digest(self.closes.to_numpy(), self.neutral_weights, *self.universe.symbols)

    def window(self, row: int) -> pd.DataFrame:
        return self.returns.iloc[window_ending(row)]


@memoize(
    megabytes=48,
    size=lambda market: 4 * 8 * market.closes.size,
    key=lambda prices, universe, period: (prices.key, universe, period),
)
def build_market(prices: Prices, settings: UniverseSettings, period: PeriodSettings) -> Market:
    """The chosen assets' prices, aligned, with their classes, calendar and benchmark."""
    assets, benchmark = select(prices, settings)
    table, borrowed = with_proxies(prices.table, assets)
    closes, alignment_notices = align(table)
    days = pd.DatetimeIndex(closes.index)
    calendar, calendar_notices = make_calendar(days, period, shared_range(table))
    first_window = closes.pct_change().iloc[window_ending(calendar.first)]
    universe, class_notices = classify(assets, settings.classes, first_window)
    index, index_notices = None, list[str]()
    if benchmark is not None:
        index, index_notices = align_index(prices.table[benchmark], days[calendar.rows])
    notices = (
        *prices.notices,
        *borrowed,
        *alignment_notices,
        *calendar_notices,
        *class_notices,
        *universe_warnings(universe, first_window),
        *index_notices,
    )
    lasting = tuple(n for n in notices if n not in (*calendar_notices, *index_notices))
    return Market(
        universe, closes, calendar, index, prices.source, tuple(borrowed), notices, lasting
    )
