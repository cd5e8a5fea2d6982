"""What a forecaster is given, and what it must return."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
import pandas as pd

from roboadvisor._support.arrays import Matrices, Matrix, Vector
from roboadvisor._support.errors import InputError
from roboadvisor._support.formatting import iso
from roboadvisor._support.memo import memoize
from roboadvisor.forecast.store import regimes_at
from roboadvisor.market.market import Market

_SHARED_STEPS = 7
_FEW_ASSETS = 20  # with more, the spare steps would crowd the cache


@dataclass(frozen=True, eq=False)
class History:
    """All that is known at one close, and nothing later.

    Attributes:
        returns: Daily returns with a column per asset, ending at that close.
        neutral_weights: The market's own mix of the assets on that day.
    """

    returns: pd.DataFrame
    neutral_weights: Vector

    @property
    def date(self) -> pd.Timestamp:
        return pd.DatetimeIndex(self.returns.index)[-1]

    @cached_property
    def covariance(self) -> Matrix:
        """The sample covariance of the daily returns."""
        return np.atleast_2d(np.cov(self.returns.to_numpy(), rowvar=False, ddof=1))

    @classmethod
    def at(cls, market: Market, row: int) -> "History":
        return cls(market.window(row), market.neutral_weights[row].copy())


@dataclass(frozen=True, eq=False)
class Forecast:
    """The mean and covariance of the assets' returns over each step of a plan.

    Attributes:
        means: steps × assets, each for a whole step.
        covariances: steps × assets × assets.
        notices: Sentences without a full stop, which a backtest reports with their dates.
    """

    means: Matrix
    covariances: Matrices
    notices: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.means)


class Forecaster(Protocol):
    """Any callable that forecasts `steps` steps of `days_per_step` trading days from a history."""

    def __call__(self, history: History, steps: int, days_per_step: int) -> Forecast: ...


class ForecastModel(ABC):
    """A forecast that a policy can use. Subclasses are frozen, so that they can key a cache."""

    name: str  # follows "forecasts from"
    assumes: str  # one sentence
    uses: frozenset[str] = frozenset({"forecaster", "trend"})  # the settings that shape it
    uses_neutral_weights: bool = False
    uses_regimes: bool = False  # their fits are slow, so workers are sent them

    @abstractmethod
    def at(self, market: Market, row: int, steps: int) -> Forecast:
        """The forecast at the close in `row`."""

    @property
    @abstractmethod
    def unadjusted(self) -> "WindowModel":
        """The forecast before any view is laid on it: the part that takes time, and is cached."""

    def long_run(self) -> "ForecastModel":
        """The forecast without what is particular to today."""
        return self

    def stages(self) -> dict[str, "ForecastModel"]:
        """By title, the forecasts whose means show how this one's came about, and then itself."""
        return {"Market-implied" if self.uses_neutral_weights else self.name.capitalize(): self}


class WindowModel(ForecastModel):
    """A forecaster that is handed a `History`, and nothing else."""

    @abstractmethod
    def __call__(self, history: History, steps: int, days_per_step: int) -> Forecast: ...

    def at(self, market: Market, row: int, steps: int) -> Forecast:
        cached = self.cached_steps(market, steps)
        whole = shared_forecast(market, row, self, cached)  # it depends on no client
        if cached == steps:
            return whole
        return Forecast(whole.means[:steps], whole.covariances[:steps], whole.notices)

    def cached_steps(self, market: Market, steps: int) -> int:
        """A step of a regime forecast is the same at any horizon, so near horizons share one."""
        if steps > 1 and self.uses_regimes and len(market.universe) <= _FEW_ASSETS:
            return steps + -steps % _SHARED_STEPS
        return steps

    @property
    def unadjusted(self) -> "WindowModel":
        return self


@dataclass(frozen=True)
class Adjustment(ForecastModel):
    """A view that moves another forecast's means, and leaves its risks as they are."""

    base: ForecastModel

    name = property(lambda self: self.base.name)
    assumes = property(lambda self: self.base.assumes)
    uses = property(lambda self: self.base.uses)
    uses_neutral_weights = property(lambda self: self.base.uses_neutral_weights)
    uses_regimes = property(lambda self: self.base.uses_regimes)

    @property
    def unadjusted(self) -> WindowModel:
        return self.base.unadjusted


@memoize(
    megabytes=32,
    size=lambda forecast: forecast.covariances.nbytes + forecast.means.nbytes,
    key=lambda market, *rest: (market.digest, market.calendar.step, *rest),
)
def shared_forecast(market: Market, row: int, model: WindowModel, steps: int) -> Forecast:
    if model.uses_regimes:
        regimes_at(market, row)  # from the disk, if they are there; the model then finds them
    return model(History.at(market, row), steps, market.calendar.step)


@dataclass(frozen=True, eq=False)
class OwnForecaster(WindowModel):
    """A user's callable. It may keep state, so it is asked every time, and its answer checked."""

    forecaster: Forecaster
    name = "your own forecaster"
    assumes = "It assumes whatever you wrote into it."
    uses = frozenset({"trend"})
    uses_neutral_weights = True

    def __call__(self, history: History, steps: int, days_per_step: int) -> Forecast:
        return _checked(self.forecaster(history, steps, days_per_step), history, steps)

    def at(self, market: Market, row: int, steps: int) -> Forecast:
        return self(History.at(market, row), steps, market.calendar.step)


def _checked(forecast: Forecast, history: History, steps: int) -> Forecast:
    """The forecast as plain arrays, or an error that says what is wrong with it."""
    means = np.asarray(forecast.means, dtype=float)
    covariances = np.asarray(forecast.covariances, dtype=float)
    assets = len(history.returns.columns)
    subject = f"The forecast for {iso(history.date)}"
    if means.shape != (steps, assets) or covariances.shape != (steps, assets, assets):
        raise InputError(
            f"{subject} has means of shape {means.shape} and covariances of shape "
            f"{covariances.shape}; return {(steps, assets)} and {(steps, assets, assets)}."
        )
    if not (np.isfinite(means).all() and np.isfinite(covariances).all()):
        raise InputError(f"{subject} holds NaN or infinity; return finite numbers.")
    rounding = 1e-9 * np.abs(covariances).max()
    lopsided = np.abs(covariances - covariances.mT).max() > rounding
    if lopsided or np.linalg.eigvalsh(covariances).min() < -rounding:
        raise InputError(f"{subject} needs symmetric, positive semi-definite covariances.")
    return Forecast(means, covariances, tuple(forecast.notices))
