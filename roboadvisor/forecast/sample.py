"""The sample forecast: every step has the mean and covariance of the window."""

from dataclasses import dataclass

import numpy as np

from roboadvisor.forecast.base import Forecast, History, WindowModel


@dataclass(frozen=True)
class SampleMoments(WindowModel):
    name = "past averages"
    assumes = "It assumes that the last five years' average returns and risks will go on."

    def __call__(self, history: History, steps: int, days_per_step: int) -> Forecast:
        mean = days_per_step * history.returns.to_numpy().mean(axis=0)
        covariance = days_per_step * history.covariance
        return Forecast(np.tile(mean, (steps, 1)), np.tile(covariance, (steps, 1, 1)))
