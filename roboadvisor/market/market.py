"""A market: aligned prices, their assets and a calendar, ready for a backtest."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from roboadvisor._support.arrays import Mask, Matrices, Matrix, Vector
from roboadvisor._support.errors import InputError
from roboadvisor._support.formatting import listing, long_date
from roboadvisor._support.memo import digest, memoize
from roboadvisor.funds.catalog import DEFAULT_BENCHMARK
from roboadvisor.market.alignment import Index, align, align_index, shared_range
from roboadvisor.market.calendar import (
    DAYS_PER_YEAR,
    FULL_WINDOW,
    Calendar,
    make_calendar,
    window_ending,
)
from roboadvisor.market.neutral import neutral_weights
from roboadvisor.market.prices import Prices, Source
from roboadvisor.market.proxies import Borrowing, History, in_one_sentence, with_proxies
from roboadvisor.market.risk_free import RiskFreeSeries, risk_free_series, treasury_bills
from roboadvisor.market.selection import find, kept_for_history, select
from roboadvisor.market.universe import CASH_LIKE_BELOW, Universe, classify, universe_warnings
from roboadvisor.readers.prices.rates import is_yield
from roboadvisor.scenario.groups import AUTO_RATE, PeriodSettings
from roboadvisor.scenario.universe import Asset, UniverseSettings


@dataclass(frozen=True, eq=False)
class Market:
    universe: Universe
    closes: pd.DataFrame
    calendar: Calendar
    index: Index | None
    prices: Prices  # all that was loaded
    settings: UniverseSettings
    borrowings: tuple[Borrowing, ...]
    notices: tuple[str, ...]
    lasting_notices: tuple[str, ...]  # those of them that also bear on today's advice
    _risk_free: dict[str, RiskFreeSeries] = field(default_factory=dict, init=False)

    count = 1  # where `Continuations` has many

    @property
    def source(self) -> Source:
        return self.prices.source

    @property
    def borrowed(self) -> tuple[str, ...]:
        """A sentence on each history that a proxy extends."""
        return tuple(map(str, self.borrowings))

    @property
    def borrowed_summary(self) -> str:
        """`borrowed` in brief: one sentence if many funds borrow, and empty if none does."""
        if len(self.borrowings) <= 2:
            return " ".join(self.borrowed)
        last = long_date(max(self.borrowed_until.values()))
        return f"{len(self.borrowings)} funds borrow older funds' returns, the last until {last}."

    @property
    def borrowed_until(self) -> Mapping[str, pd.Timestamp]:
        """For each fund that a proxy extends, its first own day."""
        return {each.symbol: each.until for each in self.borrowings}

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

    def returns_in(self, rows: slice) -> Matrix:
        return self.returns.to_numpy()[rows]

    def risk_free_in(self, rate: float | str, rows: slice) -> Vector:
        return self.risk_free_returns(rate)[rows]

    def relatives(self, first: int, last: int) -> Matrices:
        """Days × 1 × funds: each later close, up to row `last`, over that of row `first`."""
        return np.asarray(self._closes[first + 1 : last + 1, None] / self._closes[first])

    @cached_property
    def since_rebalance(self) -> Matrix:
        """Each close of the backtest but the last, over that of the latest rebalance."""
        closes, step = self._closes[self.calendar.rows][:-1], self.calendar.step
        return np.asarray(closes / closes[np.arange(len(closes)) // step * step])

    def neutral_at(self, row: int) -> Vector:
        return np.asarray(self.neutral_weights[row])

    def cash_like(self, row: int) -> Mask:
        return np.asarray(self.volatility[row] < CASH_LIKE_BELOW)

    @cached_property
    def _closes(self) -> Matrix:
        return np.ascontiguousarray(self.closes.to_numpy())

    def risk_free_returns(self, rate: float | str) -> Vector:
        """Each row's daily risk-free return, from a yearly rate or from a series' name."""
        if not isinstance(rate, str):
            return np.full(len(self.closes), rate / DAYS_PER_YEAR)
        return self.risk_free_series(rate).returns

    def risk_free_in_effect(self, rate: float | str) -> float | str:
        """The setting or, for the default, the name of the bills that were found, and else 0."""
        return (self.risk_free_series(AUTO_RATE).name or 0.0) if rate == AUTO_RATE else rate

    def risk_free_series(self, name: str) -> RiskFreeSeries:
        if name == AUTO_RATE and name not in self._risk_free:
            self._risk_free[name] = treasury_bills(self.prices, self.days, self.calendar.rows)
        if name not in self._risk_free:
            held = find(name, self.universe.symbols)
            if held and is_yield(held, self.prices.closes(held)):
                raise InputError(
                    f"{held} is a yield, and is also among the funds; list the funds without it.",
                    "risk_free",
                )
            series = risk_free_series(name, self.prices, self.days, self.calendar.rows)
            self._risk_free[name] = series
        return self._risk_free[name]


@memoize(
    megabytes=48,
    size=lambda market: 8 * (4 * market.closes.size + market.prices.size),
    key=lambda prices, universe, period: (prices.key, universe, period),
)
def build_market(prices: Prices, settings: UniverseSettings, period: PeriodSettings) -> Market:
    """The chosen assets' prices, aligned, with their classes, calendar and benchmark."""
    assets, benchmark = select(prices, settings)
    history = with_proxies(prices, assets, settings.long_history)
    table = history.table
    closes, alignment_notices = align(table)
    days = pd.DatetimeIndex(closes.index)
    borrowings = history.since(days[0]) if settings.long_history else history.borrowings
    calendar, calendar_notices = make_calendar(
        days, period, shared_range(table), settings.long_history
    )
    first_window = closes.pct_change().iloc[window_ending(calendar.first)]
    universe, class_notices = classify(assets, settings.classes, first_window)
    index, index_notices = _index(prices, settings, benchmark, days[calendar.rows])
    notices = (
        *prices.notices,
        *_history_notices(prices, settings, history, days[0]),
        *alignment_notices,
        *calendar_notices,
        *class_notices,
        *universe_warnings(universe, first_window),
        *index_notices,
    )
    lasting = tuple(n for n in notices if n not in (*calendar_notices, *index_notices))
    return Market(universe, closes, calendar, index, prices, settings, borrowings, notices, lasting)


def _history_notices(
    prices: Prices, settings: UniverseSettings, history: History, first_day: pd.Timestamp
) -> list[str]:
    if not settings.long_history:
        return [*map(str, history.borrowings), *history.notices]
    if prices.source.is_simulated:
        return [
            f"The simulated market begins in {prices.table.index[0].year} and has no older funds; "
            "long history needs real prices to reach 2008."
        ]
    notices = [*in_one_sentence(history.since(first_day)), *history.notices]
    lenders = {each.proxy for each in history.borrowings}
    spare = [s for s in kept_for_history(list(prices.table.columns)) if s not in lenders]
    if spare and not settings.assets:
        notices.append(f"Not held, as older funds for long history: {listing(spare)}.")
    return notices


def _index(
    prices: Prices, settings: UniverseSettings, symbol: str | None, days: pd.DatetimeIndex
) -> tuple[Index | None, list[str]]:
    if symbol is None:
        absent = (
            f"Your files hold no index to compare with; add {DEFAULT_BENCHMARK}'s prices, or name "
            "a benchmark."
        )
        return None, [absent] if prices.source.kind == "upload" else []
    history = with_proxies(prices, [Asset.model_construct(symbol=symbol)], settings.long_history)
    index, notices = align_index(history.table[symbol], days)
    borrowed = [f"The benchmark {each}" for each in history.since(days[0])]
    return index, (borrowed if index else list(history.notices)) + notices
