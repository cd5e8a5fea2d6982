"""Several price series put on one calendar, with young funds extended by their proxies."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from roboadvisor._support.errors import InputError
from roboadvisor._support.formatting import count, iso, listing
from roboadvisor.funds.catalog import PRICE_INDICES, benchmark_label
from roboadvisor.market.calendar import SharedRange
from roboadvisor.market.statistics import coverage
from roboadvisor.readers.prices.series import coarse_bars

LONGEST_CARRY = 5  # rows
LONGEST_HOLE = 10  # calendar days
SUSPECT_MOVE, SUSPECT_IF_UNDONE = 0.35, 0.2  # log returns


def align(table: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """A table without holes, over the range that all series share, and what was done to it."""
    for symbol in table.columns:
        require_daily(symbol, pd.DatetimeIndex(table.index[table[symbol].notna()]))
    shared = shared_range(table)
    first, last, notices = shared.first, shared.last, _range_notices(shared)

    inside = table.loc[first:last]
    on_weekday = pd.DatetimeIndex(inside.index).day_of_week < 5
    kept = on_weekday & (2 * inside.notna().sum(axis=1) >= len(table.columns)).to_numpy()
    if weekenders := list(inside.columns[inside[~on_weekday].notna().any()]):
        notices.append(
            f"Weekend prices of {listing(weekenders)} were left out; those moves count on the "
            "next trading day."
        )
    _refuse_holes(pd.DatetimeIndex(inside.index[kept]))
    notices += _carried_gaps(inside[kept])

    closes = table.ffill().loc[first:last][kept]
    return closes, notices + suspect_moves(closes)


def require_daily(symbol: str, days: pd.DatetimeIndex) -> None:
    if len(days) < 2:
        raise InputError(
            f"{symbol} has {count(len(days), 'price')}; load its history or remove it."
        )
    if bars := coarse_bars(days):
        raise InputError(
            f"{symbol} has {bars} prices, and a backtest needs daily ones; export it again by day."
        )


def suspect_moves(closes: pd.DataFrame) -> list[str]:
    """Moves that look like an unadjusted split, a switch of unit or a bad tick."""
    moves = np.diff(np.log(closes.to_numpy()), axis=0)
    undone = np.zeros(moves.shape, dtype=bool)
    undone[:-1] = np.abs(moves[:-1] + moves[1:]) < np.abs(moves[:-1]) / 4
    suspect = (np.abs(moves) > SUSPECT_MOVE) | (undone & (np.abs(moves) > SUSPECT_IF_UNDONE))

    notices = []
    for column in np.flatnonzero(suspect.any(axis=0)).tolist():
        jumps = [
            f"{np.expm1(moves[row, column]):+,.0%} on {iso(closes.index[row + 1])}"
            for row in np.flatnonzero(suspect[:, column]).tolist()
        ]
        notices.append(
            f"{closes.columns[column]} moves {listing(jumps, most=4)}, which may be an unadjusted "
            "split, a change of unit or a bad price. It was used as it is; check it."
        )
    return notices


def shared_range(table: pd.DataFrame) -> SharedRange:
    ranges = coverage(table)
    starts, ends = ranges["first"], ranges["last"]
    first, last = pd.Timestamp(starts.max()), pd.Timestamp(ends.min())
    youngest, first_to_end = table.columns[starts == first], table.columns[ends == last]
    if first >= last:
        raise InputError(
            f"{listing(first_to_end)} ends on {iso(last)} and {listing(youngest)} starts on "
            f"{iso(first)}, so they share no history; remove one of them."
        )
    return SharedRange(
        first,
        last,
        tuple(youngest) if len(youngest) < len(starts) else (),
        tuple(first_to_end) if len(first_to_end) < len(ends) else (),
    )


def _range_notices(shared: SharedRange) -> list[str]:
    return [
        f"The shared history {verb} on {iso(day)}, the {which} price of {listing(symbols)}."
        for verb, day, which, symbols in (
            ("starts", shared.first, "first", shared.start_late),
            ("ends", shared.last, "last", shared.end_early),
        )
        if symbols
    ]


def _refuse_holes(days: pd.DatetimeIndex) -> None:
    holes = np.flatnonzero(np.diff(days.to_numpy("datetime64[D]")).astype(float) > LONGEST_HOLE)
    if holes.size:
        before, after = days[holes[0]], days[holes[0] + 1]
        raise InputError(
            f"Prices are missing for most or all assets between {iso(before)} and {iso(after)}; "
            "fill that hole, or cut off the rows before it."
        )


def _carried_gaps(table: pd.DataFrame) -> list[str]:
    notices = []
    for symbol in table.columns[table.isna().any()]:
        missing = table[symbol].isna().to_numpy()
        edges = np.flatnonzero(np.diff(missing, prepend=False, append=False))
        for begin, stop in edges.reshape(-1, 2):
            if stop - begin > LONGEST_CARRY:
                raise InputError(
                    f"{symbol} has no price for {stop - begin} trading days from "
                    f"{iso(table.index[begin])} to {iso(table.index[stop - 1])}, and at most "
                    f"{LONGEST_CARRY} can be bridged; fill the gap or remove the asset."
                )
        days = listing((iso(day) for day in table.index[missing]), most=4)
        notices.append(f"{symbol} has no price on {days}; its last price was carried over.")
    return notices


@dataclass(frozen=True, eq=False)
class Index:
    """The index that a backtest is compared with."""

    label: str
    closes: "pd.Series[float]"  # over the backtest's own days


def on_days(series: "pd.Series[float]", days: pd.DatetimeIndex) -> "pd.Series[float]":
    """The closes on these days, with short gaps bridged and NaN in any other."""
    reach = pd.Timedelta(days=LONGEST_HOLE)
    return series.reindex(days, method="ffill", limit=LONGEST_CARRY, tolerance=reach)


def align_index(
    series: "pd.Series[float]", days: pd.DatetimeIndex
) -> tuple[Index | None, list[str]]:
    """The index over the backtest's days. One with a hole is left out, and never cuts them."""
    symbol = str(series.name)
    missing = series.reindex(days).isna()
    closes = on_days(series, days)
    if closes.isna().any():
        first_hole = iso(days[closes.isna()][0])
        return None, [f"The benchmark {symbol} is left out: it has no price near {first_hole}."]

    notices = suspect_moves(closes.to_frame())
    if missing.any():
        carried = count(int(missing.sum()), "day")
        notices.append(f"The benchmark {symbol}'s last price was carried over {carried}.")
    if symbol.upper() in PRICE_INDICES:
        notices.append(
            f"The benchmark {symbol} is a price index. It lacks dividends, which flatters every "
            "strategy beside it."
        )
    return Index(benchmark_label(symbol), closes), notices
