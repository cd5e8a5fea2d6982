"""From a risk level to the γ, γ_R or weights whose long-run model holds its growth share."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np

from roboadvisor._support.arrays import Vector
from roboadvisor._support.errors import InputError
from roboadvisor._support.memo import memoize
from roboadvisor.market.market import Market
from roboadvisor.market.selection import find
from roboadvisor.market.universe import Universe
from roboadvisor.policies.base import GrowthRange, Policy, RiskTarget
from roboadvisor.policies.fixed import weights_on
from roboadvisor.policies.idle import idle_settings
from roboadvisor.policies.schedule import LEEWAY, lifecycle_ends
from roboadvisor.policies.strategies import policy_for
from roboadvisor.scenario import SETTINGS, Scenario

_RISK_AVERSIONS = np.geomspace(1e3, 1e-4, 22)  # the most cautious first
_ALL_BUT = 1e-5  # many risk aversions give all growth, and the most cautious of them is wanted
_REACHED = 0.005
_HALF_A_LEVEL = 0.05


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


def fit_level(market: Market, policy: Policy, level: int, row: int | None = None) -> LevelFit:
    """Solves for a level's risk aversion, as known at the close in `row`, by default the latest."""
    row = market.calendar.last if row is None else row
    return _fit(market, policy.frictionless(long_run=True), level, row)


def long_run_growth(market: Market, policy: Policy, risk_aversion: float) -> float:
    """The growth share of the long-run model portfolio at a γ or γ_R."""
    return _growth(market, policy.frictionless(long_run=True), risk_aversion, market.calendar.last)


def growth_share(market: Market, scenario: Scenario) -> float:
    """The growth share of the scenario's long-run model portfolio, before any lifecycle moves."""
    policy = policy_for(scenario)
    return long_run_growth(market, policy, lifecycle_ends(policy)[0])


def settings_at_level(market: Market, scenario: Scenario, level: int) -> dict[str, Any]:
    """The changes that bring `growth_share` to a level: a γ, a γ_R, or the weights scaled."""
    if refusal := out_of_reach(market.universe, level / 10):
        raise InputError(refusal)
    if (name := policy_for(scenario).risk_setting) is None:
        changes: dict[str, Any] = {"weights": _weights_at_level(market, scenario, level)}
    elif idle := idle_settings(scenario).get(name):
        label = SETTINGS[name].control.label
        raise InputError(f"A risk level sets “{label}”, which has no effect: {idle.reason}.")
    else:
        fit = fit_level(market, policy_for(scenario), level)
        changes = {name: float(f"{fit.risk_aversion:.3g}")}
    if (
        abs((share := growth_share(market, scenario.replace(**changes))) - level / 10)
        >= _HALF_A_LEVEL
    ):
        raise InputError(
            f"Risk level {level} stands for {level / 10:.0%} growth, and the nearest that this "
            f"strategy comes with these funds and limits is {share:.0%}; choose another level."
        )
    return changes


def _weights_at_level(market: Market, scenario: Scenario, level: int) -> dict[str, float]:
    """To a hundredth of a point. A side that level 10 set to zero comes back as the neutral mix."""
    universe, given = market.universe, scenario.plan.weights
    symbols, neutral = universe.symbols, market.neutral_weights[market.calendar.last]
    mix = weights_on(universe, given) if given else neutral
    named = [symbols.index(find(name, symbols) or name) for name, _ in given] or range(len(symbols))
    has_weight = {universe.defensive[fund] for fund in named if mix[fund]}
    mixed = {
        symbols[fund]: mix[fund] if universe.defensive[fund] in has_weight else neutral[fund] or 1
        for fund in named
    }
    whole = {symbol: weight / sum(mixed.values()) for symbol, weight in mixed.items()}
    weights = fit_level(market, policy_for(scenario.replace(weights=whole)), level).weights.round(4)
    weights[weights.argmax()] += 1 - weights.sum()
    held = dict.fromkeys([*named, *weights.nonzero()[0].tolist()])
    return {symbols[fund]: round(float(weights[fund]), 4) for fund in held}


def _key(market: Market, model: Policy, *rest: float) -> Hashable:
    step = market.calendar.step
    return market.digest, market.universe, step, model.settings, model.forecaster, *rest


@memoize(megabytes=2, size=lambda _: 0, key=_key)
def _growth(market: Market, model: Policy, risk_aversion: float, row: int) -> float:
    return _model_portfolio(market, model, row, RiskTarget(risk_aversion))[1]


@memoize(megabytes=2, size=lambda fit: fit.weights.nbytes, key=_key)
def _fit(market: Market, model: Policy, level: int, row: int) -> LevelFit:
    if model.risk_setting is None:  # it goes to the level's share by itself
        target = RiskTarget(level_share=level / 10)
        return LevelFit(level, 0.0, *_model_portfolio(market, model, row, target))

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
    market: Market, model: Policy, row: int, target: RiskTarget
) -> tuple[Vector, float]:
    """The weights that cash would be put into, and their growth share."""
    weights = model.plan(market, row, np.zeros(len(market.universe)), target).first_step
    return weights, float(weights @ ~market.universe.defensive)
