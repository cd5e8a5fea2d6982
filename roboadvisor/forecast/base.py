"""What a forecaster is given, and what it must return."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
import pandas as pd

from roboadvisor._support.arrays import Matrices, Matrix, Vector
from roboadvisor._support.errors import InputError
from roboadvisor._support.formatting import iso
from roboadvisor.market.market import Market


@dataclass(frozen=True, eq=False)
class History:
    """All that is known at one close, and nothing later."""

    returns: pd.DataFrame  # daily, a column per asset, ending at that close
    neutral_weights: Vector

    @property
    def date(self) -> pd.Timestamp:
        return pd.DatetimeIndex(self.returns.index)[-1]

    @classmethod
    def at(cls, market: Market, row: int) -> "History":
        return cls(market.window(row), market.neutral_weights[row].copy())


@dataclass(frozen=True, eq=False)
class Forecast:
    """The mean and covariance of the assets' returns over each step of a plan."""

    means: Matrix  # steps × assets
    covariances: Matrices  # steps × assets × assets
    notices: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.means)


class Forecaster(Protocol):
    def __call__(self, history: History, steps: int, days_per_step: int) -> Forecast: ...


def checked(forecast: Forecast, history: History, steps: int) -> Forecast:
    """Someone's own forecast, as plain arrays, or an error that says what is wrong with it."""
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
