"""The recent forecast: the last weeks' risk, fading to the window's, with steady returns."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from roboadvisor._support.arrays import Matrix
from roboadvisor._support.memo import digest, memoize
from roboadvisor.forecast.base import Forecast, ForecastModel, History, WindowModel
from roboadvisor.forecast.steady import steady_means

# Half-lives, in trading days.
VOLATILITY_HALF_LIFE, CORRELATION_HALF_LIFE, FADING_HALF_LIFE = 21, 126, 63
WARM_UP_DAYS = 21  # before a volatility is trusted to scale a return
MAX_SCORE = 4.2  # so that one wild day does not set a correlation


@dataclass(frozen=True)
class Recent(WindowModel):
    lambda0: float
    is_long_run: bool = False  # today's risk has faded

    name = "recent risk"
    assumes = (
        "It assumes that the last weeks' risk lasts for months while expected returns stay put, "
        "so it sells in a storm and can miss the rebound."
    )
    uses = WindowModel.uses | {"lambda0"}
    uses_neutral_weights = True

    def __call__(self, history: History, steps: int, days_per_step: int) -> Forecast:
        ahead = np.arange(1, steps * days_per_step + 1).reshape(steps, days_per_step)
        lasting = 0.5 ** (ahead / FADING_HALF_LIFE) * (not self.is_long_run)
        days = lasting.sum(axis=1)[:, None, None]
        now = recent_covariance(history.returns.to_numpy())
        covariances = days * now + (days_per_step - days) * history.covariance
        return Forecast(steady_means(history, self.lambda0, steps, days_per_step), covariances)

    def long_run(self) -> ForecastModel:
        return replace(self, is_long_run=True)


@memoize(megabytes=16, size=lambda covariance: covariance.nbytes, key=digest)
def recent_covariance(returns: Matrix) -> Matrix:
    """Exponentially weighted volatilities, joined by the slower correlations of scaled returns."""
    squares = pd.DataFrame(returns**2).ewm(halflife=VOLATILITY_HALF_LIFE)
    volatilities = np.sqrt(squares.mean().to_numpy())
    with np.errstate(divide="ignore", invalid="ignore"):  # a price that has not yet moved
        scores = returns[WARM_UP_DAYS:] / volatilities[WARM_UP_DAYS - 1 : -1]
    scores = np.nan_to_num(scores.clip(-MAX_SCORE, MAX_SCORE))
    ages = np.arange(len(scores))[::-1, None]
    weighted = scores * 0.5 ** (ages / CORRELATION_HALF_LIFE / 2)
    lengths = np.linalg.norm(weighted, axis=0)
    weighted /= np.where(lengths > 0, lengths, 1)
    correlations = weighted.T @ weighted
    np.fill_diagonal(correlations, 1)
    return np.asarray(correlations * np.outer(volatilities[-1], volatilities[-1]))
