"""What a mandate comes to on a market: its limits, and its risk levels as risk aversions."""

from collections import defaultdict
from functools import lru_cache

import numpy as np

from roboadvisor._support.arrays import Mask
from roboadvisor._support.formatting import listing
from roboadvisor.funds.kinds import is_municipal
from roboadvisor.households.household import Mandate
from roboadvisor.households.positions import AccountType
from roboadvisor.market.market import Market, build_market
from roboadvisor.market.prices import Prices
from roboadvisor.market.selection import find
from roboadvisor.market.universe import Universe
from roboadvisor.policies.fixed import weights_on
from roboadvisor.policies.levels import LevelFit, fit_level, out_of_reach, possible_growth
from roboadvisor.policies.stand_ins import stand_ins
from roboadvisor.policies.strategies import policy_for
from roboadvisor.scenario import Scenario
from roboadvisor.scenario.groups import SUGGESTED_TILT_LIMIT
from roboadvisor.scenario.portfolios import Pairs
from roboadvisor.scenario.taxes import TaxSettings
from roboadvisor.tax.rates import lasting_rates

MUNICIPAL_FROM = 0.32  # the ordinary rate at which municipal bonds are worth their lower yield


def latest_market(prices: Prices, scenario: Scenario) -> Market:
    """The market up to its latest close, whatever period a backtest looks at."""
    period = scenario.period
    if period.start or period.end:
        period = period.model_copy(update={"start": None, "end": None})
    return build_market(prices, scenario.universe, period)


def within_limits(prices: Prices, mandate: Mandate, kind: AccountType) -> Scenario:
    """The scenario with a risk level's tilt limit, and no municipal bonds if it is sheltered."""
    scenario = mandate.scenario
    if mandate.risk_level is not None and scenario.plan.tilt_limit is None:
        scenario = scenario.replace(tilt_limit=SUGGESTED_TILT_LIMIT)
    if kind == "taxable":
        return scenario
    assets = latest_market(prices, scenario).universe.assets
    barred = {"min_weight": 0.0, "max_weight": 0.0}
    allowed = [a.model_copy(update=barred) if is_municipal(a) else a for a in assets]
    if tuple(allowed) == assets:
        return scenario
    weights = _with_stand_ins(latest_market(prices, scenario).universe, scenario)
    return scenario.replace(assets=allowed, weights=weights)


def stand_ins_by_name(universe: Universe, scenario: Scenario) -> dict[str, str | None]:
    """For each municipal fund that fixed weights name, what a sheltered account holds instead."""
    if not (weights := scenario.plan.weights) or "weights" not in policy_for(scenario).uses:
        return {}
    symbols, found = universe.symbols, stand_ins(universe, weights_on(universe, weights))
    return {symbols[n]: None if other is None else symbols[other] for n, other in found.items()}


def lacks_a_stand_in(municipal: str) -> str:
    return (
        f"A sheltered account may hold no municipal bonds, and no fund is like {municipal}; add a "
        "taxable bond fund of high grade, such as BND, to the model's funds. It needs no weight."
    )


def _with_stand_ins(universe: Universe, scenario: Scenario) -> Pairs:
    """Shared among the other defensive funds, that weight could make a risky one the largest."""
    if not any((others := stand_ins_by_name(universe, scenario)).values()):
        return scenario.plan.weights
    moved = defaultdict[str, float](float)
    for name, weight in scenario.plan.weights:
        symbol = find(name, universe.symbols) or name
        moved[others.get(symbol) or symbol] += weight
    return tuple(moved.items())


def suits_municipal_bonds(prices: Prices, scenario: Scenario, taxes: TaxSettings) -> bool:
    """Whether a household's taxable accounts should have them in their model."""
    if lasting_rates(taxes)[0] >= MUNICIPAL_FROM:
        return True
    universe = latest_market(prices, scenario).universe
    municipal, weights = _are_municipal(universe), scenario.plan.weights
    is_fixed = bool(weights) and "weights" in policy_for(scenario).uses
    are_named = is_fixed and weights_on(universe, weights)[municipal].any()
    return bool(are_named or not (universe.defensive & ~municipal).any())


@lru_cache(32)
def _are_municipal(universe: Universe) -> Mask:
    return np.array([is_municipal(asset) for asset in universe.assets])


def at_level(
    market: Market, scenario: Scenario, mandate: Mandate
) -> tuple[Scenario, list[LevelFit]]:
    """The scenario with the risk aversions of the mandate's levels, and how they were fitted."""
    policy = policy_for(scenario)
    levels = {"": mandate.risk_level, "_end": mandate.end_level}
    fits = {end: fit_level(market, policy, level) for end, level in levels.items() if level}
    if fits and (name := policy.risk_setting):
        scenario = scenario.replace(**{name + end: fit.risk_aversion for end, fit in fits.items()})
    return scenario, list(fits.values())


def unsuitable(universe: Universe, kind: AccountType, level_share: float | None) -> str | None:
    """Why the funds cannot reach a risk level, or leave a sheltered account no defensive fund."""
    barred = [
        asset.symbol for asset in universe.assets if kind != "taxable" and is_municipal(asset)
    ]
    why = f", since a {kind} account holds no municipal bonds ({listing(barred)})" if barred else ""
    if level_share is not None:
        return out_of_reach(universe, level_share, why)
    if barred and possible_growth(universe)[0] > 1 - 1e-9:
        return f"There is no defensive fund for it{why}; add a taxable bond fund."
    return None
