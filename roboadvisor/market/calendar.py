"""When a backtest trades, and how far back each decision looks."""

from dataclasses import dataclass
from datetime import date

import pandas as pd

from roboadvisor.errors import InputError
from roboadvisor.formatting import count, iso
from roboadvisor.scenario.groups import PeriodSettings

DAYS_PER_YEAR = 252
FULL_WINDOW = 1260
SHORTEST_WINDOW = 252
DEFAULT_START = date(2020, 1, 2)


@dataclass(frozen=True)
class Calendar:
    """Rows of the price table. Row r has r returns behind it."""

    first: int
    last: int
    step: int

    @property
    def rebalances(self) -> range:
        return range(self.first, self.last, self.step)

    @property
    def rows(self) -> slice:
        return slice(self.first, self.last + 1)

    def periods(self) -> list[tuple[int, int]]:
        """Each rebalance's row, and the row up to which its weights are held."""
        return [(row, min(row + self.step, self.last)) for row in self.rebalances]


def window_ending(row: int) -> slice:
    """The rows whose returns a decision at `row` may use."""
    return slice(max(row - FULL_WINDOW, 0) + 1, row + 1)


def make_calendar(days: pd.DatetimeIndex, period: PeriodSettings) -> tuple[Calendar, list[str]]:
    if len(days) < SHORTEST_WINDOW + 2:
        raise InputError(
            f"The assets share only {count(len(days), 'day')} of prices, and a backtest needs "
            f"{SHORTEST_WINDOW + 2}; load a longer history."
        )
    last = len(days) - 1
    if period.end:
        last = int(days.searchsorted(pd.Timestamp(period.end), side="right")) - 1
    if last <= SHORTEST_WINDOW:
        raise InputError(
            f"There is too little history by {period.end} to forecast from; choose an end on or "
            f"after {iso(days[SHORTEST_WINDOW + 1])}.",
            "end",
        )
    first = _first_row(days, period.start, last)

    notices = []
    if first < FULL_WINDOW:
        notices.append(
            f"The first forecast rests on {first:,} daily returns, not the usual "
            f"{FULL_WINDOW:,}, so early results are less reliable."
        )
    if period.end and (period.end - days[-1].date()).days > 4:
        notices.append(f"The prices stop on {iso(days[-1])}, before the chosen end, {period.end}.")
    return Calendar(first, last, period.rebalance_every), notices


def _first_row(days: pd.DatetimeIndex, start: date | None, last: int) -> int:
    row = int(days.searchsorted(pd.Timestamp(start or DEFAULT_START)))
    if SHORTEST_WINDOW <= row < last:
        return row
    if start is None:
        return FULL_WINDOW if last > FULL_WINDOW else SHORTEST_WINDOW
    if row >= last:
        raise InputError(
            f"A start on {start} leaves no day to hold a portfolio; choose one on or before "
            f"{iso(days[last - 1])}.",
            "start",
        )
    raise InputError(
        f"A start on {start} has {count(row, 'daily return')} behind it, and a forecast needs "
        f"{SHORTEST_WINDOW}; choose one on or after {iso(days[SHORTEST_WINDOW])}.",
        "start",
    )
