"""When a backtest trades, and how far back each decision looks."""

from dataclasses import dataclass
from datetime import date

import pandas as pd

from roboadvisor._support.errors import InputError
from roboadvisor._support.formatting import count, iso, listing
from roboadvisor.scenario.groups import PeriodSettings

DAYS_PER_YEAR = 252
FULL_WINDOW = 1260
SHORTEST_WINDOW = 252
DEFAULT_START = date(2020, 1, 2)
FALLBACK_YEARS = 4  # of a default period that would otherwise last under one


@dataclass(frozen=True)
class SharedRange:
    """The days that all series cover, and which series cut them short at each end, if any do."""

    first: pd.Timestamp
    last: pd.Timestamp
    start_late: tuple[str, ...]
    end_early: tuple[str, ...]

    def causes(self, start: bool = False, end: bool = False) -> str:
        """Which series cut the range, for a message: " (BND starts on 2024-01-02)", or nothing."""
        ends = (
            (start, self.start_late, "start", self.first),
            (end, self.end_early, "end", self.last),
        )
        causes = [
            f"{listing(symbols)} {verb}{'s' if len(symbols) == 1 else ''} on {iso(day)}"
            for is_wanted, symbols, verb, day in ends
            if is_wanted and symbols
        ]
        return f" ({'; '.join(causes)})" if causes else ""


@dataclass(frozen=True)
class Calendar:
    """A backtest's days, as rows of the price table. Row r has r returns behind it."""

    first: int
    last: int
    step: int

    @property
    def rebalances(self) -> range:
        return range(self.first, self.last, self.step)

    @property
    def rows(self) -> slice:
        return slice(self.first, self.last + 1)

    @property
    def forecast_notices(self) -> list[str]:
        """What matters only to a strategy that forecasts."""
        short = (
            f"Only {self.first:,} daily returns come before the start, not the usual "
            f"{FULL_WINDOW:,}, so any early forecast is less reliable."
        )
        return [short] if self.first < FULL_WINDOW else []

    def periods(self) -> list[tuple[int, int]]:
        """Each rebalance's row, and the row up to which its weights are held."""
        return [(row, min(row + self.step, self.last)) for row in self.rebalances]


def window_ending(row: int) -> slice:
    """The rows whose returns a decision at `row` may use."""
    return slice(max(row - FULL_WINDOW, 0) + 1, row + 1)


def make_calendar(
    days: pd.DatetimeIndex, period: PeriodSettings, shared: SharedRange, from_earliest: bool = False
) -> tuple[Calendar, list[str]]:
    """The period's rows. `from_earliest` makes the default start the first that can be served."""
    if len(days) < SHORTEST_WINDOW + 2:
        short = dict.fromkeys((*shared.start_late, *shared.end_early))
        raise InputError(
            f"The assets share only {count(len(days), 'day')} of prices"
            f"{shared.causes(start=True, end=True)}, and a backtest needs {SHORTEST_WINDOW + 2}; "
            f"load a longer history{f', or remove {listing(short)}' if short else ''}."
        )
    last = len(days) - 1
    if period.end:
        last = int(days.searchsorted(pd.Timestamp(period.end), side="right")) - 1
    late_start, early_end = shared.causes(start=True), shared.causes(end=last == len(days) - 1)
    if last <= SHORTEST_WINDOW:
        raise InputError(
            f"There is too little history by {period.end} to forecast from{late_start}; choose an "
            f"end on or after {iso(days[SHORTEST_WINDOW + 1])}.",
            "end",
        )

    if period.start is None:
        first = SHORTEST_WINDOW if from_earliest else _default_first_row(days, last)
    else:
        first = int(days.searchsorted(pd.Timestamp(period.start)))
    if first >= last:
        raise InputError(
            f"A start on {period.start} leaves no day to hold a portfolio{early_end}; choose one "
            f"on or before {iso(days[last - 1])}.",
            "start",
        )
    if first < SHORTEST_WINDOW:
        raise InputError(
            f"A start on {period.start} has {count(first, 'daily return')} behind it{late_start}, "
            f"and a forecast needs {SHORTEST_WINDOW}; choose one on or after "
            f"{iso(days[SHORTEST_WINDOW])}.",
            "start",
        )

    calendar = Calendar(first, last, period.rebalance_every)
    notices = calendar.forecast_notices
    if period.end and (period.end - days[-1].date()).days > 4:
        notices.append(
            f"The prices stop on {iso(days[-1])}, before the chosen end, {period.end}{early_end}."
        )
    if last - first < DAYS_PER_YEAR and days[last] < days[first] + pd.DateOffset(years=1):
        notices.append(
            f"The period lasts only {count(last - first, 'trading day')}, under a year, so its "
            "yearly figures are extrapolated and can mislead."
        )
    return calendar, notices


def _default_first_row(days: pd.DatetimeIndex, last: int) -> int:
    row = int(days.searchsorted(pd.Timestamp(DEFAULT_START)))
    if not SHORTEST_WINDOW <= row < last:
        row = FULL_WINDOW if last > FULL_WINDOW else SHORTEST_WINDOW
    elif last < len(days) - 1:  # an end chosen soon after the default start asks for a short period
        return row
    if last - row < DAYS_PER_YEAR:
        return max(last - FALLBACK_YEARS * DAYS_PER_YEAR, SHORTEST_WINDOW)
    return row
