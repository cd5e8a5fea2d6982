"""The sample forecast: every step has the mean and covariance of the window."""

from dataclasses import dataclass

import numpy as np

from roboadvisor.forecast.base import Forecast, ForecastModel, History


@dataclass(frozen=True)
class SampleMoments(ForecastModel):
    name = "past averages"

    def __call__(self, history: History, steps: int, days_per_step: int) -> Forecast:
        returns = history.returns.to_numpy()
        mean = days_per_step * returns.mean(axis=0)
        covariance = days_per_step * np.cov(returns, rowvar=False, ddof=1)
        return Forecast(np.tile(mean, (steps, 1)), np.tile(covariance, (steps, 1, 1)))
