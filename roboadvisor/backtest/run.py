"""Runs a scenario through history."""

from collections.abc import Callable, Mapping
from datetime import date

import numpy as np

from roboadvisor._support.arrays import Vector
from roboadvisor._support.errors import InputError
from roboadvisor._support.formatting import exact
from roboadvisor._support.notices import Event, summarise
from roboadvisor.backtest.policy import StrategyPolicy
from roboadvisor.backtest.result import Backtest
from roboadvisor.backtest.simulator import simulate
from roboadvisor.forecast.base import Forecaster
from roboadvisor.forecast.rolling import strategy_forecaster
from roboadvisor.forecast.views import HINDSIGHT
from roboadvisor.market.market import Market, build_market
from roboadvisor.market.neutral import neutral_notices
from roboadvisor.market.prices import Prices
from roboadvisor.market.selection import require
from roboadvisor.policies.mpc import GrowthRange
from roboadvisor.scenario import Scenario
from roboadvisor.scenario.idle import idle_settings


def run(
    prices: Prices,
    scenario: Scenario,
    forecaster: Forecaster | None = None,
    first_weights: Mapping[str, float] | None = None,
    on_progress: Callable[[int, int], None] | None = None,
    growth: GrowthRange | None = None,
) -> Backtest:
    market = build_market(prices, scenario.universe, scenario.period)
    forecaster = forecaster or strategy_forecaster(scenario)
    policy = StrategyPolicy(market, scenario.plan, forecaster, growth=growth)
    events: list[tuple[date, Event]] = []

    def rebalance(number: int, held: Vector) -> Vector:
        if on_progress:
            on_progress(number, len(market.calendar.rebalances))
        decision = policy.decide(number, held)
        events.extend((market.days[decision.row], event) for event in decision.plan.events)
        return decision.plan.first_step

    first = policy.first_holding() if first_weights is None else _given(first_weights, market)
    simulation = simulate(
        market.returns.to_numpy(), market.calendar, first, rebalance, scenario.account
    )
    notices = (*market.notices, *_cautions(scenario, market, policy), *summarise(events))
    return Backtest(scenario, prices, market, simulation, policy.glide_shares, notices)


def _given(weights: Mapping[str, float], market: Market) -> Vector:
    symbols = market.universe.symbols
    first = np.zeros(len(symbols))
    for symbol, weight in weights.items():
        first[symbols.index(require(symbol, symbols, "first_weights"))] += weight
    if not (first.min() >= 0 and abs(first.sum() - 1) < 1e-6):
        raise InputError(
            f"The first weights add up to {first.sum():.6g} and the least is {first.min():.6g}; "
            "give weights of 0 or more that add up to 1."
        )
    return np.asarray(first / first.sum())


def _cautions(scenario: Scenario, market: Market, policy: StrategyPolicy) -> list[str]:
    """What the settings do that their user may not expect."""
    plan, idle = scenario.plan, idle_settings(scenario)
    cautions = []
    if plan.uses_regimes or (plan.tilt_limit is not None and "tilt_limit" not in idle):
        cautions += neutral_notices(
            market.universe, market.days[0], market.days[market.calendar.first]
        )
    if scenario.forecast.views and "views" not in idle:
        cautions.append(HINDSIGHT)
    first, last = plan.lifecycle
    if last < first and f"{plan.risk_setting}_end" not in idle:
        cautions.append(
            f"This lifecycle adds risk over time: it ends at {exact(last)}, less cautious than "
            f"its start at {exact(first)}."
        )
    if plan.target_share is not None and plan.target_share < policy.share_before_glide - 5e-4:
        cautions.append(
            f"This glide adds risk: it takes the defensive share from "
            f"{policy.share_before_glide:.1%} down to {plan.target_share:.1%}."
        )
    return cautions
