"""Corrects adjusted closes that count a fund's capital-gain distribution twice, or not at all.

Yahoo usually adds the gain into that day's dividend, and then adjusts for both. yfinance's own
repair changes other prices too, and fails where every dividend is below its gain.
"""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from roboadvisor._support.arrays import Vector
from roboadvisor._support.formatting import iso, listing

_CLEAR = 3.0  # a log likelihood ratio: odds of 20 to 1
_NEARBY = 30  # rows on either side, from which the usual daily move is taken
_MIN_VOLATILITY = 0.001  # daily; prices are rounded to the cent
_ROUNDING = 0.0011  # dividends and gains are rounded differently, to a tenth of a cent


def count_gains_once(ticker: str, bars: pd.DataFrame) -> tuple["pd.Series[float]", list[str]]:
    """Adjusted closes, from bars with the columns `adjusted`, `close`, `dividend` and `gain`."""
    adjusted, close = bars["adjusted"].to_numpy(), bars["close"].to_numpy()
    paid = bars[["dividend", "gain"]]
    is_possible = (paid.ge(0) & paid.lt(bars["close"].shift(), axis=0)).all(axis=1)
    rows = np.flatnonzero(is_possible & (bars["gain"] > 0))
    dividend, gain = bars["dividend"].to_numpy()[rows], bars["gain"].to_numpy()[rows]
    before, after = close[rows - 1], close[rows]

    # Yahoo scales earlier closes by 1 − payout / previous close, which gives its payout away.
    growth = adjusted[rows] / adjusted[rows - 1]
    counted_both = before - after / growth > dividend + gain / 2

    # The price falls by what was paid: the log odds that this was the dividend plus the gain.
    without_gain = (after + dividend) / before - 1
    with_gain = (after + dividend + gain) / before - 1
    evidence = (without_gain**2 - with_gain**2) / (2 * _volatility(bars, rows) ** 2)
    is_inside = _is_inside_dividend(dividend, gain, evidence)

    twice, missed = counted_both & is_inside, ~counted_both & ~is_inside & (evidence > _CLEAR)
    right_growth = 1 + np.where(is_inside, without_gain, with_gain)
    steps = np.ones(len(bars))
    steps[rows - 1] = np.where(twice | missed, growth / right_growth, 1)
    notices = [
        f"Yahoo {fault.format(ticker)} on {listing(map(iso, bars.index[rows[days]][::-1]), most=4)}"
        "; its adjusted closes were corrected to count it once."
        for days, fault in (
            (twice, "counts the capital gain of {} twice"),
            (missed, "leaves out the capital gain of {}"),
        )
        if days.any()
    ]
    return pd.Series(adjusted * np.cumprod(steps[::-1])[::-1], index=bars.index), notices


def _is_inside_dividend(dividend: Vector, gain: Vector, evidence: Vector) -> NDArray[np.bool_]:
    """Whether Yahoo's dividend includes each gain.

    A gain too small to show in the price is taken to be reported as the fund's others are.
    """
    is_all_of_it = np.abs(dividend - gain) <= np.minimum(_ROUNDING, gain / 10)
    apart = ~is_all_of_it & ((dividend < gain) | (evidence > _CLEAR))
    inside = ~apart & (is_all_of_it | (evidence < -_CLEAR))
    return np.asarray(inside | (~apart & (inside.sum() >= apart.sum())))


def _volatility(bars: pd.DataFrame, rows: NDArray[np.intp]) -> Vector:
    """The daily volatility around each of the rows, on days without a distribution."""
    moves = bars["close"].pct_change().where((bars["dividend"] == 0) & (bars["gain"] == 0))
    variance = (moves**2).rolling(2 * _NEARBY + 1, min_periods=1, center=True).mean()
    return np.asarray(np.fmax(np.sqrt(variance.to_numpy()[rows]), _MIN_VOLATILITY))
