"""A holding's weekly returns, explained by those of the model's funds."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from roboadvisor._support.arrays import Mask, Matrix, Vector

WEEKS_PER_YEAR = 52
FEWEST_WEEKS, MOST_WEEKS = 52, 156
STALE_AFTER_WEEKS = 13
_FIRMNESS = 1e4  # how much more a total counts in the least squares than the returns do


class Sample(NamedTuple):
    """Returns less their means, so that a sum of squares is a variance. Cash then earns 0."""

    own: Vector
    funds: Matrix  # a column for each

    def unexplained(self, weights: Vector) -> float:
        """The yearly variance that these weights leave."""
        return WEEKS_PER_YEAR * float(np.var(self.own - self.funds @ weights, ddof=1))

    def r_squared(self, weights: Vector) -> float:
        return 1 - self.unexplained(weights) / self.unexplained(np.zeros_like(weights))


class Weeks:
    """The funds' returns from each week's last close to the next, over the last three years."""

    def __init__(self, closes: pd.DataFrame) -> None:
        days = pd.DatetimeIndex(closes.index)
        ends = closes[~days.to_period("W-FRI").duplicated(keep="last")].tail(MOST_WEEKS + 1)
        self._days = ends.index.to_numpy("datetime64[D]")
        self._returns = ends.pct_change().to_numpy()[1:]

    def sample(self, closes: "pd.Series[float]") -> Sample | None:
        """The weeks that a holding has too; None if its history is short, flat or stale."""
        if closes.empty:
            return None
        days = closes.index.to_numpy("datetime64[D]")
        rows = np.minimum(np.searchsorted(days, self._days), len(days) - 1)
        weekly = np.where(days[rows] == self._days, closes.to_numpy()[rows], np.nan)
        own = weekly[1:] / weekly[:-1] - 1
        known = np.isfinite(own)
        if known.sum() < FEWEST_WEEKS or not known[-STALE_AFTER_WEEKS:].any():
            return None
        own, funds = own[known], self._returns[known]
        if 2 * np.count_nonzero(np.abs(own - np.median(own)) > 1e-9) < len(own):
            return None  # in most weeks nobody priced it
        return Sample(own - own.mean(), funds - funds.mean(axis=0))


def regression(sample: Sample) -> Vector:
    """The weights w ≥ 0 that leave the least variance in r - Fw."""
    return _least_squares(sample.funds, sample.own)


def style(sample: Sample, totals: Sequence[tuple[Mask, float]] | None = None) -> Vector:
    """As `regression`, with cash as a last fund, and weights that add up to 1.

    `totals` fixes the sum of each of some groups instead. A fund in no group gets nothing.
    """
    returns = np.column_stack([sample.funds, np.zeros(len(sample.own))])
    totals = totals or [(np.ones(returns.shape[1], dtype=bool), 1.0)]
    groups, sums = (np.array(part, dtype=float) for part in zip(*totals, strict=True))
    firm, used = _FIRMNESS * float(np.linalg.norm(returns)), groups.any(axis=0)
    weights = np.zeros(returns.shape[1])
    weights[used] = _least_squares(
        np.vstack([returns, firm * groups])[:, used], np.concatenate([sample.own, firm * sums])
    )
    return np.asarray(weights * (sums / (groups @ weights) @ groups))


def _least_squares(matrix: Matrix, target: Vector) -> Vector:
    from scipy.optimize import nnls  # slow to import

    return np.asarray(nnls(matrix, target, maxiter=50 * matrix.shape[1])[0])
