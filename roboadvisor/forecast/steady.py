"""The steady forecast: the regimes' risk, with expected returns that do not rise with it."""

from dataclasses import dataclass, replace

from roboadvisor._support.arrays import Matrix, times
from roboadvisor.forecast.base import Forecast, ForecastModel, WindowModel
from roboadvisor.forecast.black_litterman import mixture
from roboadvisor.forecast.history import AnyHistory
from roboadvisor.forecast.summing import sum_over_days


@dataclass(frozen=True)
class Steady(WindowModel):
    lambda0: float
    is_long_run: bool = False  # the regimes are at their stationary probabilities

    name = "steady returns"
    assumes = (
        "It assumes that risk follows the regimes while expected returns stay put, so it takes "
        "some risk off in a turbulent spell."
    )
    uses = WindowModel.uses | {"lambda0"}
    uses_neutral_weights = uses_regimes = True

    def __call__(self, history: AnyHistory, steps: int, days_per_step: int) -> Forecast:
        regimes = history.regimes.in_the_long_run() if self.is_long_run else history.regimes
        _, covariances = sum_over_days(
            lambda q: mixture(q, *regimes.means, *regimes.covariances),
            regimes,
            steps,
            days_per_step,
        )
        means = steady_means(history, self.lambda0, steps, days_per_step)
        return Forecast(means, covariances, regimes.notices)

    def long_run(self) -> ForecastModel:
        return replace(self, is_long_run=True)


def steady_means(history: AnyHistory, lambda0: float, steps: int, days_per_step: int) -> Matrix:
    """2·λ₀·S·Σ̄·w at every step: what the neutral weights imply at the whole window's risk."""
    implied = 2 * lambda0 * days_per_step * times(history.covariance, history.neutral_weights)
    return implied[..., None, :].repeat(steps, axis=-2)
