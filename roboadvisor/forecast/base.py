"""What a forecaster is, and what it must return."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, Protocol

import numpy as np

from roboadvisor._support.arrays import Matrices, Matrix
from roboadvisor._support.batches import Batched
from roboadvisor._support.errors import InputError
from roboadvisor._support.formatting import iso
from roboadvisor._support.memo import memoize
from roboadvisor.forecast.history import AnyHistory, Histories, History
from roboadvisor.forecast.store import regimes_at
from roboadvisor.market.continuations import AnyMarket, Continuations
from roboadvisor.market.market import Market

_SHARED_STEPS = 7
_FEW_ASSETS = 20  # with more, the spare steps would crowd the cache


@dataclass(frozen=True, eq=False)
class Forecast(Batched):
    """The mean and covariance of the assets' returns over each step of a plan.

    Attributes:
        means: steps × assets, each for a whole step.
        covariances: steps × assets × assets.
        notices: Sentences without a full stop, which a backtest reports with their dates.
    """

    means: Matrix
    covariances: Matrices
    notices: tuple[str, ...] = ()

    own_axes: ClassVar = {"means": 2, "covariances": 3}

    def __len__(self) -> int:
        return int(self.means.shape[-2])

    def first(self, steps: int) -> "Forecast":
        means, covariances = self.means[..., :steps, :], self.covariances[..., :steps, :, :]
        return self if steps == len(self) else Forecast(means, covariances, self.notices)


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
    def at(self, market: AnyMarket, row: int, steps: int) -> Forecast:
        """The forecast at the close in `row`, with a leading axis for many markets."""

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
    """A forecaster that is handed a `History`, or one of each of many markets, and nothing else."""

    @abstractmethod
    def __call__(self, history: AnyHistory, steps: int, days_per_step: int) -> Forecast: ...

    def at(self, market: AnyMarket, row: int, steps: int) -> Forecast:
        if isinstance(market, Continuations):
            return self(Histories(market, row), steps, market.calendar.step)
        # It depends on no client.
        return shared_forecast(market, row, self, self.cached_steps(market, steps)).first(steps)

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

    def __call__(self, history: AnyHistory, steps: int, days_per_step: int) -> Forecast:
        own = self.forecaster
        if isinstance(history, History):
            return _checked(own(history, steps, days_per_step), history, steps)
        if isinstance(own, WindowModel) and own.uses_regimes:  # which are not fitted again
            return own(history, steps, days_per_step)
        each = [self(one, steps, days_per_step) for one in history]
        return Forecast(
            np.array([one.means for one in each]),
            np.array([one.covariances for one in each]),
            tuple(dict.fromkeys(notice for one in each for notice in one.notices)),
        )

    def at(self, market: AnyMarket, row: int, steps: int) -> Forecast:
        if isinstance(market, Continuations):
            return super().at(market, row, steps)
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
