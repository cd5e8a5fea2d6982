"""The trend view: a fund that has beaten cash over the last twelve months goes on doing so."""

from dataclasses import dataclass, replace

import numpy as np

from roboadvisor.forecast.base import Adjustment, Forecast, ForecastModel
from roboadvisor.forecast.history import sample_covariance, sample_mean
from roboadvisor.market.calendar import DAYS_PER_YEAR, window_ending
from roboadvisor.market.continuations import AnyMarket
from roboadvisor.scenario.groups import AUTO_RATE

HALF_LIFE = 132  # trading days
ASSUMES = (
    "The trend view assumes that each fund's last twelve months will go on, which helps in a long "
    "fall and hurts at a quick turn."
)


@dataclass(frozen=True)
class Trend(Adjustment):
    strength: float
    risk_free: float | str

    assumes = property(lambda self: f"{self.base.assumes} {ASSUMES}")

    def at(self, market: AnyMarket, row: int, steps: int) -> Forecast:
        forecast, days = self.base.at(market, row, steps), market.calendar.step
        window = market.returns_in(window_ending(row))
        # No order may hang on whether bills happened to load, so only a chosen rate counts here.
        rate = 0.0 if self.risk_free == AUTO_RATE else self.risk_free
        cash = market.risk_free_in(rate, slice(row + 1 - DAYS_PER_YEAR, row + 1))
        excess = sample_mean(window[..., -DAYS_PER_YEAR:, :]) - cash.mean(axis=-1, keepdims=True)
        # The Sharpe ratio clipped at ±1, times the volatility: stated so, nothing is divided by 0.
        variances = np.diagonal(sample_covariance(window), axis1=-2, axis2=-1)
        most = np.sqrt(variances.clip(0) / DAYS_PER_YEAR)
        trend = days * excess.clip(-most, most)[..., None, :]
        pull = self.strength * 0.5 ** (np.arange(steps)[:, None] * days / HALF_LIFE)
        return replace(forecast, means=forecast.means + pull * (trend - forecast.means))

    def long_run(self) -> ForecastModel:
        return self.base.long_run()

    def stages(self) -> dict[str, ForecastModel]:
        return self.base.stages() | {"Trend": replace(self, strength=1.0), "With the trend": self}
