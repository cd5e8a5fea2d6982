"""The recent forecast: the last weeks' risk, fading to the window's, with steady returns."""

from dataclasses import dataclass, replace

import numpy as np

from roboadvisor._support.arrays import Matrices
from roboadvisor.forecast.base import Forecast, ForecastModel, WindowModel
from roboadvisor.forecast.history import AnyHistory
from roboadvisor.forecast.steady import steady_means

# Half-lives, in trading days.
VOLATILITY_HALF_LIFE, CORRELATION_HALF_LIFE, FADING_HALF_LIFE = 21, 126, 63
WARM_UP_DAYS = 21  # before a volatility is trusted to scale a return
MAX_SCORE = 4.2  # so that one wild day does not set a correlation
_UNMOVED = 1e-100  # stands for the volatility of a price that has not yet moved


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

    def __call__(self, history: AnyHistory, steps: int, days_per_step: int) -> Forecast:
        ahead = np.arange(1, steps * days_per_step + 1).reshape(steps, days_per_step)
        lasting = 0.5 ** (ahead / FADING_HALF_LIFE) * (not self.is_long_run)
        days = lasting.sum(axis=1)[:, None, None]
        now, usual = recent_covariance(history.daily), history.covariance
        covariances = days * now[..., None, :, :] + (days_per_step - days) * usual[..., None, :, :]
        return Forecast(steady_means(history, self.lambda0, steps, days_per_step), covariances)

    def long_run(self) -> ForecastModel:
        return replace(self, is_long_run=True)


def recent_covariance(returns: Matrices) -> Matrices:
    """Exponentially weighted volatilities, joined by the slower correlations of scaled returns."""
    if returns.ndim > 2:  # one market's window fits the processor's cache, and many do not
        return np.array([recent_covariance(each) for each in returns])
    days = len(returns)
    # Weights that grow from day to day make each running sum a plain one.
    weights = 2 ** (np.arange(days) / VOLATILITY_HALF_LIFE)
    returns = np.ascontiguousarray(returns.T)
    volatilities = np.sqrt(np.cumsum(weights * returns**2, axis=1) / np.cumsum(weights))
    before = np.maximum(volatilities[:, WARM_UP_DAYS - 1 : -1], _UNMOVED)
    scores = (returns[:, WARM_UP_DAYS:] / before).clip(-MAX_SCORE, MAX_SCORE)
    scores *= 2 ** (np.arange(WARM_UP_DAYS - days, 0) / CORRELATION_HALF_LIFE / 2)
    products = scores @ scores.T
    lengths = np.maximum(np.sqrt(products.diagonal()), _UNMOVED)
    correlations = products / np.outer(lengths, lengths)
    np.fill_diagonal(correlations, 1)
    return np.asarray(correlations * np.outer(volatilities[:, -1], volatilities[:, -1]))
