"""From a risk level to the γ, or γ_R, whose long-run model portfolio holds its growth share."""

from dataclasses import dataclass

import numpy as np

from roboadvisor.arrays import Vector
from roboadvisor.control.planner import Planner
from roboadvisor.forecast.base import Forecaster
from roboadvisor.forecast.rolling import strategy_forecaster
from roboadvisor.market.market import Market
from roboadvisor.memo import memoize
from roboadvisor.scenario import Scenario
from roboadvisor.scenario.groups import PlanSettings

_ATTITUDES = np.geomspace(1e3, 1e-4, 22)  # the most cautious first
_ALL_BUT = 1e-5  # many attitudes give all growth, and the most cautious of them is wanted
_REACHED = 0.005


@dataclass(frozen=True, eq=False)
class LevelFit:
    level: int
    attitude: float
    weights: Vector
    growth_share: float

    @property
    def notices(self) -> list[str]:
        if abs(self.growth_share - self.level / 10) <= _REACHED:
            return []
        return [
            f"Risk level {self.level} stands for {self.level / 10:.0%} growth, which this strategy "
            f"cannot reach with these funds and limits; the nearest is {self.growth_share:.1%}."
        ]


def model_settings(plan: PlanSettings) -> PlanSettings:
    """What shapes the model portfolio: no reluctance to trade, and no cap."""
    shaping = ("strategy", "phi", "tilt_limit", "paper_stop", "solver")
    return PlanSettings(eta=0, **{name: getattr(plan, name) for name in shaping})


def fit_level(market: Market, scenario: Scenario, level: int, row: int | None = None) -> LevelFit:
    """As known at the close in `row`, by default the latest."""
    forecaster = strategy_forecaster(scenario, long_run=True)
    row = market.calendar.last if row is None else row
    return _fit(market, model_settings(scenario.plan), forecaster, level, row)


@memoize(
    megabytes=2,
    size=lambda fit: fit.weights.nbytes,
    key=lambda market, *rest: (market.digest, market.universe, market.calendar.step, *rest),
)
def _fit(
    market: Market, settings: PlanSettings, forecaster: Forecaster, level: int, row: int
) -> LevelFit:
    from scipy.optimize import brentq  # slow to import

    planner, growth = Planner(market, settings, forecaster, steps=1), ~market.universe.defensive
    wanted = min(level / 10, 1 - _ALL_BUT)
    tried: list[LevelFit] = []

    def excess(attitude: float) -> float:
        weights = planner.decide(row, np.zeros(len(growth)), attitude).plan.first_step
        tried.append(LevelFit(level, float(attitude), weights, float(weights @ growth)))
        return tried[-1].growth_share - wanted

    for number, attitude in enumerate(_ATTITUDES):
        if excess(attitude) >= 0:
            if number:
                brentq(excess, attitude, _ATTITUDES[number - 1], xtol=1e-9, rtol=1e-7, disp=False)
            break
    # The share can jump or level off, so the nearest of all that were tried is taken.
    return min(tried, key=lambda fit: round(abs(fit.growth_share - wanted), 6))
