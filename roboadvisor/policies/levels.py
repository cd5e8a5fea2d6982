"""From a risk level to the γ, or γ_R, whose long-run model portfolio holds its growth share."""

from dataclasses import dataclass

import numpy as np

from roboadvisor._support.arrays import Vector
from roboadvisor._support.memo import memoize
from roboadvisor.market.market import Market
from roboadvisor.market.universe import Universe
from roboadvisor.policies.base import GrowthRange, RiskTarget
from roboadvisor.policies.mpc import MPCPolicy
from roboadvisor.policies.schedule import LEEWAY

_RISK_AVERSIONS = np.geomspace(1e3, 1e-4, 22)  # the most cautious first
_ALL_BUT = 1e-5  # many risk aversions give all growth, and the most cautious of them is wanted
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


def possible_growth(universe: Universe) -> GrowthRange:
    """The least and the most growth share that the funds and their bounds allow."""
    lower, upper = universe.each("min_weight"), universe.each("max_weight")
    growth, defensive = ~universe.defensive, universe.defensive
    least = max(lower[growth].sum(), 1 - upper[defensive].sum())
    return float(least), float(min(upper[growth].sum(), 1 - lower[defensive].sum()))


def out_of_reach(universe: Universe, share: float, why: str = "") -> str | None:
    """The refusal, where the funds and their bounds cannot come near a level's growth share."""
    (least, most), (low, high) = possible_growth(universe), (share - LEEWAY, share + LEEWAY)
    if least <= high + 1e-9 and most >= low - 1e-9:
        return None
    allowed, side = (
        (f"{least:.0%} at the least", "defensive")
        if least > high
        else (f"{most:.0%} at the most", "growth")
    )
    return (
        f"Risk level {round(10 * share, 1):g} needs {max(low, 0):.0%} to {min(high, 1):.0%} in "
        f"growth, and these funds and weight limits allow {allowed}{why}; add a {side} fund, or "
        "loosen the limits."
    )


def fit_level(market: Market, policy: MPCPolicy, level: int, row: int | None = None) -> LevelFit:
    """Solves for a level's risk aversion, as known at the close in `row`, by default the latest."""
    row = market.calendar.last if row is None else row
    return _fit(market, policy.frictionless(long_run=True), level, row)


def long_run_growth(market: Market, policy: MPCPolicy, risk_aversion: float) -> float:
    """The growth share of the long-run model portfolio at a γ or γ_R."""
    model, target = policy.frictionless(long_run=True), RiskTarget(risk_aversion)
    return _model_portfolio(market, model, market.calendar.last, target)[1]


@memoize(
    megabytes=2,
    size=lambda fit: fit.weights.nbytes,
    key=lambda market, model, *rest: (
        *(market.digest, market.universe, market.calendar.step),
        *(model.settings, model.forecaster, *rest),
    ),
)
def _fit(market: Market, model: MPCPolicy, level: int, row: int) -> LevelFit:
    from scipy.optimize import brentq  # slow to import

    wanted = min(level / 10, 1 - _ALL_BUT)
    tried: list[LevelFit] = []

    def fit(target: RiskTarget) -> LevelFit:
        return LevelFit(level, target.risk_aversion, *_model_portfolio(market, model, row, target))

    def excess(risk_aversion: float) -> float:
        tried.append(fit(RiskTarget(float(risk_aversion))))
        return tried[-1].growth_share - wanted

    for number, bolder in enumerate(_RISK_AVERSIONS):
        if excess(bolder) >= 0:
            if number:
                brentq(
                    excess, bolder, _RISK_AVERSIONS[number - 1], xtol=1e-9, rtol=1e-7, disp=False
                )
            break
    # The share can jump or level off, so the nearest of all that were tried is taken.
    nearest = min(tried, key=lambda each: round(abs(each.growth_share - wanted), 6))
    if abs(nearest.growth_share - wanted) <= LEEWAY:
        return nearest
    return fit(RiskTarget(nearest.risk_aversion, None, (level / 10 - LEEWAY, level / 10 + LEEWAY)))


def _model_portfolio(
    market: Market, model: MPCPolicy, row: int, target: RiskTarget
) -> tuple[Vector, float]:
    """The weights that cash would be put into, and their growth share."""
    weights = model.decide(market, row, np.zeros(len(market.universe)), target).first_step
    return weights, float(weights @ ~market.universe.defensive)
