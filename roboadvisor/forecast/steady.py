"""The steady forecast: the regimes' risk, with expected returns that do not rise with it."""

from dataclasses import dataclass, replace

import numpy as np

from roboadvisor._support.arrays import Matrix
from roboadvisor.forecast.base import Forecast, ForecastModel, History, WindowModel
from roboadvisor.forecast.black_litterman import mixture, sum_over_days
from roboadvisor.forecast.store import fit_regimes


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

    def __call__(self, history: History, steps: int, days_per_step: int) -> Forecast:
        regimes, days = fit_regimes(history.returns.to_numpy()), steps * days_per_step
        q = (
            np.full(days, regimes.stationary_normal)
            if self.is_long_run
            else regimes.normal_ahead(days)
        )
        _, covariances = sum_over_days(
            lambda q: mixture(q, *regimes.means, *regimes.covariances),
            q.reshape(steps, days_per_step),
            len(history.neutral_weights),
        )
        means = steady_means(history, self.lambda0, steps, days_per_step)
        return Forecast(means, covariances, regimes.notices)

    def long_run(self) -> ForecastModel:
        return replace(self, is_long_run=True)


def steady_means(history: History, lambda0: float, steps: int, days_per_step: int) -> Matrix:
    """2·λ₀·S·Σ̄·w at every step: what the neutral weights imply at the whole window's risk."""
    implied = 2 * lambda0 * days_per_step * history.covariance @ history.neutral_weights
    return np.tile(implied, (steps, 1))
