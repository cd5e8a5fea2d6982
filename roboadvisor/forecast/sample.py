"""The sample forecast: every step has the mean and covariance of the window."""

from dataclasses import dataclass

from roboadvisor.forecast.base import Forecast, WindowModel
from roboadvisor.forecast.history import AnyHistory, sample_mean


@dataclass(frozen=True)
class SampleMoments(WindowModel):
    name = "past averages"
    assumes = "It assumes that the last five years' average returns and risks will go on."

    def __call__(self, history: AnyHistory, steps: int, days_per_step: int) -> Forecast:
        mean = days_per_step * sample_mean(history.daily)[..., None, :]
        covariance = days_per_step * history.covariance[..., None, :, :]
        return Forecast(mean.repeat(steps, axis=-2), covariance.repeat(steps, axis=-3))
