"""An advisor's own views, applied to a forecast's means."""

from collections.abc import Sequence

import numpy as np

from roboadvisor.arrays import Matrices, Matrix
from roboadvisor.market.calendar import DAYS_PER_YEAR
from roboadvisor.market.selection import require
from roboadvisor.scenario.groups import View

HINDSIGHT = "Your views are applied on every past date, so this backtest benefits from hindsight."


def view_picks(views: Sequence[View], symbols: Sequence[str]) -> Matrix:
    """A row per view: +1 for its asset, and −1 for the asset that it is set against."""
    picks = np.zeros((len(views), len(symbols)))
    for row, view in zip(picks, views, strict=True):
        row[symbols.index(require(view.asset, symbols, "views"))] = 1
        if view.versus:
            row[symbols.index(require(view.versus, symbols, "views"))] = -1
    return picks


def apply_views(mean: Matrix, covariance: Matrices, picks: Matrix, views: Sequence[View]) -> Matrix:
    """A single view moves its own forecast exactly its confidence of the way."""
    values = np.array([view.annual_return for view in views]) / DAYS_PER_YEAR
    confidence = np.array([view.confidence for view in views])
    # Dividing the diagonal by c adds (1−c)/c of it. Scaling by √c on both sides first keeps
    # a very doubtful view from drowning the others in the pseudo-inverse.
    root = np.sqrt(confidence)
    scaled = root[:, None] * picks
    spread = scaled @ covariance @ scaled.T
    diagonal = np.arange(len(views))
    spread[..., diagonal, diagonal] = (picks @ covariance * picks).sum(axis=-1)
    gain = covariance @ scaled.T @ np.linalg.pinv(spread, hermitian=True)
    surprise = root * (values - mean @ picks.T)
    return np.asarray(mean + (gain @ surprise[..., None])[..., 0])
