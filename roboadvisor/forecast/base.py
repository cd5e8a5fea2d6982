"""What a forecaster is given, and what it must return."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, Protocol

import numpy as np
import pandas as pd

from roboadvisor._support.arrays import Matrices, Matrix, Vector
from roboadvisor._support.errors import InputError
from roboadvisor._support.formatting import iso
from roboadvisor._support.memo import memoize
from roboadvisor.forecast.store import regimes_at
from roboadvisor.market.market import Market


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
    """A forecaster that a policy can use. Subclasses are frozen, so that they can key a cache."""

    name: ClassVar[str]  # follows "forecasts from"
    uses: ClassVar[frozenset[str]] = frozenset()  # the settings that shape it
    uses_neutral_weights: ClassVar[bool] = False
    uses_regimes: ClassVar[bool] = False  # their fits are slow, so workers are sent them

    @abstractmethod
    def __call__(self, history: History, steps: int, days_per_step: int) -> Forecast: ...

    def at(self, market: Market, row: int, steps: int) -> Forecast:
        """The forecast at the close in `row`. It depends on no client, so all share it."""
        return shared_forecast(market, row, self, steps)

    def long_run(self) -> "ForecastModel":
        """The forecast without what is particular to today."""
        return self


@memoize(
    megabytes=32,
    size=lambda forecast: forecast.covariances.nbytes + forecast.means.nbytes,
    key=lambda market, *rest: (market.digest, market.calendar.step, *rest),
)
def shared_forecast(market: Market, row: int, model: ForecastModel, steps: int) -> Forecast:
    if model.uses_regimes:
        regimes_at(market, row)  # from the disk, if they are there; the model then finds them
    return model(History.at(market, row), steps, market.calendar.step)


@dataclass(frozen=True, eq=False)
class OwnForecaster(ForecastModel):
    """A user's callable. It may keep state, so it is asked every time, and its answer checked."""

    forecaster: Forecaster
    name = "your own forecaster"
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
