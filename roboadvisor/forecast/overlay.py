"""How turbulent each day of a backtest was: as known then, or in hindsight."""

import numpy as np
import pandas as pd

from roboadvisor._support.arrays import Vector
from roboadvisor._support.memo import memoize
from roboadvisor.forecast.store import fit_regimes, regimes_at
from roboadvisor.market.market import Market

SMOOTHING_DAYS = 10  # a spell lasts only days, so the raw chance flickers


def contraction_chance(market: Market) -> "pd.Series[float]":
    """Each day's filtered chance of contraction, under the latest fit on or before that day."""
    return pd.Series(1 - _normal_chance(market), index=market.backtest_days)


def smoothed(chances: "pd.Series[float]") -> "pd.Series[float]":
    return chances.rolling(SMOOTHING_DAYS, min_periods=1).mean()


def turbulence(market: Market, hindsight: bool = False) -> "pd.Series[float]":
    """The overlay's shade, from 0 to 1. Hindsight is the Viterbi path over the whole history."""
    if not hindsight:
        return smoothed(contraction_chance(market))
    path = fit_regimes(market.returns.to_numpy()[1:]).viterbi_contraction
    days = market.backtest_days
    return pd.Series(path, index=market.days[1:], dtype=float).loc[days]


@memoize(
    megabytes=4,
    size=lambda chances: chances.nbytes,
    key=lambda market: (market.digest, market.calendar),
)
def _normal_chance(market: Market) -> Vector:
    returns, calendar = market.returns.to_numpy(), market.calendar
    chances = np.empty(len(returns))
    for row, until in calendar.periods():
        regimes = regimes_at(market, row)
        chances[row] = regimes.normal_today
        later = slice(row + 1, until + 1)
        chances[later] = [*regimes.filtered(regimes.likelihood_ratios(returns[later]))]
    return chances[calendar.rows].copy()
