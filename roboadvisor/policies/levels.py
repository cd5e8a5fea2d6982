"""From a risk level to the γ, or γ_R, whose long-run model portfolio holds its growth share."""

from dataclasses import dataclass

import numpy as np

from roboadvisor._support.arrays import Vector
from roboadvisor._support.errors import InputError
from roboadvisor._support.memo import memoize
from roboadvisor.forecast.base import Forecaster
from roboadvisor.forecast.rolling import strategy_forecaster
from roboadvisor.market.market import Market
from roboadvisor.market.universe import Universe
from roboadvisor.policies.mpc import GrowthRange, Planner
from roboadvisor.scenario import Scenario
from roboadvisor.scenario.groups import PlanSettings

LEEWAY = 0.1  # the growth share stays this near to the level
_RISK_AVERSIONS = np.geomspace(1e3, 1e-4, 22)  # the most cautious first
_ALL_BUT = 1e-5  # many attitudes give all growth, and the most cautious of them is wanted
_REACHED = 0.005


@dataclass(frozen=True, eq=False)
class LevelFit:
    level: int
    risk_aversion: float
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


def growth_range(share: float, leeway: float = LEEWAY) -> GrowthRange:
    return share - leeway, share + leeway


def possible_growth(universe: Universe) -> GrowthRange:
    """The least and the most growth share that the funds and their bounds allow."""
    lower, upper = universe.each("min_weight"), universe.each("max_weight")
    growth, defensive = ~universe.defensive, universe.defensive
    least = max(lower[growth].sum(), 1 - upper[defensive].sum())
    return float(least), float(min(upper[growth].sum(), 1 - lower[defensive].sum()))


def require_possible(universe: Universe, share: float, why: str = "") -> None:
    """Refuses funds and bounds that cannot come near a level's growth share."""
    (least, most), (low, high) = possible_growth(universe), growth_range(share)
    if least <= high + 1e-9 and most >= low - 1e-9:
        return
    allowed, side = (
        (f"{least:.0%} at the least", "defensive")
        if least > high
        else (f"{most:.0%} at the most", "growth")
    )
    raise InputError(
        f"Risk level {round(10 * share, 1):g} needs {max(low, 0):.0%} to {min(high, 1):.0%} in "
        f"growth, and these funds and weight limits allow {allowed}{why}; add a {side} fund, or "
        "loosen the limits."
    )


def model_settings(plan: PlanSettings) -> PlanSettings:
    """What shapes the model portfolio: no reluctance to trade, and no cap."""
    shaping = ("strategy", "phi", "tilt_limit", "paper_stop", "solver")
    return PlanSettings(eta=0, **{name: getattr(plan, name) for name in shaping})


def fit_level(market: Market, scenario: Scenario, level: int, row: int | None = None) -> LevelFit:
    """As known at the close in `row`, by default the latest."""
    forecaster = strategy_forecaster(scenario, long_run=True)
    row = market.calendar.last if row is None else row
    return _fit(market, model_settings(scenario.plan), forecaster, level, row)


def long_run_growth(market: Market, scenario: Scenario, risk_aversion: float) -> float:
    """The growth share of the long-run model portfolio at a γ or γ_R."""
    forecaster, growth = strategy_forecaster(scenario, long_run=True), ~market.universe.defensive
    planner = Planner(market, model_settings(scenario.plan), forecaster, steps=1)
    decision = planner.decide(market.calendar.last, np.zeros(len(growth)), risk_aversion)
    return float(decision.plan.first_step @ growth)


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

    def model(risk_aversion: float, limits: GrowthRange | None = None) -> LevelFit:
        weights = planner.decide(
            row, np.zeros(len(growth)), risk_aversion, None, limits
        ).plan.first_step
        return LevelFit(level, float(risk_aversion), weights, float(weights @ growth))

    def excess(risk_aversion: float) -> float:
        tried.append(model(risk_aversion))
        return tried[-1].growth_share - wanted

    for number, risk_aversion in enumerate(_RISK_AVERSIONS):
        if excess(risk_aversion) >= 0:
            if number:
                brentq(
                    excess,
                    risk_aversion,
                    _RISK_AVERSIONS[number - 1],
                    xtol=1e-9,
                    rtol=1e-7,
                    disp=False,
                )
            break
    # The share can jump or level off, so the nearest of all that were tried is taken.
    nearest = min(tried, key=lambda fit: round(abs(fit.growth_share - wanted), 6))
    if abs(nearest.growth_share - wanted) > LEEWAY:
        return model(nearest.risk_aversion, growth_range(level / 10))
    return nearest
