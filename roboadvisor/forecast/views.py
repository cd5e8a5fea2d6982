"""An advisor's own views, applied to a forecast's means."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from roboadvisor._support.arrays import Matrices, Matrix, Vector
from roboadvisor._support.errors import InputError, quoted
from roboadvisor.forecast.base import Adjustment, Forecast, ForecastModel
from roboadvisor.market.calendar import DAYS_PER_YEAR
from roboadvisor.market.continuations import AnyMarket
from roboadvisor.market.selection import find
from roboadvisor.scenario.views import View

HINDSIGHT = "Your views are applied on every past date, so this backtest benefits from hindsight."
WITH_VIEWS = "With your views"
_LEAST_VARIANCE = 1e-16  # so that a view also moves a fund whose price is constant


@dataclass(frozen=True)
class WithViews(Adjustment):
    views: tuple[View, ...]

    uses = property(lambda self: self.base.uses | {"views"})

    def at(self, market: AnyMarket, row: int, steps: int) -> Forecast:
        forecast, days = self.base.at(market, row, steps), market.calendar.step
        if not self.views:
            return forecast
        picks = view_picks(self.views, market.universe.symbols)
        daily = apply_views(forecast.means / days, forecast.covariances, picks, self.views)
        return replace(forecast, means=days * daily)

    def long_run(self) -> ForecastModel:
        return replace(self, base=self.base.long_run())

    def stages(self) -> dict[str, ForecastModel]:
        return self.base.stages() | ({WITH_VIEWS: self} if self.views else {})


def view_picks(views: Sequence[View], symbols: Sequence[str]) -> Matrix:
    """A row per view: +1 for its asset, and −1 for the asset that it is set against."""
    picks = np.zeros((len(views), len(symbols)))
    for row, view in zip(picks, views, strict=True):
        for name, sign in ((view.asset, 1), (view.versus, -1)):
            if name is None:
                continue
            if (symbol := find(name, symbols)) is None:
                raise InputError(
                    f"A view names {quoted(name)}, which is not among the funds; remove that "
                    "view, or add the fund.",
                    "views",
                )
            row[symbols.index(symbol)] = sign
    return picks


def views_on(views: Sequence[View], symbols: Sequence[str]) -> tuple[View, ...]:
    """Those that name only funds among the symbols."""
    return tuple(
        v for v in views if all(find(name, symbols) for name in (v.asset, v.versus) if name)
    )


def apply_views(mean: Matrix, covariance: Matrices, picks: Matrix, views: Sequence[View]) -> Matrix:
    """The daily means after the absolute views, those that spread first, and then the extras."""
    risks = {True: covariance, False: covariance * np.eye(covariance.shape[-1])}
    absolute = [row for row, view in enumerate(views) if view.annual_return is not None]
    for spread in (True, False):
        if rows := [row for row in absolute if views[row].spread == spread]:
            mean = _posterior(mean, risks[spread], picks[rows], [views[row] for row in rows])
    for pick, view in zip(picks, views, strict=True):
        if view.extra_return:
            extra = view.confidence * view.extra_return / DAYS_PER_YEAR
            mean = mean + extra * _shift(risks[view.spread], pick)
    return mean


def _shift(covariance: Matrices, pick: Vector) -> Matrix:
    """Σp / pᵀΣp: how a lone view moves each mean, for each unit that it moves its own.

    Extras are added up, since a joint posterior would let a mildly bullish one hold a fund down.
    """
    towards = covariance @ pick + _LEAST_VARIANCE * pick
    return np.asarray(towards / (towards @ pick)[..., None])


def _posterior(mean: Matrix, covariance: Matrices, picks: Matrix, views: Sequence[View]) -> Matrix:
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
