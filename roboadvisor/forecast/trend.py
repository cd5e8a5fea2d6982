"""The trend view: a fund that has beaten cash over the last twelve months goes on doing so."""

from dataclasses import dataclass, replace

import numpy as np

from roboadvisor.forecast.base import Adjustment, Forecast, ForecastModel
from roboadvisor.market.calendar import DAYS_PER_YEAR
from roboadvisor.market.market import Market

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

    def at(self, market: Market, row: int, steps: int) -> Forecast:
        forecast, days = self.base.at(market, row, steps), market.calendar.step
        year = slice(row + 1 - DAYS_PER_YEAR, row + 1)
        cash = market.risk_free_returns(self.risk_free)[year].mean()
        excess = DAYS_PER_YEAR * (market.returns.to_numpy()[year].mean(axis=0) - cash)
        # The Sharpe ratio clipped at ±1, times the volatility: stated so, nothing is divided by 0.
        trend = excess.clip(-market.volatility[row], market.volatility[row]) * days / DAYS_PER_YEAR
        pull = self.strength * 0.5 ** (np.arange(steps)[:, None] * days / HALF_LIFE)
        return replace(forecast, means=forecast.means + pull * (trend - forecast.means))

    def long_run(self) -> ForecastModel:
        return self.base.long_run()

    def stages(self) -> dict[str, ForecastModel]:
        return self.base.stages() | {"Trend": replace(self, strength=1.0), "With the trend": self}
