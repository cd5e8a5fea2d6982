"""The plain forecast: every step looks like the window's average."""

from dataclasses import dataclass

import numpy as np

from roboadvisor.forecast.base import Forecast, History


@dataclass(frozen=True)
class SampleMoments:
    def __call__(self, history: History, steps: int, days_per_step: int) -> Forecast:
        returns = history.returns.to_numpy()
        mean = days_per_step * returns.mean(axis=0)
        covariance = days_per_step * np.cov(returns, rowvar=False, ddof=1)
        return Forecast(np.tile(mean, (steps, 1)), np.tile(covariance, (steps, 1, 1)))
